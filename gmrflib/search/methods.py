"""The methods that users can name."""

from gmrflib.errors import one_of
from gmrflib.lattice.feasible import Lattice
from gmrflib.search.auto import Auto
from gmrflib.search.method import Method
from gmrflib.search.procedure import Procedure
from gmrflib.search.settings import NAMED, Settings


def method_for(lattice: Lattice, method: str | Settings) -> Method:
    if isinstance(method, Settings):
        return Procedure(lattice, method)
    if one_of("method", method, ("auto", *NAMED)) == "auto":
        return Auto(lattice)
    return Procedure(lattice, NAMED[method])
