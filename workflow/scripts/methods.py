"""The outcomes of all procedures, and their gaps against replications."""

from typing import TYPE_CHECKING

from gmrflib.study import job
from gmrflib.study.gaps import curves, scored

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job.logged(snakemake.log[0]):
    costs = job.read(snakemake.input.costs)
    outcomes = scored(job.read(snakemake.input.outcomes), costs)
    incumbents = scored(job.read(snakemake.input.traces), costs)
    job.write(outcomes, snakemake.output.outcomes)
    job.write(curves(incumbents, outcomes), snakemake.output.curves)
