# Salemi, Nelson and Staum (2014), recomputed. docs/evidence/reproducing.md describes the rules.

import sys
from pathlib import Path

from snakemake.utils import min_version

from gmrflib import InputError
from gmrflib.study import launch
from gmrflib.study.harness.plan import FAMILIES, Plan
from gmrflib.study.config import checked
from gmrflib.study.digest import Digests

min_version("9.6")

ROOT = Path(workflow.basedir)


configfile: ROOT / "config.yaml"


try:
    config.update(checked(config, ROOT / "workflow/schemas/config.schema.yaml"))
    PLAN = Plan(config)
except InputError as error:
    sys.exit(str(error))

launch.export_package()
# Snakemake does not see edits of a library, so each rule has a digest of its code as a param.
CODE = Digests(ROOT / "workflow/scripts")
# It matters only with --software-deployment-method conda.
ENVIRONMENT = str(ROOT / "environment.yml")
BATCHES = launch.batches(config["runs"], config["runs_per_job"])


wildcard_constraints:
    batch=r"\d+-\d+",


include: "workflow/rules/paper.smk"
include: "workflow/rules/methods.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/scaling.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/fronts.smk"


rule all:
    default_target: True
    input:
        rules.compare.output if "study" in config else [*rules.report.output, *rules.fits.output],


onstart:
    global lock
    lock = launch.start(Path(".snakemake", "running.lock"))
