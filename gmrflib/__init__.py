"""Discrete optimization via simulation with Gaussian Markov random fields.

    def cost(x, rng):  # one replication
        return 4 * x["staff"] + 2 * max(rng.poisson(60) - 4 * x["staff"], 0)

    print(gmrflib.minimize(cost, gmrflib.Space({"staff": range(1, 31)}), delta=1, budget=500))

`minimize` and `maximize` search a `Space` and return a `Result`. With an `Optimizer` you run the
simulations yourself. `pareto` finds the trade-off between two or three objectives. `compare` sets
named settings side by side, and `select_best` picks one of a list. `gmrflib.plots` draws a result,
and `gmrflib.problems` has test problems.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gmrflib.api import compare, maximize, minimize, pareto, select_best
    from gmrflib.engine.journal.carry import carry_over
    from gmrflib.errors import InputError, SearchWarning, SimulationError
    from gmrflib.methods.paper.settings import Settings
    from gmrflib.optimizer import Optimizer, Request
    from gmrflib.report.comparison.result import Comparison
    from gmrflib.report.front.result import ParetoResult
    from gmrflib.report.result import Result
    from gmrflib.space.space import Space
    from gmrflib.space.variables import Choice, Vector

__all__ = [
    "Choice",
    "Comparison",
    "InputError",
    "Optimizer",
    "ParetoResult",
    "Request",
    "Result",
    "SearchWarning",
    "Settings",
    "SimulationError",
    "Space",
    "Vector",
    "carry_over",
    "compare",
    "maximize",
    "minimize",
    "pareto",
    "select_best",
]

# Names load on first use, so that the command line's --help needs no numerical library.
_HOMES = {
    "Choice": "space.variables",
    "Comparison": "report.comparison.result",
    "InputError": "errors",
    "Optimizer": "optimizer",
    "ParetoResult": "report.front.result",
    "Request": "optimizer",
    "Result": "report.result",
    "SearchWarning": "errors",
    "Settings": "methods.paper.settings",
    "SimulationError": "errors",
    "Space": "space.space",
    "Vector": "space.variables",
    "carry_over": "engine.journal.carry",
    "compare": "api",
    "maximize": "api",
    "minimize": "api",
    "pareto": "api",
    "select_best": "api",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"gmrflib.{_HOMES[name]}"), name)
    if name in ("plots", "problems"):
        return importlib.import_module(f"gmrflib.{name}")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("gmrflib")
    raise AttributeError(f"module 'gmrflib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "plots", "problems"]
