"""Rows without seeds: which of them are new?"""

import random

import pytest

HEADER = ["s", "S", "output"]
A, B, C = [1, 5, 101.2345678912345], [1, 5, 99.87654321987654], [2, 6, 103.5]
D, E = [2, 6, 104.25], [3, 7, 98.0]
ZERO, ONE, ELSEWHERE = [1, 5, 0], [1, 5, 1], [2, 6, 1]


def blank(row):
    return [*row[:2], ""]


def rounded(row):
    return [*row[:2], f"{row[2]:.10g}"]


STORIES = {
    "renamed": [("a", [A, B], 2), ("b", [A, B], 0)],
    "sorted and rounded": [("a", [A, B, C], 3), ("b", [*map(rounded, [C, B, A])], 0)],
    "filled further": [("a", [blank(A), B, blank(C)], 1), ("b", [A, B, C], 2), ("c", [A, B, C], 0)],
    "an older copy": [("a", [A, B, C], 3), ("b", [A, blank(B), blank(C)], 0)],
    "a growing log": [("a", [A, C], 2), ("a", [A, C, E], 1), ("b", [A, C, E, B], 1)],
    "merged": [("a", [A, B], 2), ("b", [C, D], 2), ("c", [A, B, C, D, E], 1), ("a", [A, B], 0)],
    "corrected": [("a", [A, B, C], 3), ("a", [A, B, D], 1)],
    "one name for all": [("a", [A, B], 2), ("a", [C, D], 2), ("a", [A, B], 0)],
    "equal rows in one file": [("a", [ZERO] * 3, 3), ("b", [ZERO] * 3, 0)],
    "0/1 filled further": [("a", [ZERO, blank(ZERO)], 1), ("a", [ZERO, ZERO], 1)],
    "0/1 in other files": [("a", [ZERO, ONE], 2), ("b", [ONE, ZERO, ZERO], 3), ("c", [ONE], 1)],
    "0/1 under one name": [
        ("a", [ZERO, ONE], 2),
        ("a", [ZERO, ZERO], 2),
        ("a", [ONE, ELSEWHERE], 2),
    ],
    "0/1 growing log": [("a", [ZERO, ONE], 2), ("a", [ZERO, ONE, ONE], 1)],
    "deterministic": [("a", [A, A, C, C], 4), ("a", [A, A, E, E], 4), ("b", [C, C], 2)],
    "deterministic, once each": [("a", [A, C], 2), ("a", [C, E], 2)],
}


@pytest.mark.parametrize("story", STORIES)
def test_only_new_rows_count(story, desk):
    for name, rows, new in STORIES[story]:
        before = len(desk.told)
        assert f"Recorded {new} new" in desk.tell([HEADER, *rows], name=name).stdout
        assert len(desk.told) == before + new


def test_an_equal_file_can_be_declared_new(desk):
    desk.tell([HEADER, ZERO])
    assert "--new" in desk.tell([HEADER, ZERO]).stderr
    desk.tell([HEADER, ZERO], "--new")
    desk.tell([HEADER, ZERO])
    assert len(desk.told) == 2


def test_dropping_or_adding_the_seeds_changes_nothing(desk):
    seeded = [[*HEADER, "seed"], [*A, 1], [*B, 2]], [[*HEADER, "seed"], [*C, 3], [*D, 4]]
    for rows in (seeded[0], [HEADER, A, B], [HEADER, C, D], seeded[1]):
        desk.tell(rows)
    assert len(desk.told) == 4


@pytest.mark.parametrize("model", [lambda s, rng: s / 3, lambda s, rng: int(rng.random() < s / 9)])
def test_equal_answers_to_new_requests_count(model, desk):
    desk.write("variables: {s: [1, 2, 3]}\nbudget: 60")
    rng, asked, files = random.Random(0), 0, set()
    for _ in range(14):
        rows = [[s, model(int(s), rng)] for s, _, _ in desk.ask("-n", 1)[1:]]
        half = [[s, output if i % 2 else ""] for i, (s, output) in enumerate(rows)]
        for content in (half, half, rows, rows):
            desk.tell([["s", "output"], *content])
        asked += len(rows)
        assert len(desk.told) == asked
        if rows and repr(rows) in files:
            return
        files.add(repr(rows))
    pytest.fail("No file recurred, so nothing was tested.")


def test_an_old_file_does_not_answer_new_requests(desk):
    desk.write("variables: {s: [1, 2]}\nbudget: 600\nmethod: gmia")
    rng = random.Random(0)
    old = [["s", "output"], [1, rng.random()], [1, rng.random()]]
    desk.tell(old)
    assert [row[0] for row in desk.ask()].count("1") >= 2
    assert "Recorded 0" in desk.tell(old).stdout
