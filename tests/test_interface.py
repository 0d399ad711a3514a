"""The public interface. Lines may be added to interface.txt, and never changed or removed."""

import dataclasses
import inspect
from pathlib import Path

import typer

import gmrflib
from gmrflib.cli.app import app


def described(name, thing):
    yield name
    if inspect.isfunction(thing) or thing in (gmrflib.Space, gmrflib.Optimizer, gmrflib.Settings):
        for at, parameter in enumerate(inspect.signature(thing).parameters.values()):
            place = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else at
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            yield f"{name}({parameter.name}{default}) {place}"
    if inspect.isclass(thing):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for member, value in (dict.fromkeys(f.name for f in fields) | dict(vars(thing))).items():
            if not member.startswith("_"):
                yield from described(f"{name}.{member}", value)


def interface():
    for module in (gmrflib, gmrflib.plots, gmrflib.problems):
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"gmrflib {name} {flag}"


def test_the_interface_is_the_one_that_was_promised():
    promised = Path(__file__).with_name("interface.txt").read_text().splitlines()
    assert set(interface()) == set(promised)
