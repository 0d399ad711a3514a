"""The runs of one solver on one front."""

import importlib
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from gmrflib.study.harness import stored
from gmrflib.study.harness.fronts import auto
from gmrflib.study.harness.fronts.problems import FRONTS
from gmrflib.study.harness.fronts.trials import OURS
from gmrflib.study.streams import stream


def recorded(
    name: str, solver: str, seed: int, config: Mapping[str, Any], file: str
) -> pd.DataFrame:
    """A row for each run, with what it listed. `config` is the section `fronts`. A peer's run that
    the stored `file` has is not made again, and its package is then not needed."""
    own = {"checkpoints": config["checkpoints"], **config["solvers"][solver]}
    runs, first = own.pop("runs"), config["first_run"] * (solver == OURS)
    check = zlib.crc32(json.dumps([seed, own, FRONTS[name].options], sort_keys=True).encode())
    labels = {"problem": name, "solver": solver, "setting": "common", "version": f"1.1.{check:08x}"}
    known, rows = stored.records(None if solver == OURS else file, labels), []
    for run in range(first, first + runs):
        if (record := known.get(run)) is None:
            home = auto if solver == OURS else importlib.import_module(f"{__package__}.{solver}")
            with threadpool_limits(1):
                record = home.solve(FRONTS[name], own, stream(seed, f"front/{name}/{solver}", run))
            # Only the lists that are judged are kept.
            ends = [*own["checkpoints"], *[np.inf] * ("end" in record)]
            record["path"] = [
                [step for step in record["path"] if step[0] <= end][-1] for end in ends
            ]
        rows.append(labels | {"run": run, "record": json.dumps(record, separators=(",", ":"))})
    return pd.DataFrame(rows)
