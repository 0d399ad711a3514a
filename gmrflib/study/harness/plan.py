"""Which jobs a comparison has. Unless it must read a problem file, it imports nothing numerical."""

import importlib.util
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from gmrflib.errors import InputError, suggestion

FAMILIES = {
    "ours": ("auto", "salemi2014", "gmia", "released"),
    "simopt": ("random", "dasso"),
    "optuna": ("tpe", "gp"),
    "compass": ("compass", "centred"),
    "botorch": ("botorch",),
}
_NEEDS = {"random": "simopt", "dasso": "simopt", "tpe": "optuna", "gp": "optuna torch"}
_NEEDS["botorch"] = "botorch"
_REPLICATIONS = {"compass": [2], "centred": [1], "botorch": [20]}
"""Per point, for a peer that is given none. The others have 10."""
_NOT_FOR_JOBS = {
    "delta",
    "common",
    "ours_common",
    "runs",
    "pools",
    "budget",
    "stop",
    "replications",
}
_ROOT = Path(__file__).parents[3]
_STORED = _ROOT / "workflow/stored"
TODAY = FAMILIES["ours"][:3]
"""The solvers whose runs are never stored."""
_STUDY: dict[str, Any] = {
    "runs": 10,
    "judge": 200,
    "solvers": {name: {} for name in TODAY},
}


class Plan:
    """The `study` of a configuration if it has one, and otherwise its section `compare`."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self._seed, self._settings = config["seed"], config["compare"]
        self.folder = "results/compare"
        _check_names(self._settings)
        self.inputs: list[str] = []
        self.unused = () if "study" in config else ("inputs",)
        """Folders of the package that the jobs could import, and will not."""
        if "study" in config:
            self.folder = f"results/studies/{config['study']['name']}"
            self._settings, self.inputs = _study(config["study"], self._settings["limits"])
        self.stored = None if "study" in config else str(_STORED / "runs.tsv")
        self.problems, self._solvers = map(self._chosen, ("problems", "solvers"))
        self._only = {*self._settings.get("only", ())} & {"common", "default"}
        if not self.problems or not self._solvers:
            raise InputError("compare.skip leaves nothing to compare. Keep a problem and a solver.")

    def _chosen(self, section: str) -> dict[str, Any]:
        """Less what `skip` names; and if `only` names any of them, or their pools, just those."""
        skipped, only = (set(self._settings.get(key, ())) for key in ("skip", "only"))
        specs = {name: spec or {} for name, spec in self._settings[section].items()}
        tags = {name: {name, *spec.get("pools", ())} for name, spec in specs.items()}
        named = [name for name in specs if tags[name] & only] or specs
        return {name: specs[name] for name in named if not tags[name] & skipped}

    def pools(self) -> dict[str, list[str]]:
        """The problems whose scores are pooled, by the pool's name."""
        pools: dict[str, list[str]] = {}
        for name, spec in self.problems.items():
            for pool in spec.get("pools", ()):
                pools.setdefault(pool, []).append(name)
        return pools

    def tables(self) -> list[str]:
        """The file of each problem, solver and setting."""
        return [
            f"{self.folder}/runs/{problem}/{solver}/{setting}.parquet"
            for problem, spec in self.problems.items()
            for solver, its in self._solvers.items()
            if "problems" not in its or {problem, *spec.get("pools", ())} & {*its["problems"]}
            for setting in self._settings_of(solver, problem)
            if not self._only or ("common" if "common" in setting else "default") in self._only
        ]

    def deltas(self) -> dict[str, float | None]:
        return {name: spec.get("delta") for name, spec in self.problems.items()}

    def job(self, wildcards: Any) -> dict[str, Any]:
        """All that one job's results depend on, and no more."""
        solver, spec = wildcards.solver, self.problems[wildcards.problem]
        of_simopt = "judge" in spec and "file" not in spec
        needs = sorted({*_NEEDS.get(solver, "").split(), *["simopt"] * of_simopt})
        if solver == "botorch" and self._is_stored(wildcards):
            needs.remove(solver)
        if missing := [name for name in needs if importlib.util.find_spec(name) is None]:
            raise InputError(
                f"{solver} on {wildcards.problem} needs {' and '.join(missing)}. "
                "docs/evidence/comparison.md says how to install the peers."
            )
        its, given = self._solver_on(solver, wildcards.problem), self._settings
        runs, own = its.get("runs", given["runs"]), {}
        if stop := min(its.get("stop", 0), spec.get("stop", given.get("stop", math.inf))):
            own = {"delta": spec["delta"], "stop": stop}
        if solver == "released":
            own["revision"] = its.get("revision", "bfa0a39")
        job = {
            "seed": self._seed,
            "budget": spec.get("budget", given["budget"]),
            "runs": min(runs, spec.get("runs", runs)),
            "limits": given["limits"] | its.get("limits", {}),
            "problem": {key: spec[key] for key in sorted(spec.keys() - _NOT_FOR_JOBS)},
            "own": own,
            "means": ["results/means.tsv", str(_STORED / "means.tsv")],
        }
        if solver in TODAY:
            return job | {"first_run": its.get("first_run", given.get("first_run", 0))}
        return job | {"stored": self.stored, "version": its.get("version", 1)}

    def _is_stored(self, wildcards: Any) -> bool:
        text = Path(self.stored).read_text("utf-8") if self.stored else ""
        return f"\n{wildcards.problem}\t{wildcards.solver}\t" in text

    def _solver_on(self, solver: str, problem: str) -> dict[str, Any]:
        """Its settings, with its `exceptions` for the problem's pools and then for the problem."""
        its = dict(self._solvers[solver])
        for tag in (*self.problems[problem].get("pools", ()), problem):
            its |= its.get("exceptions", {}).get(tag, {})
        return its

    def _settings_of(self, solver: str, name: str) -> list[str]:
        problem, spec = self.problems[name], self._solver_on(solver, name)
        common = problem.get("common", False)
        if solver in FAMILIES["ours"]:
            shares = solver in ("auto", "released") and problem.get("ours_common", common)
            return spec.get("settings", ["common"]) if shares else ["default"]
        counts = spec.get("replications", _REPLICATIONS.get(solver, [10]))
        shared = spec.get("common", counts if solver in FAMILIES["compass"] else ())
        if "replications" in problem:
            counts, shared = [problem["replications"]], []
        if not common:
            return [*map(str, counts or shared)]
        return [*map(str, counts), *(f"{count}-common" for count in shared)]


