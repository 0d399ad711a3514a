"""The figure of time and memory per iteration against the size of the lattice."""

from typing import TYPE_CHECKING

from gmrflib.plots.paper_style import printed
from gmrflib.plots.scaling import cost_against_size
from gmrflib.study import job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job.logged(snakemake.log[0]), printed(snakemake.output) as figure:
    cost_against_size(figure, job.read(snakemake.input))
