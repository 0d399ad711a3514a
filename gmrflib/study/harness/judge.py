"""What a point is truly worth."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gmrflib.space.space import Values
from gmrflib.study.harness.cases import Case, draw_seeds, listed, rank
from gmrflib.study.streams import stream


class Worth(NamedTuple):
    cost: float
    error: float
    """The standard error of `cost`, which is zero if it is exact."""
    excess: float
    """By how many tolerances it breaks the limits."""
    missed: int
    """The number of limits that it breaks."""
    lefts: list[float]
    """The mean of each limit's left side."""


class Judge:
    """By true means, or else by `judge` fresh replications whose seeds all points share.

    A problem that says `keep` is slow to judge. What is found of it is added to the first of
    `files`, and looked up in all of them.
    """

    def __init__(self, name: str, spec: Mapping[str, Any], seed: int, files: list[str]) -> None:
        self._seeds = draw_seeds(stream(seed, "judge"), spec.get("judge", 0))
        self._files = [*map(Path, files)] if spec.get("keep") else []
        self._label = f"{name} {spec.get('version', 1)}"
        self._label += f" {len(self._seeds)} {seed}" * bool(self._seeds)
        texts = (file.read_text(encoding="utf-8") for file in self._files if file.exists())
        # A killed job may have left half a line.
        rows = (line.split("\t") for text in texts for line in text.splitlines())
        self._known = {r[1]: r[2] for r in rows if r[0] == self._label and r[-1].endswith("]")}

    def __call__(self, case: Case, x: Values) -> Worth:
        key = json.dumps(listed(x.values()), separators=(",", ":"))
        if key not in self._known or (case.truth and not self._files):
            self._known[key] = found = json.dumps(self._measured(case, x))
            for file in self._files[:1]:
                file.parent.mkdir(parents=True, exist_ok=True)
                with file.open("a", encoding="utf-8") as out:
                    out.write(f"{self._label}\t{key}\t{found}\n")
        error, *means = json.loads(self._known[key])
        excess, cost = rank(np.array(means))
        parts = zip(case.objective.limits, case.units, means[1:], strict=True)
        lefts = [limit.level + unit * mean for limit, unit, mean in parts]
        return Worth(cost, error, excess, sum(mean > 0 for mean in means[1:]), lefts)

    def _measured(self, case: Case, x: Values) -> list[float]:
        outputs = [case.truth.means(x)] if case.truth else case.outputs(x, self._seeds)
        rows = case.measured(x, outputs)
        found = [rows[:, 0].std() / len(rows) ** 0.5, *rows.mean(axis=0)]
        return [float(f"{value:.8g}" if self._files else value) for value in found]
