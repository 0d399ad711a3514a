"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

OTHER = {".": ",", ",": "."}


def _form(decimal: str) -> re.Pattern[str]:
    group, mark = f"[{OTHER[decimal]} '’]", re.escape(decimal)
    thousands = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    plain = rf"(?:\d+(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d{{1,4}})?"
    return re.compile(rf"[-+]?(?:{plain}|(?:{thousands})(?:{mark}\d*)?)", re.ASCII)


_FORMS = {mark: _form(mark) for mark in OTHER}
_PLAIN = {mark: str.maketrans(mark, ".", f"{OTHER[mark]} '’") for mark in OTHER}
_CURRENCY = re.compile(r"^([-+]?)[$€£¥] ?| ?[$€£¥]$")
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")


class Numeral(NamedTuple):
    """A cell, and its plain text under each decimal mark with which it is a number."""

    cell: object
    readings: dict[str, str]

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1

    @property
    def mark(self) -> str:
        """The mark in an ambiguous number."""
        return "," if "," in unicodedata.normalize("NFKC", str(self.cell)) else "."


def numeral(cell: object) -> Numeral:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Numeral(cell, dict.fromkeys(OTHER, repr(cell)))
    if not isinstance(cell, str) or len(cell) > 400:
        return Numeral(cell, {})
    return Numeral(cell, _readings(cell) or _readings(_undecorated(cell)))


def _readings(text: str) -> dict[str, str]:
    return {m: text.translate(_PLAIN[m]) for m, form in _FORMS.items() if form.fullmatch(text)}


def _undecorated(text: str) -> str:
    if not re.search("[²³¹⁰-₉]", text):  # These would become plain digits.
        text = unicodedata.normalize("NFKC", text)
    text = re.sub("[−–]", "-", text).strip().lstrip("'")
    if negative := _NEGATIVE.fullmatch(text):
        text = "-" + (negative[1] or negative[2])
    return _CURRENCY.sub(r"\1", text)


def decimal_mark(outputs: list[Numeral], others: Iterable[Numeral], delimiter: str) -> str | None:
    """How to read outputs such as 1,234, going by the rest of the file. None if it cannot tell."""
    doubtful = {output.mark for output in outputs if output.is_ambiguous}
    shown = {mark for output in outputs if len(output.readings) == 1 for mark in output.readings}
    if shown or len(doubtful) != 1:
        return shown.pop() if len(shown) == 1 else None
    (mark,) = doubtful
    # Other columns may still be as `ask` wrote them, so they speak only for the mark that they use.
    sure = {(mark in str(n.cell), m) for n in others if len(n.readings) == 1 for m in n.readings}
    if shown := {m for uses_mark, m in sure if uses_mark}:
        return shown.pop() if len(shown) == 1 else None
    if (False, ",") in sure:  # But `ask` writes no decimal comma.
        return None
    if delimiter in (",", ";"):
        return mark if (mark, delimiter) in ((".", ","), (",", ";")) else None
    # 987 beside 1.234 looks like whole numbers with thousands separators.
    uniform = all(output.is_ambiguous or not output.readings for output in outputs)
    return "." if mark == "." and uniform else None
