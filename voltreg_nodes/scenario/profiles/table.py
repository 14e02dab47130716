"""Find the table in a CSV file: its separator, its headings and its rows of readings."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...files.text import suggestion
from .numbers import Cell, is_missing, is_number
from .stamps import read_stamp

MAX_ROWS = 2_000_000
MAX_COLUMNS = 1000
MAX_LINE = 50_000  # characters

Row = tuple[int, list[str]]

# A comma comes after the separators that go with a decimal comma. Two spaces stand for aligned columns.
_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
_SPACES = {"  ": re.compile(r"\s{2,}(?![AaPp][Mm]\b)"), " ": re.compile(r"\s+(?![AaPp][Mm]\b)")}
_TYPOGRAPHY = str.maketrans("\u2212\u00a0\u202f\u2009", "-   ", "\ufeff\u200b\u200e\u200f")
_TYPOGRAPHY |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width digits and signs
_CLOCK, _DATE, _NUMBER, _MISSING, _TEXT = "cdn-t"


@dataclass(frozen=True)
class Table:
    """Columns are counted from 0. `headings` are the rows above the readings, the nearest first."""

    separator: str
    headings: list[list[str]]
    rows: list[Row]
    clocks: list[int]  # columns with a time of day, and perhaps a date
    dates: list[int]
    numbers: list[int]

    def cells(self, column: int) -> list[Cell]:
        return [(line, _at(cells, column)) for line, cells in self.rows]

    def names(self, column: int) -> list[str]:
        return [_at(row, column) for row in self.headings]

    def title(self, column: int) -> str:
        """How a message calls the column."""
        return next(filter(None, reversed(self.names(column))), f"column {column + 1}")

    def find(self, name: str, option: str) -> int:
        """The column with this heading, or with this number counted from 1."""
        columns = sorted({*self.clocks, *self.dates, *self.numbers})
        wanted = name.translate(_TYPOGRAPHY).strip().casefold()
        found = [column for column in columns if wanted in map(str.casefold, self.names(column))]
        found = found or [column for column in columns if wanted == str(column + 1)]
        if len(found) > 1:
            raise InputError(f"several columns are headed {name}; set {option} to the number of one")
        if not found:
            titles = [self.title(column) for column in columns]
            hint = suggestion(name, titles) or f"; the columns are {', '.join(titles[:20])}"
            raise InputError(f"{option}: no column of readings is headed {name}{hint}")
        return found[0]


def read_table(text: str) -> Table:
    """Titles, repeated headings, comments, empty rows and totals at the foot are left out."""
    if text.count("\n") >= MAX_ROWS:
        raise InputError(f"the file has more rows than the limit of {MAX_ROWS:,}")
    if long := next((at for at, line in enumerate(text.split("\n"), 1) if len(line) > MAX_LINE), 0):
        raise InputError(f"it is longer than the limit of {MAX_LINE:,} characters", place=f"line {long}")
    lines = text.translate(_TYPOGRAPHY).split("\n")
    separator = _separator(lines)
    rows = [(line, cells) for line, cells in _split(lines, separator) if cells]
    if any(len(cells) > MAX_COLUMNS for _, cells in rows):
        raise InputError(f"the file has more columns than the limit of {MAX_COLUMNS:,}")
    shape = _usual_shape([cells for _, cells in _sample(rows) if not cells[0].startswith("#")])
    clocks, dates = ([at for at, kind in enumerate(shape) if kind == wanted] for wanted in (_CLOCK, _DATE))
    key = (clocks or dates or [shape.index(_NUMBER)])[0]

    def is_reading(cells: list[str]) -> bool:
        cell = _at(cells, key)
        if shape[key] == _NUMBER:
            return is_number(cell) or (len(shape) == 1 and is_missing(cell) and cell[:2] != "# ")
        return not cells[0].startswith("#") and read_stamp(cell) is not None

    def opens(cells: list[str]) -> bool:
        """A title may hold a date or a number too, but not in the shape of the rows."""
        kinds = _shape(cells).ljust(len(shape), _MISSING)
        fits = all(k != _TEXT or usual in (_TEXT, _MISSING) for k, usual in zip(kinds, shape, strict=False))
        alone = len(cells) == 1 and len(shape) > 1
        return is_reading(cells) and not alone and (shape[key] == kinds[key] == _CLOCK or fits)

    first = next((at for at, (_, cells) in enumerate(rows) if opens(cells)), len(rows))
    while first and len(rows[first - 1][1]) == len(shape) and is_reading(rows[first - 1][1]):
        first -= 1  # a reading with a bad value must be refused, not taken for a title
    above = [cells for _, cells in rows[:first]]
    readings, stray = [], None
    for line, cells in rows[first:]:
        if is_reading(cells):
            if stray:
                raise stray
            readings.append((line, cells))
        elif not (cells in above or cells[0].startswith("#") or _is_remark(cells, key, shape)):
            what = "a number" if shape[key] == _NUMBER else "a date or a time"
            stray = stray or InputError(
                f"expected {what}, found {_at(cells, key)[:40]!r}", place=f"line {line}"
            )
    if len(readings) < 2:
        raise InputError("a profile needs at least two rows of readings, one row for each time")

    shapes = {_shape(cells) for _, cells in _sample(readings, 1500)}
    numbers = sorted({at for s in shapes for at, kind in enumerate(s) if kind == _NUMBER} - {*clocks, *dates})
    headings = _headings(above, len(shape), separator)
    if separator == ",":
        _refuse_split_numbers(readings, max(map(len, headings), default=MAX_COLUMNS))
    return Table(separator, headings, readings, clocks, dates, numbers)


def _at(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _sample(items: list, size: int = 300) -> list:
    return items[:: len(items) // size + 1]


def _shape(cells: Sequence[str]) -> str:
    """One letter for what each cell holds."""

    def kind(cell: str) -> str:
        if re.search(r"\d", cell) and (stamp := read_stamp(cell)):
            return _DATE if stamp.seconds is None else _CLOCK
        return _NUMBER if is_number(cell) else _MISSING if is_missing(cell) else _TEXT

    return "".join(map(kind, cells[:MAX_COLUMNS]))


def _usual_shape(rows: list[list[str]]) -> str:
    shapes = Counter(shape for shape in map(_shape, reversed(rows)) if _NUMBER in shape)
    if not shapes:
        raise InputError("found no rows of readings, such as 12:00,850")
    return max(shapes, key=lambda shape: (_CLOCK in shape and shapes[shape] > 1, shapes[shape]))


def _is_remark(cells: list[str], key: int, shape: str) -> bool:
    """A row with no time and no number carries no reading, unless position alone gives the times."""
    return len(shape) > 1 and _NUMBER not in _shape(cells) and not _at(cells, key)[:1].isdigit()


def _separator(lines: list[str]) -> str:
    """The one that cuts the most rows cleanly into times and numbers, or none for a single column."""
    filled = [line for line in lines if line.strip()]
    sample = _sample([line for line in filled if not line.startswith("#")], 100)
    commas = [bool(re.fullmatch(r'\s*"?-?\d+(,\d+)?"?\s*', line)) for line in sample]
    if filled and any(commas):
        heading = next((line for line in reversed(filled[:20]) if re.search(r"[^\W\d_]", line)), ",")
        whole = any(comma and "," not in line for comma, line in zip(commas, sample, strict=True))
        zeros = sum(line.lstrip().startswith("0,") for line in sample) > 1
        if sum(commas) > len(sample) / 2 and ("," not in heading or whole or zeros):
            return "\0"

    def score(separator: str) -> tuple[int, int]:
        rows = [cells for line in sample for _, cells in _split([line], separator)]
        if separator == "  " and any(re.fullmatch(r"[-\d.]+( [-\d.]+)+", c) for row in rows for c in row):
            return 0, 0  # aligned so tightly that some columns are one space apart
        shapes = list(map(_shape, rows))
        cut = [shape for shape in shapes if len(shape) > 1 and _NUMBER in shape]
        return sum(_CLOCK in shape for shape in cut), len(cut)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    clocks, cut = max(scores.values())
    if cut < len(sample) / 3 and not clocks:
        trailing = (s for s in "\t;," if sum(line.endswith(s) for line in sample) > len(sample) / 2)
        return next(trailing, "\0")
    return next(s for s, (some, rows) in scores.items() if some >= 0.8 * clocks and rows >= 0.8 * cut)


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    rows: list[Row]
    if separator in _SPACES:
        rows = list(enumerate((_SPACES[separator].split(line.strip()) for line in lines), 1))
    elif separator == "\0":
        rows = list(enumerate(([line] for line in lines), 1))
    else:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            rows = [(reader.line_num, cells) for cells in reader]
        except csv.Error:  # a stray quote, as in a title, must not swallow the rows below it
            rows = [(at, _split_alone(line, separator)) for at, line in enumerate(lines, 1)]
    for line, cells in rows:
        cells = [cell.strip().removeprefix("=").strip("\"' ") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        yield line, cells


def _split_alone(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def _headings(above: list[list[str]], width: int, separator: str) -> list[list[str]]:
    """Names and units take up to three rows. A title or a `Site,Roof` row is narrower than they are."""
    headings: list[list[str]] = []
    for cells in reversed(above[-3:]):
        cells = [cells[0].lstrip("# "), *cells[1:]]
        if separator in _SPACES:
            cells = list(filter(None, cells))
        narrow = len(cells) < (width if headings else min(width, 2))
        if narrow or (separator in _SPACES and len(cells) != width) or _NUMBER in _shape(cells[:1]):
            break
        if headings and not _is_units(headings[-1]):
            break
        headings.append(cells)
    return headings


def _is_units(cells: list[str]) -> bool:
    units = r"|[\[(].*|.*/.*|%|°.*|deg ?c|[km]?w|p\.?u\.?|-|ts|rn|avg|smp|tot|hh:mm.*|[yd]{2}.*|s|min|h"
    return sum(bool(re.fullmatch(units, cell, re.IGNORECASE)) for cell in cells) > len(cells) / 2


def _refuse_split_numbers(readings: list[Row], width: int) -> None:
    for line, cells in readings:
        if is_number(_at(cells, width)):
            cause = (
                f"this row has {len(cells)} cells under {width} headings; "
                "if its numbers have a decimal comma, separate the columns with semicolons"
            )
            raise InputError(cause, place=f"line {line}")
