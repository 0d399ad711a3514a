"""The public interface. Lines may be added to interface.txt, and never changed or removed."""

import inspect
import re
from pathlib import Path

import pytest
import typer
import yaml

import gmrflib
from gmrflib.cli.app import app
from gmrflib.inputs.problem.schema import ProblemSection, SimulatorSection, Steps

ROOT = Path(__file__).parents[1]
PROMISED = set(Path(__file__).with_name("interface.txt").read_text().splitlines())
MADE_BY_USERS = {"Space", "Optimizer", "Settings", "GMRFSampler", "Vector"}


def described(name, thing):
    yield name
    if inspect.isfunction(thing) or name.rpartition(".")[2] in MADE_BY_USERS:
        for at, parameter in enumerate(inspect.signature(thing).parameters.values()):
            place = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else at
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            if parameter.name not in ("self", "refused"):
                yield f"{name}({parameter.name}{default}) {place}"
    if inspect.isclass(thing):
        for member in dict.fromkeys([*inspect.get_annotations(thing), *vars(thing)]):
            # What an adapter overrides is the other library's interface.
            if member[0] != "_" and not any(hasattr(base, member) for base in thing.__bases__):
                yield from described(f"{name}.{member}", vars(thing).get(member))


def names(*modules):
    for module in modules:
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))


def keys(path, schema):
    if each := schema.get("additionalProperties"):  # The harness's problems share their keys.
        yield from keys(f"{path}*.", each)
        config = yaml.safe_load((ROOT / "config.yaml").read_text())
        for name in config["compare"]["problems"]:
            yield f"{path}{name}"
            yield from PROMISED.intersection(keys(f"{path}{name}.", each))
    for key, value in schema.get("properties", {}).items():
        yield f"{path}{key}"
        yield from keys(f"{path}{key}.", value)


def interface():
    yield from names(gmrflib, gmrflib.plots, gmrflib.problems)
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"gmrflib {name} {flag}"
    for path, section in (("", ProblemSection), ("simulator.", SimulatorSection), ("*.", Steps)):
        yield from (f"problem file: {path}{key}" for key in section.model_fields)
    schema = (ROOT / "workflow/schemas/config.schema.yaml").read_text()
    yield from keys("config: ", yaml.safe_load(schema))
    for file in [ROOT / "Snakefile", *sorted(ROOT.glob("workflow/rules/*.smk"))]:
        yield from re.findall(r"(?m)^rule \w+", file.read_text(encoding="utf-8"))


def adapter(name):
    return names(pytest.importorskip(f"gmrflib.integrations.{name}", exc_type=ImportError))


def test_the_interface_is_the_one_that_was_promised():
    assert set(interface()) == {line for line in PROMISED if ".integrations." not in line}


@pytest.mark.parametrize("name", ["optuna", "simopt"])
def test_an_adapter_is_the_one_that_was_promised(name):
    assert set(adapter(name)) == {line for line in PROMISED if f".integrations.{name}" in line}
