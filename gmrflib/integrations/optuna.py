"""A sampler for Optuna. Each trial is one replication.

study = optuna.create_study(sampler=(sampler := GMRFSampler(rng=0)))
study.optimize(objective, n_trials=500)
sampler.result(study).x
"""

import contextlib
import copy
import re
import sys
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import optuna
from optuna.distributions import BaseDistribution
from optuna.samplers._base import _process_constraints_after_trial
from optuna.trial import FrozenTrial, TrialState

from gmrflib.data.objective import UNNAMED
from gmrflib.data.samples import LARGEST_OUTPUT
from gmrflib.data.seeds import RandomSource, entropy_of
from gmrflib.errors import InputError
from gmrflib.integrations.optuna_space import (
    Ranges,
    constraints_of,
    holding,
    holds,
    is_discrete,
    label_of,
    labelled,
    with_labels,
)
from gmrflib.methods.paper.settings import Settings
from gmrflib.optimizer import Optimizer
from gmrflib.report.result import Result
from gmrflib.space.space import Space, Values, coding

__all__ = ["GMRFSampler"]

_OTHERS = 2**31
"""Labels from here on are no request's seed, so their failure cancels no request."""


class GMRFSampler(optuna.samplers.BaseSampler):
    """For integer, stepped and categorical parameters. All that it knows is in the study's trials.

        study = optuna.create_study(sampler=(sampler := GMRFSampler(delta=1, rng=0)))
        study.optimize(objective, n_trials=500)
        sampler.result(study).x

    The mean of each of the trials' constraints must be at most 0.

    Args:
        space: The objective's parameters and their values, with any constraints among them.
            Without it they are read from the trials, and the first trial is random.
        delta: The smallest difference that matters. With it, the study stops once the search ends.
        alpha: As for `minimize`, like `method` and `rng`.
        constraints_func: A finished trial's constraint values, as for Optuna's own samplers. From
            Optuna 5, `trial.set_constraint` does the same.
        tolerance: By a constraint's name or position: points that meet it by less than this may be
            passed over.
    """

    # A sampler that was pickled before these options existed lacks them.
    _constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None
    _tolerance: Mapping[Any, float] | None = None

    def __init__(
        self,
        space: Space | None = None,
        *,
        delta: float | None = None,
        alpha: float = 0.05,
        method: str | Settings = "auto",
        rng: RandomSource = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        tolerance: Mapping[Any, float] | None = None,
    ) -> None:
        self._space, entropy = space, entropy_of(rng)
        self._options: dict[str, Any] = {"delta": delta, "alpha": alpha, "method": method}
        self._options |= {"rng": entropy, "budget": sys.maxsize}
        if not isinstance(tolerance, Mapping | None):
            raise InputError(f"tolerance is a dict such as {{'wait': 0.25}}, not {tolerance!r}.")
        self._constraints_func, self._tolerance = constraints_func, tolerance
        # Bad options are refused now, not in the second trial.
        trial_space = Space({"x": range(2)}) if space is None else space
        if isinstance(space, Space) and (vectors := [*coding(space).vectors]):
            raise InputError(
                f"{vectors[0]!r} is a Vector, but Optuna suggests one value at a time. Give each "
                "element a name of its own, or use gmrflib.minimize."
            )
        names = [*map(str, tolerance or ())] or ["0"] * (constraints_func is not None)
        self._new_search(trial_space, "minimize", names)
        self._random = optuna.samplers.RandomSampler(entropy % 2**32)
        self._seen: _Seen | None = None
        self._search: _Search | None = None
        self._mutex = threading.RLock()

    def result(self, study: optuna.Study) -> Result:
        """The recommendation. `study.best_params` is only the trial that had the most luck."""
        with self._mutex:
            if (search := self._caught_up(study)) is None:
                raise InputError("The study has no complete trial with a parameter. Run it first.")
            return search.optimizer.result()

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """Nothing: a `Space` has no distributions, so a point is handed out value by value."""
        return {}

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        if not is_discrete(param_distribution):
            raise InputError(
                f"{param_name!r} is {param_distribution}, and gmrflib needs discrete values. "
                "Use suggest_int, suggest_categorical, or suggest_float with step=."
            )
        with self._mutex:
            search = self._search if self._seen and self._seen.study is study else None
            if search is None or trial.number not in search.given:
                search = self._caught_up(study)
            x = {} if search is None else search.point_for(trial.number)
            was_held = self._seen is not None and self._seen.drawn(trial.number, param_name)
        if param_name in x and holds(labelled(param_distribution), value := x[param_name]):
            choices = getattr(param_distribution, "choices", ())
            return next(
                (c for c in choices if label_of(c) is not c and label_of(c) == value), value
            )
        if self._space is not None and not was_held:
            raise InputError(
                f"The objective asks for {param_name!r} in {param_distribution}, which does not "
                f"match the sampler's {self._space}. Give both the same names and values."
            )
        return self._random.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        state: TrialState,
        values: Sequence[float] | None,
    ) -> None:
        if self._constraints_func is not None:  # Stored where Optuna's `best_trial` looks.
            _process_constraints_after_trial(self._constraints_func, study, trial, state)
            # Optuna has no public way to read one trial again.
            trial = study._storage.get_trial(trial._trial_id)  # noqa: SLF001
        if self._options["delta"] is None or state is not TrialState.COMPLETE:
            return
        finished = copy.copy(trial)  # The study has it as running until this returns.
        finished.state, finished.values = state, values
        with self._mutex:
            if (search := self._caught_up(study, finished)) is not None and search.optimizer.done:
                with contextlib.suppress(RuntimeError):  # Ask and tell has no loop to stop.
                    study.stop()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_seen": None, "_search": None, "_mutex": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _seen=None, _mutex=threading.RLock())

    def _caught_up(self, study: optuna.Study, *latest: FrozenTrial) -> "_Search | None":
        """The search with every finished trial. It starts afresh when the problem has changed."""
        if len(study.directions) > 1:
            raise InputError(
                "This sampler takes one objective. Combine them, or use gmrflib.pareto."
            )
        if isinstance(study.pruner, optuna.pruners.HyperbandPruner):
            raise InputError("HyperbandPruner hides trials from the sampler. Use another pruner.")
        if self._seen is None or self._seen.study is not study:
            self._seen, self._search = _Seen(study), None
        seen, inferred = self._seen, self._space is None
        for trial in [*study.get_trials(deepcopy=False), *latest]:
            if trial.number not in seen.trials and trial.state.is_finished():
                given = self._search.given if self._search else {}
                changed = seen.add(trial := with_labels(trial), inferred)
                changed |= seen.hold(trial, given.get(trial.number, ({}, None))[0])
                if changed or (inferred and self._search and self._search.out_of_range(trial)):
                    self._search = None
                elif self._search is not None:
                    self._search.record(trial)
        if self._search is None and (seen.ranges.names or not inferred):
            space, direction = self._space or seen.ranges.space(), study.direction.name.lower()
            self._search = self._new_search(
                holding(space, seen.held), direction, list(seen.constraints)
            )
            since = max(seen.constraints.values(), default=0)
            for trial in seen.trials.values():
                if trial.number >= since:  # Earlier ones say nothing of the newest constraint.
                    self._search.record(trial)
        return self._search

    def _new_search(self, space: Space, direction: str, constraints: list[str]) -> "_Search":
        outputs: dict[str, str] = {}
        for name in constraints:
            output = "constraint_" + re.sub(r"\W", "_", name, flags=re.ASCII)
            while output in (*space.names, *outputs.values()):
                output += "_"
            outputs[name] = output
        options: dict[str, Any] = self._options | {"direction": direction}
        if outputs:
            given = {str(name): value for name, value in (self._tolerance or {}).items()}
            if unknown := sorted(given.keys() - outputs.keys()):
                raise InputError(
                    f"tolerance names {unknown}, but the constraints are {constraints}."
                )
            options["output_constraints"] = [f"{output} <= 0" for output in outputs.values()]
            options["tolerance"] = {outputs[name]: value for name, value in given.items()}
            options["objective"] = UNNAMED
        return _Search(Optimizer(space, **options), outputs)


