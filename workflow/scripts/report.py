"""Write the report."""

from pathlib import Path
from typing import TYPE_CHECKING

from gmrflib.study import job
from gmrflib.study.report import page

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

params = snakemake.params
with job.logged(snakemake.log[0]):
    html = page(
        Path(snakemake.input.template),
        job.read(snakemake.input.claims),
        job.read(snakemake.input.timings),
        job.read(snakemake.input.outcomes),
        map(Path, snakemake.input.figures),
        params.config,
    )
    Path(snakemake.output[0]).write_text(html, encoding="utf-8")
