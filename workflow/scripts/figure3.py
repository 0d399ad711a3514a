"""Figure 3."""

from typing import TYPE_CHECKING

from gmrflib.plots.paper_results import convergence
from gmrflib.plots.paper_style import printed
from gmrflib.study import job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

params = snakemake.params
with job.logged(snakemake.log[0]), printed(snakemake.output) as figure:
    optimum = job.read(snakemake.input.optimum)["true_cost"].item()
    convergence(figure, job.read(snakemake.input.incumbents), optimum, **params.convergence)
