"""Find the columns of a table by their headings."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from gmrflib.errors import InputError

MAX_TITLE_ROWS = 100
MAX_COLUMNS = 16_384


class Header(NamedTuple):
    """The row that is most like a header, which is one if nothing is `missing`."""

    row: int
    cells: Sequence[object]
    columns: dict[str, list[int]]
    missing: list[str]

    def positions(self) -> dict[str, int]:
        for name, found in self.columns.items():
            if len(found) > 1:
                also = f", and none for {self.missing[0]!r}" if self.missing else ""
                raise InputError(
                    f"Row {self.row} has {len(found)} columns for {name!r}{also}. "
                    "Head one column with each name, in the letter case of the problem file."
                )
        if self.missing:
            seen = [str(cell)[:30] for cell in self.cells[:20] if cell not in (None, "")]
            raise InputError(
                f"There is no column for {', '.join(map(repr, self.missing))}. "
                + (f"Row {self.row} has {seen}. " if seen else "")
                + f"A row among the first {MAX_TITLE_ROWS} must name each variable and 'output'."
            )
        return {name: found[0] for name, found in self.columns.items()}


def tidy(cell: object) -> str:
    """Without spaces around it, or the apostrophe that keeps a heading from being a formula."""
    text = unicodedata.normalize("NFKC", "" if cell is None else str(cell))
    return text.replace("\u200b", "").strip().lstrip("'")


def _loose(heading: str) -> str:
    """Also without case, word breaks or a unit in brackets."""
    return re.sub(r"[\s_-]+", "", re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]$", "", heading)).casefold()


def find(rows: Iterable[Sequence[object]], variables: Sequence[str]) -> Header:
    needed = [*variables, "output"]
    exact = {tidy(name): name for name in (*needed, "seed")}
    loose = defaultdict(list)
    for heading, name in exact.items():
        loose[_loose(heading)].append(name)
    best = Header(0, [], {}, needed)
    for number, cells in enumerate(islice(rows, MAX_TITLE_ROWS), 1):
        headings = [tidy(cell)[:300] for cell in cells[:MAX_COLUMNS]]
        columns: dict[str, list[int]] = {}
        for at, heading in enumerate(headings):
            if heading in exact:
                columns.setdefault(exact[heading], []).append(at)
        taken = set(columns)
        for at, heading in enumerate(headings):
            if heading and heading not in exact:
                free = [name for name in loose.get(_loose(heading), ()) if name not in taken]
                if len(free) == 1:
                    columns.setdefault(free[0], []).append(at)
        header = Header(number, cells, columns, [name for name in needed if name not in columns])
        if not header.missing:
            return header
        if len(columns) > len(best.columns) or (not best.row and any(headings)):
            best = header
    return best
