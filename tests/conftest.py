import pytest
from hypothesis import HealthCheck, settings

import gmrflib

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[*HealthCheck]
)
# To fuzz for longer, with fresh inputs: pytest -k any_ --hypothesis-profile=long
settings.register_profile(
    "long", settings.get_profile("seeded"), derandomize=False, max_examples=5000
)
settings.load_profile("seeded")


@pytest.fixture(params=["auto", "salemi2014", "gmia"])
def method(request):
    return request.param


@pytest.fixture
def grid():
    return gmrflib.Space({"a": range(12), "b": range(9)}, ["a + b <= 17"])


@pytest.fixture
def dish():
    """A simulator for `grid`, best at a=7, b=3, that keeps its calls."""

    def simulate(x, rng):
        simulate.calls.append(dict(x))
        return (x["a"] - 7) ** 2 + 1.3 * (x["b"] - 3) ** 2 + rng.normal()

    simulate.calls = []
    return simulate


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "run.jsonl"
