"""A result as JSON, under the names that it has in Python."""

import json
import math
from typing import Any

import numpy as np

from gmrflib.report import matters
from gmrflib.report.comparison.result import Comparison, summary_of
from gmrflib.report.front.result import ParetoResult, front_summary
from gmrflib.report.result import Result, findings_of

_FIELDS = (
    *("x", "fun", "stderr", "success", "stop_reason", "message", "confidence", "alternatives"),
    *("nfev", "nit", "failures", "route", "direction", "delta"),
    *("feasibility", "variance_ratio", "warnings", "gap_bound", "replications_needed"),
)


def as_json(result: Result, **more: Any) -> str:
    gain, confirmation = result.improvement, result.confirmation
    fields = {name: getattr(result, name) for name in _FIELDS} | {
        "outputs": result.outputs.to_dict("index"),
        "limits": result.limits.to_dict("index"),
        "improvement": None if gain is None else gain._asdict(),
        "confirmation": None if confirmation is None else confirmation.to_dict("records"),
        "sensitivity": [row._asdict() for row in matters.rows(findings_of(result))],
        "pending": findings_of(result).pending,
    }
    return json.dumps(_finite(fields | more), allow_nan=False)


def comparison_as_json(comparison: Comparison, **more: Any) -> str:
    names = ("best", "success", "stop_reason", "message", "nfev", "failures", "warnings")
    summary = summary_of(comparison)
    fields = {name: getattr(comparison, name) for name in names} | {
        "table": comparison.table.reset_index().to_dict("records"),
        "limits": comparison.limits.reset_index().to_dict("records"),
        "scenarios": summary.scenarios.settings,
        "pending": summary.found.pending,
    }
    return json.dumps(_finite(fields | more), allow_nan=False)


def front_as_json(result: ParetoResult, **more: Any) -> str:
    names = ("success", "confidence", "stop_reason", "message", "nfev", "failures", "warnings")
    fields = {"front": result.front.to_dict("records")} | {n: getattr(result, n) for n in names}
    fields["pending"] = front_summary(result).found.pending
    return json.dumps(_finite(fields | more), allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so what is unknown is null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
