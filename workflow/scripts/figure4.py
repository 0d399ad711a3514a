"""Figure 4."""

from typing import TYPE_CHECKING

from gmrflib.plots.paper_results import outcomes
from gmrflib.plots.paper_style import printed
from gmrflib.study import job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job.logged(snakemake.log[0]), printed(snakemake.output) as figure:
    outcomes(figure, job.read(snakemake.input))