class _Seen:
    """A study's finished trials, their ranges, and the first trial that had each constraint."""

    def __init__(self, study: optuna.Study) -> None:
        self.study, self.ranges = study, Ranges()
        self.trials: dict[int, FrozenTrial] = {}
        self.constraints: dict[str, int] = {}
        self.held: Values = {}
        """Parameters that trials set without the sampler, as under a `PartialFixedSampler`."""
        self._drawn: defaultdict[int, set[str]] = defaultdict(set)

    def drawn(self, number: int, name: str) -> bool:
        """Note that a trial has asked the sampler for a parameter. True if that is held."""
        self._drawn[number].add(name)
        return name in self.held

    def hold(self, trial: FrozenTrial, asked: Values) -> bool:
        """Whether the trial, which was given `asked`, shows that others are held than was known."""
        drawn, before = self._drawn.pop(trial.number, set()), self.held
        self.held = {name: value for name, value in before.items() if name not in drawn}
        enqueued = trial.system_attrs.get("fixed_params", {})
        for name in asked.keys() & trial.params.keys() - drawn - enqueued.keys():
            kind, value = trial.distributions[name], trial.params[name]
            # A range of one value may hang on other parameters, unless every trial had it.
            kinds = (other.distributions.get(name, kind) for other in self.trials.values())
            if value != asked[name] and (not kind.single() or all(k == kind for k in kinds)):
                self.held[name] = value
        return self.held != before

    def add(self, trial: FrozenTrial, with_ranges: bool) -> bool:
        """Whether the trial changes the problem."""
        changed = with_ranges and self.ranges.add(trial)
        self.trials[trial.number] = trial
        for name in constraints_of(trial) if trial.state is TrialState.COMPLETE else ():
            changed |= name not in self.constraints
            self.constraints[name] = min(self.constraints.get(name, trial.number), trial.number)
        return changed


