"""Programs written against a release keep working. Never change a file in released/.

It has a folder for each release. A file holds the Python examples of one page of its manual,
unless an earlier release had the same.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

RELEASED = Path(__file__).parent / "released"
NEEDS = {
    "optuna": ["optuna"],
    "simopt": ["simopt"],
    "integrations": ["optuna", "simopt"],
    "clusters": ["distributed"],
}


def python(folder, *arguments):
    run = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


@pytest.mark.parametrize(
    "page", sorted(RELEASED.glob("*/*.txt")), ids=lambda page: f"{page.parent.name}/{page.stem}"
)
def test_the_released_examples_run_unchanged(page, tmp_path):
    for package in NEEDS.get(page.stem, []):
        pytest.importorskip(package, exc_type=ImportError)
    shutil.copy(page, tmp_path / "page.py")
    python(tmp_path, "page.py")


def test_the_released_tutorial_leads_to_a_report(tmp_path):
    tutorial = RELEASED / "bfa0a39" / "tutorial"
    shutil.copy(tutorial / "depot.txt", tmp_path / "depot.py")
    shutil.copy(tutorial / "problem.yaml", tmp_path)
    printed = [python(tmp_path, "-m", "gmrflib", command) for command in ("check", "run", "report")]
    assert "Forklifts = 7" in printed[1] and (tmp_path / "problem.report.html").exists()
