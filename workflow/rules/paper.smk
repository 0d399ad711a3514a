# The numerical experiment of section 4.


rule true_costs:
    """The expected cost of every policy."""
    output:
        costs="results/true_costs.parquet",
        optimum="results/optimum.parquet",
    log:
        "results/logs/true_costs.log",
    benchmark:
        "results/benchmarks/true_costs.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        seed=config["seed"],
        inventory=config["inventory"],
        true_costs=config["true_costs"],
        code=CODE.of("true_costs.py"),
    script:
        "../scripts/true_costs.py"


rule designs:
    """Each run's initial design, simulated."""
    output:
        "results/designs.parquet",
    log:
        "results/logs/designs.log",
    benchmark:
        "results/benchmarks/designs.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        seed=config["seed"],
        runs=config["runs"],
        inventory=config["inventory"],
        design=config["design"],
        code=CODE.of("designs.py"),
    script:
        "../scripts/designs.py"


rule fit_batch:
    """Maximum likelihood estimates for a batch of runs."""
    input:
        rules.designs.output,
    output:
        "results/fits/{batch}.parquet",
    log:
        "results/logs/fits/{batch}.log",
    benchmark:
        "results/benchmarks/fits/{batch}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        inventory=config["inventory"],
        fit=config["fit"],
        code=CODE.of("fit_batch.py"),
    script:
        "../scripts/fit_batch.py"


rule fits:
    """The estimates of all runs."""
    input:
        expand(rules.fit_batch.output, batch=BATCHES),
    output:
        "results/fits.parquet",
    log:
        "results/logs/fits.log",
    benchmark:
        "results/benchmarks/fits.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=CODE.of("gather.py"),
    script:
        "../scripts/gather.py"


rule search_batch:
    """A batch of runs of the paper's procedure."""
    input:
        rules.fit_batch.output,
    output:
        outcomes="results/runs/{procedure}/{batch}.parquet",
        traces="results/traces/{procedure}/{batch}.parquet",
    log:
        "results/logs/{procedure}/{batch}.log",
    benchmark:
        "results/benchmarks/{procedure}/{batch}.tsv"
    wildcard_constraints:
        procedure="c4950|c500",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        seed=config["seed"],
        inventory=config["inventory"],
        design=config["design"],
        fit=config["fit"],
        search=config["search"],
        candidates=lookup(dpath="{procedure}", within=config),
        code=CODE.of("search_batch.py"),
    script:
        "../scripts/search_batch.py"


rule kn_batch:
    """A batch of runs of KN."""
    output:
        "results/runs/kn/{batch}.parquet",
    log:
        "results/logs/kn/{batch}.log",
    benchmark:
        "results/benchmarks/kn/{batch}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        seed=config["seed"],
        inventory=config["inventory"],
        kn=config["kn"],
        code=CODE.of("kn_batch.py"),
    script:
        "../scripts/kn_batch.py"


rule c4950:
    """The procedure with every point a candidate."""
    input:
        expand("results/runs/c4950/{batch}.parquet", batch=BATCHES),


rule c500:
    """The procedure with 500 candidates."""
    input:
        expand("results/runs/c500/{batch}.parquet", batch=BATCHES),


rule kn:
    """KN with common random numbers."""
    input:
        expand("results/runs/kn/{batch}.parquet", batch=BATCHES),


rule summary:
    """One row for each procedure and run, with the true cost of its answer."""
    input:
        tables=[*rules.c4950.input, *rules.c500.input, *rules.kn.input],
        costs=rules.true_costs.output.costs,
    output:
        "results/summary.parquet",
    log:
        "results/logs/summary.log",
    benchmark:
        "results/benchmarks/summary.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=CODE.of("score.py"),
    script:
        "../scripts/score.py"


rule incumbents:
    """The true cost of the incumbent at each iteration with every point a candidate."""
    input:
        tables=expand("results/traces/c4950/{batch}.parquet", batch=BATCHES),
        costs=rules.true_costs.output.costs,
    output:
        "results/incumbents.parquet",
    log:
        "results/logs/incumbents.log",
    benchmark:
        "results/benchmarks/incumbents.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=CODE.of("score.py"),
    script:
        "../scripts/score.py"


rule timings:
    """The paper's recipe for an iteration and ours, timed in one process."""
    input:
        expand(rules.fit_batch.output, batch=BATCHES[0]),
    output:
        "results/timings.parquet",
    log:
        "results/logs/timings.log",
    benchmark:
        "results/benchmarks/timings.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        seed=config["seed"],
        inventory=config["inventory"],
        design=config["design"],
        fit=config["fit"],
        timings=config["timings"],
        cholmod=launch.has_cholmod(),
        code=CODE.of("timings.py"),
    script:
        "../scripts/timings.py"
