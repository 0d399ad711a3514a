"""Results go to standard output, and everything else to standard error."""

import contextlib
import json
import os
import re
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, TextIO

from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    from gmrflib.result import Result


def _print(stream: TextIO, text: str, label: str = "", style: str = "") -> None:
    """Users' text is never markup, and cannot steer the terminal."""
    text = re.sub(r"[\0-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
    encoding = stream.encoding or "utf-8"
    text = text.encode(encoding, "backslashreplace").decode(encoding)
    Console(file=stream, soft_wrap=True).print(Text.assemble((label, style), text))


def say(text: str) -> None:
    _print(sys.stdout, text)


def note(text: str) -> None:
    _print(sys.stderr, text)


def warn(text: str) -> None:
    _print(sys.stderr, text, "Warning: ", "bold yellow")


def complain(text: str) -> None:
    _print(sys.stderr, text, "Error: ", "bold red")


def show(result: "Result", pending: int, measure: str, as_json: bool) -> None:
    from gmrflib.cli import wording

    if as_json:
        print(json.dumps(wording.as_json(result, pending), allow_nan=False))
        return
    lines = {"Status": result.message if result.nfev else "There are no results yet."}
    if result.x is not None:
        lines["Answer" if result.success else "Best so far"] = wording.point(result.x)
        mean = wording.estimate(result.fun, result.stderr)
        lines["Estimate"] = f"mean {measure} {mean}" + " (two standard errors)" * ("±" in mean)
        if result.confidence is not None and result.delta is not None:
            sure, delta = wording.percent(result.confidence), wording.amount(result.delta)
            lines["Confidence"] = f"{sure} of being within {delta} of the best"
        if others := result.alternatives:
            more = f"; and {len(others) - 3} more" * (len(others) > 3)
            lines["As good"] = "; ".join(map(wording.point, others[:3])) + more
    counts = {"made": result.nfev, "failed": len(result.failures), "still out": pending}
    lines["Replications"] = ", ".join(f"{n:,} {w}" for w, n in counts.items() if n or w == "made")
    for label, text in lines.items():
        _print(sys.stdout, text, f"{label:<14}", "bold")


@contextlib.contextmanager
def output_diverted() -> Iterator[None]:
    """What a model prints goes to standard error, from C code and worker processes too."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
