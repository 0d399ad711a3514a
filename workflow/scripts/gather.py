"""Join the tables of several batches."""

from typing import TYPE_CHECKING

from gmrflib.study import job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job.logged(snakemake.log[0]):
    job.write(job.read(snakemake.input), snakemake.output[0])
