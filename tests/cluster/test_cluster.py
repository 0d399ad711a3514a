"""The Slurm set-up, without starting it. `make test-cluster` does the rest."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def test_every_rule_that_makes_a_job_states_its_threads_memory_and_time():
    files = [ROOT / "Snakefile", *ROOT.glob("workflow/rules/*.smk")]
    rules = re.findall(r"(?ms)^rule (\w+):(.*?)(?=^\S|\Z)", "".join(f.read_text() for f in files))
    jobs = {name: body for name, body in rules if re.search(r"(?m)^    (script|shell|run):", body)}
    assert {"true_costs", "compare"} <= jobs.keys()
    needed = ("threads:", "mem_mb=", "runtime=")
    assert [(name, word) for name in jobs for word in needed if word not in jobs[name]] == []


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("make"), reason="needs Linux, make")
def test_a_machine_with_a_slurm_configuration_is_refused_before_anything_is_installed(tmp_path):
    (configuration := tmp_path / "slurm.conf").write_text("ClusterName=mine\n")
    command = ["make", "test-cluster", f"VENV={tmp_path / 'venv'}", "PYTHON=false"]
    environment = os.environ | {"SLURM_CONF": str(configuration)}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode != 0
    assert "SLURM_CONF is set" in done.stderr
    assert list(tmp_path.iterdir()) == [configuration]
