"""Numbers as people write them: decimal commas, thousands separators, currency signs."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from andp_graph.model.arrays import Bools, Floats

MARKS = {"point": ".", "comma": ","}
_SPELLINGS = str.maketrans("−－．，٫\u00a0\u202f\u2009’'", "--.,.     ")
_CURRENCY = r"(?:US|R|A)?[$€£¥₩₹₽]|EUR|USD|GBP|CHF|KRW|PLN|AUD|zł|원"
_MONEY = re.compile(rf"^({_CURRENCY}) ?|(?<=\d) ?({_CURRENCY})$")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NOT_GIVEN = {"-", "–", "—", "n/a", "na", "null", "none", "\\n"}


def _written_with(mark: str, separator: str) -> re.Pattern[str]:
    # Groups of two are the Indian style: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?!,)"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_WRITTEN_WITH = {".": _written_with(".", ","), ",": _written_with(",", ".")}


class Numbers(NamedTuple):
    """`values` is NaN where a cell is empty or no number; `undecided` marks cells such as 1,234."""

    values: Floats
    empty: Bools
    undecided: Bools
    # The decimal marks that the other cells prove.
    marks: set[str]


def parse_numbers(cells: Sequence[Any], mark: str | None = None) -> Numbers:
    """Read a column. A cell such as 1,234 follows the rest of its column, else the decimal mark `mark`.

    >>> parse_numbers(["1.234", "1.234,5", "€ 7"]).values.tolist()
    [1234.0, 1234.5, 7.0]
    >>> parse_numbers(["1.234", "12"]).undecided.tolist()
    [True, False]
    """
    kinds = set(map(type, cells))
    if kinds <= {int, float, type(None)}:
        values = np.array(cells, dtype=float)
        return Numbers(values, np.isnan(values), np.zeros(len(cells), dtype=bool), set())
    if kinds <= {str, type(None)} and (simple := _simple_column([cell or "0" for cell in cells], mark)):
        empty = np.array([cell is None for cell in cells])
        return simple._replace(values=np.where(empty, np.nan, simple.values), empty=empty)
    readings = {cell: _readings(cell) for cell in set(cells) if isinstance(cell, str)}
    marks = {next(iter(found)) for found in readings.values() if len(found) == 1}
    if len(marks) == 1:
        (mark,) = marks
    known = {cell: _choose(found, mark) for cell, found in readings.items()}
    if (
        len({sign for cell in readings if not cell[-1:].isdigit() or not cell[0].isdigit() for sign in _signs(cell)})
        > 1
    ):
        known = {cell: np.nan if _signs(cell) else value for cell, value in known.items()}
    undecided = {cell for cell, found in readings.items() if len(set(found.values())) == 2 and mark is None}
    return Numbers(
        np.array([known[c] if isinstance(c, str) else None if isinstance(c, bool) else c for c in cells], dtype=float),
        np.array([cell is None or (isinstance(cell, str) and cell.lower() in _NOT_GIVEN) for cell in cells]),
        np.array([cell in undecided for cell in cells]),
        marks,
    )


def is_number(cell: Any) -> bool:
    return bool(_readings(cell)) if isinstance(cell, str) else type(cell) in (int, float)


def _simple_column(cells: Sequence[str], mark: str | None) -> Numbers | None:
    """The usual column, at NumPy's speed: digits, and one kind of mark that is surely the decimal one."""
    joined = "\n".join(cells)
    used = {each for each in ".," if each in joined}
    if len(used) > 1 or re.search(r"[^0-9.,eE+\n-]", joined):
        return None
    proved = {each for each in used if any(each in cell and not _EITHER.fullmatch(cell) for cell in cells)}
    if used - proved - {mark}:
        return None
    try:
        values = np.array([cell.replace(",", ".") for cell in cells] if "," in used else cells, dtype=float)
    except ValueError:
        return None
    return Numbers(values, np.zeros(len(cells), dtype=bool), np.zeros(len(cells), dtype=bool), proved)


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is well formed."""
    if cell.isdecimal():
        return dict.fromkeys(".,", float(cell))
    text = _MONEY.sub("", cell.translate(_SPELLINGS).strip())
    return {
        mark: float(text.replace(" ", "").replace(separator, "").replace(mark, "."))
        for mark, separator in (".,", ",.")
        if _WRITTEN_WITH[mark].fullmatch(text) and (mark == "." or text.count(",") < 2)
    }


def _choose(readings: dict[str, float], mark: str | None) -> float:
    values = set(readings.values())
    return values.pop() if len(values) == 1 else readings.get(mark or "", np.nan)


def _signs(cell: str) -> list[str]:
    return [before or after for before, after in _MONEY.findall(cell.translate(_SPELLINGS))]