class _Search:
    """An optimizer whose requests are dealt out to trials, one replication each.

    `outputs` has the name of the output that stands for each constraint.
    """

    def __init__(self, optimizer: Optimizer, outputs: Mapping[str, str]) -> None:
        self.optimizer, self._outputs = optimizer, outputs
        self.given: dict[int, tuple[Values, int | None]] = {}
        self._waiting: deque[tuple[Values, int | None]] = deque()

    def point_for(self, number: int) -> Values:
        if number not in self.given:
            if not self._waiting:
                self._waiting.extend((r.x, seed) for r in self.optimizer.ask() for seed in r.seeds)
            self.given[number] = self._waiting.popleft() if self._waiting else (self._spare(), None)
        return self.given[number][0]

    def _spare(self) -> Values:
        """A trial needs a point even when the search has ended, or waits for results."""
        if (answer := self.optimizer.result().x) is None:
            answer = next(iter(self.given.values()), (None,))[0]
        if answer is None:
            raise InputError(
                "Every trial has failed. Correct the objective, and start a new study."
            )
        return dict(answer)

    def out_of_range(self, trial: FrozenTrial) -> bool:
        """Whether the objective could not have run the point that this trial was given."""
        asked, _ = self.given.get(trial.number, ({}, None))
        fixed = trial.system_attrs.get("fixed_params", {})
        for name, distribution in trial.distributions.items():
            if name in asked and asked[name] != trial.params[name]:  # Later ranges may hang on it.
                return name not in fixed and not holds(distribution, asked[name])
        return False

    def record(self, trial: FrozenTrial) -> None:
        asked, seed = self.given.get(trial.number, ({}, None))
        # A trial that failed early has only some of its parameters.
        known = trial.params if trial.state is TrialState.COMPLETE else asked | trial.params
        x: Values = {name: known[name] for name in self.optimizer.space.names if name in known}
        if seed is not None and x != asked:
            if self.out_of_range(trial) or len(x) < len(asked):
                self.optimizer.fail(asked, seeds=[seed], reason="the objective cannot run it")
            else:  # As when some values were enqueued. The request is still to be run.
                self._waiting.appendleft((asked, seed))
        if x not in self.optimizer.space:
            return
        seeds = [seed] if seed is not None and x == asked else None
        constraints = constraints_of(trial)
        outputs = {self._outputs[n]: constraints[n] for n in self._outputs if n in constraints}
        if trial.state is not TrialState.COMPLETE:
            reason = trial.state.name
        elif missing := [name for name in self._outputs if name not in constraints]:
            reason = f"the trial did not set the constraint {missing[0]!r}"
        elif not all(abs(value) <= LARGEST_OUTPUT for value in (*trial.values, *outputs.values())):
            reason = f"a value was infinite, or beyond {LARGEST_OUTPUT:g}"
        else:
            told = {UNNAMED: trial.value} | outputs if outputs else trial.value
            self.optimizer.tell(x, told, seeds=seeds)
            return
        self.optimizer.fail(x, seeds=seeds or [_OTHERS + trial.number], reason=reason)
