import csv
import io
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from gmrflib.cli.app import app
from gmrflib.inputs.problem.file import load
from gmrflib.optimizer import loop_of

PROBLEM = """\
variables:
  s: {low: 1, high: 12}
  S: {low: 2, high: 15}
constraints: ["s < S"]
budget: 5000
"""


class Desk:
    """A user in an empty folder with a problem file, who runs commands in this process."""

    def __call__(self, *arguments, code=0, **options):
        result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False, **options)
        assert result.exit_code == code, result.output
        return result

    def write(self, text, name="problem.yaml"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())

    def add(self, text):
        self.write(PROBLEM + text)

    def ask(self, *arguments):
        return list(csv.reader(io.StringIO(self("ask", *arguments).stdout)))

    def tell(self, rows, *arguments, name="results.csv", code=0):
        self.write("".join(",".join(map(str, row)) + "\n" for row in rows), name)
        return self("tell", "problem.yaml", name, *arguments, code=code)

    def status(self, timed=False):
        """Without the time, two journals of one search give the same."""
        answer = json.loads(self("status", "--json").stdout)
        return answer if timed else answer | {"last_result": None}

    @property
    def journal(self):
        return Path("problem.journal.jsonl")

    @property
    def told(self):
        return loop_of(load("problem.yaml").untimed()).state.replications


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    desk = Desk()
    desk.add("")
    return desk
