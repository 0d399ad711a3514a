"""What the default method remembers between steps, and its JSON."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

from pydantic import AliasChoices, Field, TypeAdapter

from gmrflib.arrays import Point
from gmrflib.methods.method import SearchContext
from gmrflib.models import tuning
from gmrflib.models.screened.index import Form
from gmrflib.models.smooth.surrogate import Parameters


@dataclass(frozen=True)
class Fits:
    """The `parameters` of the limits with these left sides, and then of the objective, as they were
    fitted to so many `replications`."""

    limits: list[str]
    replications: int
    parameters: list[Parameters]


@dataclass(frozen=True)
class Forms:
    """Those of the screened models, as they were chosen on so many `replications`. `names` has the
    objective and the limits' left sides."""

    names: list[str]
    replications: int
    forms: list[Form]


class Bet(NamedTuple):
    """The screened models' last proposal, and a cost that they were sure it would stay under."""

    point: Point
    cost: float


@dataclass(frozen=True)
class Confirmation:
    """An attempt to confirm an answer, on the search's replications from `start` up to `end`.

    `due` has those that each point should have by the end of this stage, and `infeasible` says that
    the claim is that no point meets the limits.
    """

    attempt: int
    answer: Point
    points: list[Point]
    roles: list[str]
    tolerances: list[float]
    infeasible: bool
    start: int
    due: list[int]
    stage: Annotated[int, Field(validation_alias=AliasChoices("stage", "look"))] = 1
    """The second release's journals have the other name."""
    is_last: bool = False
    end: int | None = None
    share: float = tuning.ATTEMPT_SHARE
    """Of alpha, for all its stages."""

    @property
    def stage_share(self) -> float:
        """Of alpha, for each test of this stage. Most is kept for the last."""
        rest = 1 - (self.stage - 1) * tuning.STAGE_SHARE
        return self.share * (rest if self.is_last else tuning.STAGE_SHARE)

    @property
    def last_share(self) -> float:
        """The same for the next stage, if that were the last."""
        return replace(self, stage=self.stage + 1, is_last=True).stage_share


class Trial(NamedTuple):
    """A step of the opening. One that follows no single direction has an empty one."""

    origin: Point
    direction: Point
    point: Point


@dataclass(frozen=True)
class Walk:
    """Where the opening stands, and how often the step in each direction has been halved."""

    centre: Point
    halvings: tuple[tuple[Point, int], ...] = ()
    trials: tuple[Trial, ...] = ()
    """Those that are not judged yet."""
    gaining: tuple[Point, ...] = ()
    """The directions whose last trial was a gain, the latest last."""
    credit: int = tuning.OVERTURNED
    """It rises with each move that the second seed bears out, and falls with each it overturns."""
    since: int = 0
    """The replications before it began, which are on other seeds."""


@dataclass(frozen=True)
class State:
    surrogates: Fits | None = None
    """Of the smooth fields. Screened models keep `forms` instead."""
    confirmation: Confirmation | None = None
    attempts: int = 0
    answer: Point | None = None
    scouts: int = 0
    """The replications that have gone far from the answer."""
    stopped: tuple[int, float] | None = None
    """The replications and the confidence at a stop."""
    walk: Walk | None = None
    """Until the opening has ended."""
    unspent: float = 1.0
    """The share of alpha that no stage has had."""
    forms: Forms | None = None
    bet: Bet | None = None
    lost_bets: int = 0
    """Too many show that the variables are coupled, and that screened models will not do."""

    @classmethod
    def of(cls, context: SearchContext) -> "State":
        """Under a new goal, only where the search had got to still holds."""
        state = _JSON.validate_python(context.state)
        kept = cls(answer=state.answer, scouts=state.scouts, walk=state.walk)
        return state if context.same_goal else replace(kept, lost_bets=state.lost_bets)

    def as_json(self) -> dict[str, Any]:
        return dict(_JSON.dump_python(self, mode="json"))


_JSON = TypeAdapter(State)
