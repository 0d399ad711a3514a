# Beyond the paper, and outside the default target: searches for a front, against other tools.

FRONTS = config["fronts"]


rule front_runs:
    """What one solver lists, in each run on one problem."""
    output:
        "results/fronts/runs/{problem}/{solver}.parquet",
    log:
        "results/fronts/logs/{problem}/{solver}.log",
    benchmark:
        "results/fronts/benchmarks/{problem}/{solver}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        seed=config["seed"],
        fronts=FRONTS,
        stored=str(ROOT / "workflow/stored/fronts.tsv"),
        code=CODE.of("front_runs.py"),
    script:
        "../scripts/front_runs.py"


rule fronts:
    """The gap of each list, and how often a search stops and is right."""
    input:
        expand(rules.front_runs.output, problem=FRONTS["problems"], solver=FRONTS["solvers"]),
    output:
        runs="results/fronts/runs.parquet",
        page="results/fronts/tables.md",
        peers="results/fronts/peers.tsv",
    log:
        "results/fronts/logs/fronts.log",
    benchmark:
        "results/fronts/benchmarks/fronts.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        checkpoints=FRONTS["checkpoints"],
        stored=str(ROOT / "workflow/stored/fronts.tsv"),
        means=["results/fronts/means.tsv", str(ROOT / "workflow/stored/front_means.tsv")],
        code=CODE.of("fronts.py"),
    script:
        "../scripts/fronts.py"
