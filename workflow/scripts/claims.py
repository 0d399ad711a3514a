"""Check each claim of the paper against the results."""

from typing import TYPE_CHECKING

from gmrflib.study import claims, job
from gmrflib.study.streams import stream
from gmrflib.study.verdicts import Judge

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

params = snakemake.params
with job.logged(snakemake.log[0]):
    judge = Judge(params.claims["level"], params.claims["resamples"], stream(params.seed, "claims"))
    delta, similar = params.search["delta"], params.claims["similar"]
    summary, incumbents = job.read(snakemake.input.summary), job.read(snakemake.input.incumbents)
    table = claims.table(
        claims.of_the_problem(job.read(snakemake.input.optimum)),
        claims.of_convergence(incumbents, judge, params.convergence["iterations"], delta, similar),
        claims.of_the_answers(summary, judge, delta, params.kn),
        claims.of_the_effort(summary, judge, delta, similar),
        claims.of_the_timings(job.read(snakemake.input.timings)),
    )
    job.write(table, snakemake.output[0])
