"""Figure 1."""

from typing import TYPE_CHECKING

from gmrflib.plots.paper_graphs import region_graph
from gmrflib.plots.paper_style import printed
from gmrflib.study import job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job.logged(snakemake.log[0]), printed(snakemake.output) as figure:
    region_graph(figure)
