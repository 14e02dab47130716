"""Numbers as spreadsheets spell them in any country."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...errors import InputError

Cell = tuple[int, str]
"""A line number and the text there."""

_NUMBER = re.compile(
    r"(?P<before>[-+(]?)\s?(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d))){0,40})"
    r"(?P<exponent>[eE][-+]?\d{1,3})?(?P<after>[-)]?) ?(?P<unit>%|(?i:[km]?W(?:/m\^?[2²])?|[km]?VA|pu))?"
)
_MISSING = re.compile(r"[-–—?*. ]*|-?nan|n/?a|n\.a\.|null|none|missing|no data|err(or)?|#.*", re.IGNORECASE)
_SENTINEL = re.compile(r"-(?:9{3,}(?:\.[09]*)?|[67]999(?:\.0*)?)")  # loggers write these for a failed reading
_GROUPED = r"[1-9]\d{0,2}(?:%s\d{3})+"


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


def read_numbers(cells: Sequence[Cell], decimal: str | None, separator: str) -> list[float | None]:
    """One column's values, with None for each missing reading. `decimal` is `point`, `comma` or unknown."""
    matches = []
    for line, text in cells:
        match = _NUMBER.fullmatch(text)
        if match is None and not is_missing(text):
            raise InputError(f"expected a number, found {text[:40]!r}", place=f"line {line}")
        matches.append(match)
    digits = [(line, match["digits"]) for (line, _), match in zip(cells, matches, strict=True) if match]
    mark = {"point": ".", "comma": ","}.get(decimal or "") or _decimal_mark(digits, separator)
    group = "," if mark == "." else "."
    shape = re.compile(rf"(?:[\d '’]*|{_GROUPED % re.escape(group)})(?:{re.escape(mark)}\d*)?")
    plain = str.maketrans(mark, ".", f"{group} '’")

    values: list[float | None] = []
    for (line, text), match in zip(cells, matches, strict=True):
        if match is None:
            values.append(None)
            continue
        if not shape.fullmatch(match["digits"]):
            name = "point" if mark == "." else "comma"
            raise InputError(f"{text} is no number in a column with a decimal {name}", place=f"line {line}")
        sign = "-" if match["before"] in ("-", "(") or match["after"] == "-" else ""
        number = sign + match["digits"].translate(plain) + (match["exponent"] or "")
        if abs(value := float(number)) > 1e15:
            raise InputError(f"{text} is too large to be a reading", place=f"line {line}")
        values.append(None if _SENTINEL.fullmatch(number) else value)
    return values


def _decimal_mark(cells: Sequence[Cell], separator: str) -> str:
    """The first number that can be read in only one way decides."""
    doubt = None
    for line, digits in cells:
        marks = re.findall("[.,]", digits)
        if len(marks) > 1 and len(set(marks)) == 1:
            return "," if marks[0] == "." else "."
        if marks and not re.fullmatch(_GROUPED % "[.,]", digits):
            return marks[-1]
        if len(set(marks)) == 2:
            return marks[-1]
        if marks and not doubt and (marks[0] == "," or separator in (";", "\t")):
            doubt = line, digits
    if doubt:
        cause = f"{doubt[1]} may have a decimal mark or a thousands mark; set decimal to point or comma"
        raise InputError(cause, place=f"line {doubt[0]}")
    return "."
