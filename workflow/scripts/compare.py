"""The tables and the figure of a comparison."""

from pathlib import Path
from typing import TYPE_CHECKING

from gmrflib.study import job
from gmrflib.study.figures.compare import pooled_progress, progress
from gmrflib.study.figures.paper_style import printed
from gmrflib.study.harness import scores, stored, tables
from gmrflib.study.harness.page import page, scorecard
from gmrflib.study.harness.plan import TODAY

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

DRAWN_POOLS = "simulators", "formulas", "large"

output, deltas = snakemake.output, snakemake.params.deltas
with job.logged(snakemake.log[0]), printed([output.pdf, output.png]) as figure:
    runs = tables.with_gaps(job.read(snakemake.input), deltas)
    peers = stored.merged(snakemake.params.stored, runs[~runs["solver"].isin(TODAY)])
    Path(output.peers).write_text(peers, encoding="utf-8")
    job.write(runs.drop(columns=["version", "record"]), output.runs)
    scored = scores.by_run(runs, deltas)
    job.write(by_problem := scores.by_problem(scored), output.scores)
    job.write(pooled := scores.pooled(scored, snakemake.params.pools), output.pooled)
    Path(output.scorecard).write_text(scorecard(pooled, by_problem), encoding="utf-8")
    job.write(curves := tables.curves(runs), output.curves)
    job.write(summary := tables.summary(runs, curves), output.summary)
    job.write(verdicts := tables.verdicts(summary, curves, deltas), output.verdicts)
    Path(output.page).write_text(page(summary, verdicts), encoding="utf-8")
    progress(figure, curves, summary, deltas)
    best = runs.merge(summary.loc[summary["best"], ["problem", "solver", "setting"]])
    pools = {name: own for name, own in snakemake.params.pools.items() if name in DRAWN_POOLS}
    with printed([output.pooled_png]) as pooled_figure:
        means = scores.pooled_curves(best, deltas, pools or {"problems": list(deltas)})
        pooled_progress(pooled_figure, means)
