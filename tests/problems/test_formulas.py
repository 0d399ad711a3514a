import math

import numpy as np
import pytest

from gmrflib.problems import bowl, cliff, griewank, peaks, zakharov


def point(*values):
    return {f"x{j}": value for j, value in enumerate(values, start=1)}


@pytest.mark.parametrize(
    ("problem", "size", "best", "lowest"),
    [
        (peaks, 101**2, point(10, 10), -20),
        (griewank, 401**2, point(0, 0), 0),
        (bowl, 9**4, point(1, 2, 3, 4), 0),
        (cliff, 30**3, point(12, 16, 20), 48 + 3 * 7.5),
        (zakharov, 5**10, point(*[0] * 10), 0),
    ],
)
def test_the_optimum_is_where_the_formula_puts_it(problem, size, best, lowest):
    assert problem.space.size == size
    assert best in problem.space
    assert problem.mean(best) == pytest.approx(lowest)
    assert problem.optimum == pytest.approx(lowest)


@pytest.mark.parametrize(
    ("problem", "x", "mean", "sd"),
    [
        (peaks, point(90, 5), -10 / 4 - 10 / 8 / 2 ** (1 / 128), 1),
        (griewank, point(2, 3), 1 + 13 / 4000 - math.cos(2) * math.cos(3 / 2**0.5), 0.01),
        (bowl, point(0, 0, 0, 0), 30, 1),
        (cliff, point(1, 9, 14), 24 + 240 + 60 + 30, 0.05 * 354),
        (zakharov, point(*[0] * 9, 2), 4 + 100 + 10_000, 1.8),
    ],
)
def test_outputs_have_the_stated_mean_and_noise(problem, x, mean, sd):
    outputs = problem.simulate(x, np.random.default_rng(0), 10_000)
    assert problem.mean(x) == pytest.approx(mean)
    assert problem.gap(x) == pytest.approx(mean - problem.optimum)
    assert outputs.mean() == pytest.approx(mean, abs=0.04 * sd)
    assert outputs.std() == pytest.approx(sd, rel=0.03)
