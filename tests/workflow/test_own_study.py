"""A user's study through Snakemake itself, run from a folder of the user's."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

for extra in ("snakemake", "simopt", "optuna"):
    pytest.importorskip(extra)

FILES = {
    "model.py": "def profit(x, rng):\n    return rng.normal(-((x['a'] - 7) ** 2), 0.1)\n",
    "problem.yaml": """
        variables: {a: {low: 0, high: 9}}
        simulator: {python: "model.py:profit"}
        direction: maximize
        delta: 0.5
        budget: 80
    """,
    "my_study.yaml": """
        study:
          name: mine
          problem: problem.yaml
          runs: 2
          solvers: {auto: , random: {replications: [1]}, tpe: {replications: [2]}}
    """,
}


def test_a_study_runs_into_its_own_folder_and_follows_its_model(tmp_path):
    def snakemake(*arguments):
        command = [sys.executable, "-m", "snakemake", "-s", Path(__file__).parents[2] / "Snakefile"]
        command += ["--configfile", "my_study.yaml", "--cores", "2", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    snakemake()
    assert [path.name for path in (tmp_path / "results").iterdir()] == ["studies"]
    folder = tmp_path / "results/studies/mine"
    finals = pd.read_parquet(folder / "runs.parquet").query("replications == 80")
    assert finals["x"].tolist() == ['{"a": 7}'] * 6
    assert "| mine | 0 ± 0 | 0 ± 0 (1) | 0 ± 0 (2) |" in (folder / "tables.md").read_text("utf-8")
    assert (folder / "progress.png").stat().st_size > 10_000

    assert "Nothing to be done" in snakemake("--dry-run")
    (tmp_path / "model.py").write_text(FILES["model.py"].replace("7", "6"))
    assert "rule compare_optuna" in snakemake("--dry-run")
