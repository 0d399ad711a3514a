"""Fit the field to a batch of initial designs."""

from typing import TYPE_CHECKING

from gmrflib.problems.stock import Inventory
from gmrflib.study import job
from gmrflib.study.fits import fits
from gmrflib.study.launch import runs_of

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

params = snakemake.params
with job.logged(snakemake.log[0]):
    problem = Inventory(**params.inventory).problem()
    designs = job.read(snakemake.input)
    batch = designs[designs["run"].isin(runs_of(snakemake.wildcards.batch))]
    job.write(fits(problem.space, batch, **params.fit), snakemake.output[0])
