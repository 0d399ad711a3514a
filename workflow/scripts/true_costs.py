"""The true cost of every policy, and the best of them."""

from typing import TYPE_CHECKING

from gmrflib.problems.stock import Inventory
from gmrflib.study import job
from gmrflib.study.truth import optimum, true_costs

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

params = snakemake.params
with job.logged(snakemake.log[0]):
    problem = Inventory(**params.inventory).problem()
    costs = true_costs(problem, params.seed, **params.true_costs)
    best = optimum(problem, costs, params.seed, params.true_costs["replications"])
    job.write(costs, snakemake.output.costs)
    job.write(best, snakemake.output.optimum)
