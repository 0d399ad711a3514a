# The paper's figures.


rule figure1:
    """The graph of a region."""
    output:
        multiext("results/figures/figure1", ".pdf", ".png"),
    log:
        "results/logs/figure1.log",
    benchmark:
        "results/benchmarks/figure1.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=CODE.of("figure1.py"),
    script:
        "../scripts/figure1.py"


rule figure2:
    """The two neighbourhoods, and the entries of the precision matrix."""
    output:
        multiext("results/figures/figure2", ".pdf", ".png"),
    log:
        "results/logs/figure2.log",
    benchmark:
        "results/benchmarks/figure2.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=CODE.of("figure2.py"),
    script:
        "../scripts/figure2.py"


rule figure3:
    """The incumbent's true cost by iteration."""
    input:
        incumbents=rules.incumbents.output[0],
        optimum=rules.true_costs.output.optimum,
    output:
        multiext("results/figures/figure3", ".pdf", ".png"),
    log:
        "results/logs/figure3.log",
    benchmark:
        "results/benchmarks/figure3.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        convergence=config["convergence"],
        code=CODE.of("figure3.py"),
    script:
        "../scripts/figure3.py"


rule figure4:
    """The gaps and the replications of the three procedures."""
    input:
        rules.summary.output,
    output:
        multiext("results/figures/figure4", ".pdf", ".png"),
    log:
        "results/logs/figure4.log",
    benchmark:
        "results/benchmarks/figure4.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=CODE.of("figure4.py"),
    script:
        "../scripts/figure4.py"


rule figures:
    """Figures 1 to 4."""
    input:
        rules.figure1.output,
        rules.figure2.output,
        rules.figure3.output,
        rules.figure4.output,
