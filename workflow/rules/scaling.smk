# Beyond the paper, and outside the default target: the cost of larger lattices.


rule scaling_costs:
    """Time and memory per iteration, for each route and for the paper's recipe."""
    output:
        "results/scaling/costs.parquet",
    log:
        "results/logs/scaling/costs.log",
    benchmark:
        "results/benchmarks/scaling/costs.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2500,
        runtime=30,
    params:
        seed=config["seed"],
        scaling=config["scaling"],
        code=CODE.of("scaling_costs.py"),
    script:
        "../scripts/scaling_costs.py"


rule scaling:
    """The figure of time and memory per iteration against the size of the lattice."""
    input:
        rules.scaling_costs.output,
    output:
        multiext("results/scaling/costs", ".pdf", ".png"),
    log:
        "results/logs/scaling/figure.log",
    benchmark:
        "results/benchmarks/scaling/figure.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=CODE.of("scaling_figure.py"),
    script:
        "../scripts/scaling_figure.py"
