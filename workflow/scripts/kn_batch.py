"""A batch of runs of KN."""

from typing import TYPE_CHECKING

from gmrflib.problems.stock import Inventory
from gmrflib.study import job
from gmrflib.study.launch import runs_of
from gmrflib.study.ranking import kn_runs

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

params = snakemake.params
with job.logged(snakemake.log[0]):
    problem = Inventory(**params.inventory).problem()
    outcomes = kn_runs(problem, params.seed, runs_of(snakemake.wildcards.batch), **params.kn)
    job.write(outcomes, snakemake.output[0])
