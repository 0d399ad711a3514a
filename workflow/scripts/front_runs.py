"""What one solver lists, in each run on one problem with a front."""

from typing import TYPE_CHECKING

from gmrflib.study import job
from gmrflib.study.harness.fronts.runs import recorded

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

names, params = snakemake.wildcards, snakemake.params
with job.logged(snakemake.log[0]):
    runs = recorded(names.problem, names.solver, params.seed, params.fronts, params.stored)
    job.write(runs, snakemake.output[0])
