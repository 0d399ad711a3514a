"""What the jobs cost, from their logs."""

from pathlib import Path
from typing import TYPE_CHECKING

from gmrflib.study import job

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

params = snakemake.params
with job.logged(snakemake.log[0]):
    costs = job.costs(Path(snakemake.log[0]).parent, params.batches)
    job.write(costs, snakemake.output[0])
    start_up, work = costs["start_up"].sum(), costs["work"].sum()
    print(
        f"{len(costs)} jobs took {start_up + work:.0f} s of CPU time, "
        f"{start_up / (start_up + work):.0%} of it to start. "
        f"The largest needed {costs['peak_mb'].max():.0f} MB."
    )
