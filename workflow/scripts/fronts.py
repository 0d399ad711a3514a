"""The tables of the comparison of fronts."""

from pathlib import Path
from typing import TYPE_CHECKING

from gmrflib.study import job
from gmrflib.study.harness import stored
from gmrflib.study.harness.fronts.tables import judged, page
from gmrflib.study.harness.fronts.trials import OURS

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

output, params = snakemake.output, snakemake.params
with job.logged(snakemake.log[0]):
    runs = job.read(snakemake.input)
    peers = stored.merged(params.stored, runs[runs["solver"] != OURS])
    Path(output.peers).write_text(peers, encoding="utf-8")
    job.write(table := judged(runs, params.checkpoints, params.means), output.runs)
    Path(output.page).write_text(page(table, params.checkpoints), encoding="utf-8")
