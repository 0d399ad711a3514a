"""Measure an iteration on boxes of growing size."""

from typing import TYPE_CHECKING

from gmrflib.study import job
from gmrflib.study.scaling import scaling_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job.logged(snakemake.log[0]):
    job.write(scaling_table(snakemake.params.seed, **snakemake.params.scaling), snakemake.output[0])
