"""A batch of runs of one of the library's named methods."""

from typing import TYPE_CHECKING

from gmrflib.problems.stock import Inventory
from gmrflib.study import job
from gmrflib.study.launch import runs_of
from gmrflib.study.runs import method_runs

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

params = snakemake.params
with job.logged(snakemake.log[0]):
    problem = Inventory(**params.inventory).problem()
    method, runs = snakemake.wildcards.procedure, runs_of(snakemake.wildcards.batch)
    outcomes, traces = method_runs(problem, method, params.seed, runs, **params.methods)
    job.write(outcomes, snakemake.output.outcomes)
    job.write(traces, snakemake.output.traces)
