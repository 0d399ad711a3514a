"""Figures and points in words, alike in the progress bar, the terminal, Python and the page."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, Context
from typing import Any

Lines = dict[str, list[str]]
"""Sentences under their labels."""
DO, GAIN, SURE = "What to do", "What it gains", "How sure"
"""The labels of the three lines that every answer leads with."""
MARGIN = (
    "± is a margin of error: the true average lies within it about 19 times in 20 "
    "(two standard errors)"
)
"""Said once wherever `estimate` is shown. Nothing else prints a ±."""


def rows(lines: Lines) -> Iterator[tuple[str, str]]:
    """Two columns, with each label beside its first sentence."""
    for label, texts in lines.items():
        for at, text in enumerate(texts):
            yield f"{'' if at else label:<14}", text


def explained(lines: Lines) -> Lines:
    """With a last line on what ± means, if there is one to explain."""
    is_used = any("±" in text for texts in lines.values() for text in texts)
    return lines | {"Note": [MARGIN]} if is_used else lines


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    """In the one unit that a person would use."""
    if seconds < 90:
        return f"{max(seconds, 0):.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 48 * 3600 else f"{seconds / 86400:,.0f} days"


def some(items: Sequence[str], most: int) -> str:
    return ", ".join(items[:most]) + " and more" * (len(items) > most)


def point(x: Mapping[str, Any], labels: Mapping[str, str] | None = None) -> str:
    return ", ".join(f"{(labels or {}).get(name, name)} = {value}" for name, value in x.items())


def percent(share: float) -> str:
    """Rounded down and never 100%, so that it does not overstate."""
    return f"{min(math.floor(100 * share + 1e-9), 99)}%"


def chance(probability: float) -> str:
    if math.isnan(probability):
        return "unknown"
    return "under 1%" if probability < 0.01 else percent(probability)


def amount(value: float, error: float = 0.0) -> str:
    """To the second digit of its error, or to six digits without one."""
    if not math.isfinite(value):
        return "unknown"
    if not 1e-9 * abs(value) < error < math.inf:
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
    decimals = 1 - math.floor(math.log10(error))
    if decimals > 8 or abs(value) >= 1e15:
        return f"{value:.4g}"
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"


def rounded_up(value: float) -> str:
    """To two digits, for a bound that must not be understated."""
    return amount(float(Context(2, ROUND_CEILING).create_decimal(f"{value:.12g}")))


def estimate(mean: float, stderr: float) -> str:
    """With two standard errors."""
    if not 1e-9 * abs(mean) < 2 * stderr < math.inf:
        return amount(mean)
    return f"{amount(mean, 2 * stderr)} ± {amount(2 * stderr, 2 * stderr)}"
