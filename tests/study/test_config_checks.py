from pathlib import Path

import pytest
import yaml

from gmrflib import InputError
from gmrflib.study.config import checked

ROOT = Path(__file__).parents[2]


def check(key=None, value=None):
    config = section = yaml.safe_load((ROOT / "config.yaml").read_text())
    if key is not None:
        *parents, last = key.split(".")
        for parent in parents:
            section = section[parent]
        section[last] = value
    return checked(config, ROOT / "workflow/schemas/config.schema.yaml")


def test_the_defaults_are_the_papers():
    config = check()
    assert config["runs"] == 50
    assert config["design"] == {"design_points": 20, "replications": 20}
    assert config["search"] == {"delta": 1, "patience": 10, "refit_growth": None}
    assert config["kn"] == {"n0": 10, "alpha": 0.05, "delta": 1}


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("kn.alpha", "1e-3", 0.001),
        ("kn.n0", "5", 5),
        ("kn.delta", "1.0", 1),
        ("true_costs.replications", "1e4", 10_000),
        ("c500.candidates", "null", None),
    ],
)
def test_numbers_that_arrive_as_text_become_numbers(key, text, value):
    section, name = key.split(".")
    assert repr(check(key, text)[section][name]) == repr(value)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("runs", 0),
        ("runs", 2.5),
        ("runs", True),
        ("seed", "lucky"),
        ("kn", None),
        ("kn.alpha", 1.5),
        ("kn.alpha", float("nan")),
        ("kn.delta", "inf"),
        ("c500.gaps", "delaunay"),
        ("c500.random_candidates", 501),
        ("inventory.colour", 1),
    ],
)
def test_a_bad_value_is_named_by_its_key(key, value):
    with pytest.raises(InputError, match=f"\n  {key}: "):
        check(key, value)


def test_a_typo_gets_a_suggestion():
    with pytest.raises(InputError, match=r"kn\.alpah: .* Did you mean alpha\?"):
        check("kn.alpah", 0.1)
