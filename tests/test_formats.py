"""What users have stored must open in every later version. Never change a file in formats/."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from gmrflib.inputs.problem import load


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "formats", tmp_path / "formats")


def test_the_first_journal_opens_whole(stored):
    optimizer = load(stored / "problem-1.yaml").optimizer()
    result = optimizer.result()
    expected = pd.read_csv(stored / "history-1.csv", dtype={"seed": "Int64"})
    pd.testing.assert_frame_equal(result.history, expected)
    assert result.nfev == len(expected) - 2
    assert {failure["reason"] for failure in result.failures} == {"out of memory"}
    assert len(optimizer.pending) == 2


def test_the_first_journal_continues(stored):
    optimizer = load(stored / "problem-1.yaml").optimizer()
    out = optimizer.pending
    assert optimizer.ask(2) == out
    while not optimizer.done:
        for x, seeds in [(r.x, r.seeds) for r in optimizer.pending or optimizer.ask(3)]:
            profit = x["price"] - (x["staff"] - 7) ** 2 - (x["stock"] - 20) ** 2 / 25
            optimizer.tell(x, [profit + seed % 3 - 1 for seed in seeds], seeds)
    result = optimizer.result()
    assert result.nfev <= 120 and result.history.seed.dropna().is_unique
    assert abs(result.x["staff"] - 7) <= 1
