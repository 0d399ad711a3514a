"""Run a small study locally and through Slurm, and compare the tables. See `make test-cluster`."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
STUDY = "study: {name: clinic, problem: staffing/problem.yaml, budget: 200, runs: 2, judge: 5, "
STUDY += "solvers: {auto: , gmia: }}"
JOBS = 3  # One for each solver, and one for the tables.
SLURM = [
    *("--profile", ROOT / "profiles/slurm"),
    *("--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
]


def study(folder, *arguments):
    """The tables of the study by file name, without their timings."""
    shutil.copytree(ROOT / "examples/staffing", folder / "staffing")
    (folder / "study.yaml").write_text(STUDY)
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]
    command += ["--configfile", "study.yaml", "--quiet", "rules", *arguments]
    if subprocess.run(command, cwd=folder, timeout=900).returncode:
        for log in sorted(
            [*folder.glob("results/**/*.log"), *folder.glob("*/slurm_logs/**/*.log")]
        ):
            print(f"==> {log.relative_to(folder)}\n{log.read_text()}", file=sys.stderr)
        sys.exit(f"The {folder.name} run failed.")
    tables = {
        f.relative_to(folder): pd.read_parquet(f) for f in folder.glob("results/**/*.parquet")
    }
    return {name: t.drop(columns=t.filter(like="seconds").columns) for name, t in tables.items()}


def main():
    with tempfile.TemporaryDirectory() as folder:
        local = study(Path(folder, "local"), "--cores", "1")
        slurm = study(Path(folder, "Slurm"), *SLURM)

    command = ["squeue", "--states", "all", "--noheader", "--format", "%T %C %m %l %k"]
    jobs = subprocess.check_output(command, text=True).splitlines()
    print("State, CPUs, memory, time limit and rule:", *jobs, sep="\n  ")
    assert [job.split()[0] for job in jobs] == ["COMPLETED"] * JOBS
    assert not any("UNLIMITED" in job for job in jobs)

    assert local.keys() == slurm.keys() and len(local) > JOBS
    for name, table in sorted(local.items()):
        pd.testing.assert_frame_equal(slurm[name], table, check_exact=True, obj=str(name))
        print(f"Identical, {len(table)} rows: {name}")


if __name__ == "__main__":
    main()
