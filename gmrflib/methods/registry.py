"""The methods that users can name."""

from gmrflib.data.criteria import Criteria
from gmrflib.data.objective import Objective
from gmrflib.errors import InputError, one_of
from gmrflib.methods.auto.front.method import FrontMethod
from gmrflib.methods.auto.method import Auto
from gmrflib.methods.method import Method
from gmrflib.methods.paper.procedure import Procedure
from gmrflib.methods.paper.settings import NAMED, Settings
from gmrflib.space.lattice import Lattice
from gmrflib.space.space import Space, coding
from gmrflib.space.variables import Choice, is_switch


def method_for(lattice: Lattice, method: str | Settings, is_front: bool = False) -> Method:
    if isinstance(method, Settings):
        return Procedure(lattice, method)
    if one_of("method", method, ("auto", *NAMED)) == "auto":
        return FrontMethod(lattice) if is_front else Auto(lattice)
    return Procedure(lattice, NAMED[method])


def check_support(
    method: str | Settings, space: Space, objective: Objective, common_random_numbers: bool
) -> None:
    """Refuse what the paper's field has no place for."""
    if not isinstance(method, Settings) and one_of("method", method, ("auto", *NAMED)) == "auto":
        return
    beyond = ["objectives"] * isinstance(objective, Criteria)
    beyond += ["common_random_numbers"] * bool(common_random_numbers)
    beyond += ["output_constraints"] * bool(objective.limits)
    for name, values in coding(space).variables.items():
        if isinstance(values, Choice) and not is_switch(values):
            beyond.append(f"the unordered choice {name!r}")
    if beyond:
        who = "A Settings" if isinstance(method, Settings) else f"The method {method!r}"
        raise InputError(f'{who} cannot work with {" or ".join(beyond)}. Use method="auto".')
