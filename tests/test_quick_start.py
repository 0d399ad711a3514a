import gmrflib
from gmrflib.problems import bowl


def test_the_default_method_solves_an_easy_problem():
    result = gmrflib.minimize(bowl.simulate, bowl.space, delta=0.5, budget=3000, rng=0)
    assert result.success
    assert bowl.gap(result.x) == 0