def _check_names(given: Mapping[str, Any]) -> None:
    """The problems are those of the workflow's own config.yaml."""
    problems = yaml.safe_load((_ROOT / "config.yaml").read_text("utf-8"))["compare"]["problems"]
    pools = {
        pool for spec in (problems | given["problems"]).values() for pool in spec.get("pools", ())
    }
    tags = [*problems, *sorted(pools), *(name for names in FAMILIES.values() for name in names)]
    for key, known in (
        ("problems", [*problems]),
        ("skip", tags),
        ("only", [*tags, "common", "default"]),
    ):
        if unknown := [name for name in given.get(key, ()) if name not in known]:
            cure = suggestion(unknown[0], known) or f" Use {', '.join(known)}."
            raise InputError(f"compare.{key}: there is no {unknown[0]!r}.{cure}")


def _study(given: Mapping[str, Any], limits: Any) -> tuple[dict[str, Any], list[str]]:
    """The settings as in `compare`, and the files whose edits make the results stale."""
    from gmrflib.data.objective import Objective
    from gmrflib.inputs.problem.file import load
    from gmrflib.space.space import coding

    file, study = load(given["problem"]), _STUDY | dict(given)
    if (simulator := file.spec.simulator) is None:
        raise InputError(f"{file.path} has no simulator, and a study needs one. Add it.")
    if (budget := study.get("budget", file.spec.budget)) is None:
        raise InputError(f"A study needs a budget. Add study.budget, or budget to {file.path}.")
    if file.spec.output_constraints and file.spec.delta is None:
        raise InputError(f"A study charges delta for a broken limit. Add delta to {file.path}.")
    goal = file.spec.objective, file.spec.output_constraints, None, file.spec.output_lengths
    Objective(file.space, *goal)  # It refuses the limits that a study cannot judge.
    named = simulator.command or [(simulator.python or "").rpartition(":")[0].strip()]
    named = [name.removeprefix("{here}/") for name in (*named, *simulator.templates)]
    for name in simulator.files:
        inside = sorted((file.folder / name).rglob("*"))
        named += [name, *(str(Path(name, p.relative_to(file.folder / name))) for p in inside)]
    sources = [str(file.path.parent / name) for name in named if _is_file(file.folder, name)]
    problem = {"file": str(file.path), "judge": study["judge"], "delta": file.spec.delta}
    problem |= {"common": True, "ours_common": file.spec.common_random_numbers}
    if coding(file.space).vectors or file.spec.output_lengths:
        problem["milestones"] = True
    settings = study | {"budget": budget, "limits": limits | study.get("limits", {})}
    settings["problems"] = {study["name"]: problem}
    return settings, [str(file.path), *sources, *study.get("inputs", ())]


def _is_file(folder: Path, name: str) -> bool:
    try:
        return "{" not in name and (folder / name).is_file()
    except OSError:  # An argument can be too long for a file's name.
        return False
