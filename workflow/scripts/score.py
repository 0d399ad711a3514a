"""Join tables of points, and add each point's true cost and gap."""

from typing import TYPE_CHECKING

from gmrflib.study import job
from gmrflib.study.gaps import scored

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job.logged(snakemake.log[0]):
    table = scored(job.read(snakemake.input.tables), job.read(snakemake.input.costs))
    job.write(table, snakemake.output[0])
