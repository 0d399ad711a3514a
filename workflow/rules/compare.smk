# Beyond the paper, and outside the default target: our methods against other tools.
# With a section `study` in the configuration, the same rules run that study instead.


rule compare_ours:
    """The runs of one of our methods with one setting on one problem."""
    input:
        PLAN.inputs,
    output:
        f"{PLAN.folder}/runs/{{problem}}/{{solver}}/{{setting}}.parquet",
    log:
        f"{PLAN.folder}/logs/{{problem}}/{{solver}}/{{setting}}.log",
    benchmark:
        f"{PLAN.folder}/benchmarks/{{problem}}/{{solver}}/{{setting}}.tsv"
    wildcard_constraints:
        solver="|".join(FAMILIES["ours"]),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        job=PLAN.job,
        code=CODE.of("compare_ours.py", PLAN.unused),
    script:
        "../scripts/compare_ours.py"


rule compare_simopt:
    """The runs of one of SimOpt's solvers with one setting on one problem."""
    input:
        PLAN.inputs,
    output:
        f"{PLAN.folder}/runs/{{problem}}/{{solver}}/{{setting}}.parquet",
    log:
        f"{PLAN.folder}/logs/{{problem}}/{{solver}}/{{setting}}.log",
    benchmark:
        f"{PLAN.folder}/benchmarks/{{problem}}/{{solver}}/{{setting}}.tsv"
    wildcard_constraints:
        solver="|".join(FAMILIES["simopt"]),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        job=PLAN.job,
        code=CODE.of("compare_simopt.py", PLAN.unused),
    script:
        "../scripts/compare_simopt.py"


rule compare_optuna:
    """The runs of one of Optuna's samplers with one setting on one problem."""
    input:
        PLAN.inputs,
    output:
        f"{PLAN.folder}/runs/{{problem}}/{{solver}}/{{setting}}.parquet",
    log:
        f"{PLAN.folder}/logs/{{problem}}/{{solver}}/{{setting}}.log",
    benchmark:
        f"{PLAN.folder}/benchmarks/{{problem}}/{{solver}}/{{setting}}.tsv"
    wildcard_constraints:
        solver="|".join(FAMILIES["optuna"]),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        job=PLAN.job,
        code=CODE.of("compare_optuna.py", PLAN.unused),
    script:
        "../scripts/compare_optuna.py"


rule compare_compass:
    """The runs of the compass search with one setting on one problem."""
    input:
        PLAN.inputs,
    output:
        f"{PLAN.folder}/runs/{{problem}}/{{solver}}/{{setting}}.parquet",
    log:
        f"{PLAN.folder}/logs/{{problem}}/{{solver}}/{{setting}}.log",
    benchmark:
        f"{PLAN.folder}/benchmarks/{{problem}}/{{solver}}/{{setting}}.tsv"
    wildcard_constraints:
        solver="|".join(FAMILIES["compass"]),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        job=PLAN.job,
        code=CODE.of("compare_compass.py", PLAN.unused),
    script:
        "../scripts/compare_compass.py"


rule compare_botorch:
    """The runs of BoTorch's qLogNEI with one setting on one problem."""
    input:
        PLAN.inputs,
    output:
        f"{PLAN.folder}/runs/{{problem}}/{{solver}}/{{setting}}.parquet",
    log:
        f"{PLAN.folder}/logs/{{problem}}/{{solver}}/{{setting}}.log",
    benchmark:
        f"{PLAN.folder}/benchmarks/{{problem}}/{{solver}}/{{setting}}.tsv"
    wildcard_constraints:
        solver="|".join(FAMILIES["botorch"]),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        job=PLAN.job,
        code=CODE.of("compare_botorch.py", PLAN.unused),
    script:
        "../scripts/compare_botorch.py"


rule compare:
    """The tables and the figures of the comparison."""
    input:
        PLAN.tables(),
    output:
        runs=f"{PLAN.folder}/runs.parquet",
        curves=f"{PLAN.folder}/curves.parquet",
        summary=f"{PLAN.folder}/summary.parquet",
        verdicts=f"{PLAN.folder}/verdicts.parquet",
        scores=f"{PLAN.folder}/scores.parquet",
        pooled=f"{PLAN.folder}/pooled.parquet",
        scorecard=f"{PLAN.folder}/scores.md",
        peers=f"{PLAN.folder}/peers.tsv",
        page=f"{PLAN.folder}/tables.md",
        pdf=f"{PLAN.folder}/progress.pdf",
        png=f"{PLAN.folder}/progress.png",
        pooled_png=f"{PLAN.folder}/pooled.png",
    log:
        f"{PLAN.folder}/logs/compare.log",
    benchmark:
        f"{PLAN.folder}/benchmarks/compare.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        deltas=PLAN.deltas(),
        pools=PLAN.pools(),
        stored=PLAN.stored,
        code=CODE.of("compare.py"),
    script:
        "../scripts/compare.py"
