"""One day of a CSV profile, with a value for each minute that the file covers, and any finer readings."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import fmean, median

from ...errors import InputError
from ...files.text import OnNote, read_text
from .curve import Curve
from .numbers import read_numbers
from .settings import ProfileFile
from .table import Table, read_table
from .timing import one_day, read_timing

_POWER = re.compile(r"(?<![a-z])[km]?(?:w|va)h?(?![a-z]|\W{0,3}(?:m|sq|per)|_m|_per)", re.IGNORECASE)
_DERIVED = r"accum|temp|wind|flag|qual|angle|zenith|azimuth|elev|height|clear|source|uncert|wh/|std"
_PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)
_FRACTION = re.compile(
    r"mult|factor|faktor|fraction|(?<![a-z])ratio|normali|(?<![a-z])p\.?u(?![a-z])|per.unit", re.IGNORECASE
)

LIKELY_FRACTION = 1.5  # a higher value is taken as a multiple only if its heading says so


@dataclass(frozen=True)
class Quantity:
    """What a profile measures."""

    headings: tuple[str, ...]  # patterns that pick its column from several, the surest first
    largest_fraction: float  # a file with a higher value is not in fractions
    full_scale: float | None  # of its usual unit, if it has one
    dark: bool  # it is never negative, and rests at zero overnight
    whole: str  # what a fraction of 1 is


SUN = Quantity(
    (r"ghi|global|g\(h\)", r"irrad|^sun|solar|strahl|poa|g\(i\)|w\W?m\W{0,2}[2²]"),
    2.0,
    1000.0,
    dark=True,
    whole="full sun",
)
LOAD = Quantity((r"load|demand|last|mult|consum",), 5.0, None, dark=False, whole="nominal load")


@dataclass(frozen=True)
class Series:
    """Fractions of full scale."""

    minutes: dict[int, float]  # from midnight, in order and with no gaps; of finer readings, the mean
    curve: Curve


def read_series(profile: ProfileFile, quantity: Quantity, on_note: OnNote) -> Series:
    text = read_text(profile.file, profile.encoding, on_note)
    try:
        return _series(read_table(text), profile, quantity, lambda note: on_note(f"{profile.file}: {note}"))
    except InputError as error:
        raise InputError(error.cause, file=profile.file, place=error.place) from None


def clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def _series(table: Table, profile: ProfileFile, quantity: Quantity, on_note: OnNote) -> Series:
    timing = read_timing(table, profile, on_note)
    column = _column(table, [c for c in table.numbers if c not in timing.columns], profile, quantity, on_note)
    cells = table.cells(column)
    values = read_numbers(cells, profile.decimal, table.separator)
    day = one_day(timing, profile)
    readings = [
        (seconds, cells[row][0], max(value, 0.0) if quantity.dark else value)
        for row, seconds in day
        if (value := values[row]) is not None
    ]
    if len(readings) < 2:
        raise InputError(f"{table.title(column)} has fewer than two readings on that day")
    readings = _spread_seconds(readings, on_note)
    _check_repeats(readings, on_note)

    peak, row = max((value, row) for row, value in enumerate(values) if value is not None)
    if peak <= 0:
        raise InputError(f"{table.title(column)} is never above zero")
    units = " ".join([*table.names(column), cells[row][1]])
    scale = _full_scale(peak, units, profile, quantity, on_note)
    _, line, extreme = max(readings, key=lambda reading: abs(reading[2]))
    if abs(extreme) > scale * quantity.largest_fraction:
        cause = f"{extreme:g} is {abs(extreme) / scale:.3g} times the full scale of {scale:g}"
        raise InputError(f"{cause}; correct it, or set full_scale", place=f"line {line}")

    times = sorted({seconds for seconds, _, _ in readings})
    step = median([after - before for before, after in pairwise(times)] or [60.0]) / 60
    minutes: dict[int, list[float]] = {}
    moments: dict[float, list[float]] = {}
    lines, fast = {}, step < 0.75
    for seconds, line, value in sorted(readings):
        # A slow logger's 11:59:59 means noon, whereas a fast one's belongs to 11:59.
        minute = math.floor(seconds / 60) if fast else math.ceil(seconds / 60 - 0.5)
        minutes.setdefault(minute, []).append(value / scale)
        moments.setdefault(seconds, []).append(value / scale)
        lines[minute] = line
    means = {minute: fmean(found) for minute, found in minutes.items()}
    filled = _fill(means, lines, max(step, 1), profile, quantity, on_note)
    if fast:
        return Series(filled, Curve(tuple(moments), tuple(map(fmean, moments.values()))))
    return Series(filled, Curve(tuple(60.0 * minute for minute in filled), tuple(filled.values())))


def _column(
    table: Table, columns: list[int], profile: ProfileFile, quantity: Quantity, on_note: OnNote
) -> int:
    if profile.column:
        return table.find(profile.column, "column")

    def headed(column: int, pattern: str) -> bool:
        return bool(re.search(pattern, " ".join(table.names(column)), re.IGNORECASE))

    if not columns:
        raise InputError("found times but no column of values")
    width = max(map(len, table.headings), default=0)
    measured = [column for column in range(width) if not headed(column, _DERIVED)]
    named = next(filter(None, ([c for c in measured if headed(c, p)] for p in quantity.headings)), [])
    if len(columns) == 1 and (columns[0] in named or not headed(columns[0], _DERIVED) or not named):
        return columns[0]
    named = [column for column in named if column in columns] or named
    if len(named) != 1:
        titles = ", ".join(table.title(column) for column in columns[:20])
        raise InputError(
            f"several columns hold numbers ({titles}); set column to the heading or number of one"
        )
    on_note(f"the values are those of {table.title(named[0])}; set column for another")
    return named[0]


def _spread_seconds(
    readings: list[tuple[float, int, float]], on_note: OnNote
) -> list[tuple[float, int, float]]:
    """A spreadsheet drops the seconds as it saves. Then each minute has the same number of rows, in order."""
    minutes = [list(rows) for _, rows in groupby(readings, key=lambda reading: reading[0])]
    count = max(map(len, minutes))
    whole = all(seconds % 60 == 0 for seconds, _, _ in readings)
    rising = all(after[0][0] > before[0][0] for before, after in pairwise(minutes))
    if not (whole and rising and count > 2 and median(map(len, minutes)) >= count / 2):
        return readings
    on_note(f"the times have no seconds, so each minute's rows are spread over it, up to {count} of them")
    spread = []
    for rows in minutes:
        parts = count if rows is minutes[0] or rows is minutes[-1] else len(rows)
        first = parts - len(rows) if rows is minutes[0] else 0  # the file may begin late in its first minute
        spread += [
            (start + 60 * k / parts, line, value) for k, (start, line, value) in enumerate(rows, first)
        ]
    return spread


def _check_repeats(readings: list[tuple[float, int, float]], on_note: OnNote) -> None:
    """Neighbouring rows share a time when seconds were not saved. Rows far apart are two series."""
    seen: dict[float, tuple[int, float]] = {}
    shared, previous = 0, None
    for seconds, line, value in readings:
        first, earlier = seen.setdefault(seconds, (line, value))
        if earlier != value and seconds != previous:
            cause = f"{clock(int(seconds // 60))} is also on line {first}, with another value"
            raise InputError(
                f"{cause}; the file must hold one series, on a 24-hour clock", place=f"line {line}"
            )
        shared += earlier != value
        previous = seconds
    if shared:
        on_note(f"{shared} rows repeat the time of the row above with another value, and are averaged")


def _full_scale(peak: float, units: str, profile: ProfileFile, quantity: Quantity, on_note: OnNote) -> float:
    if profile.full_scale:
        return peak if isinstance(profile.full_scale, str) else profile.full_scale
    if _PERCENT.search(units):
        return 100.0
    power = _POWER.search(units)
    if peak <= quantity.largest_fraction and not power:
        if not _FRACTION.search(units):
            _doubt_fractions(peak, quantity, on_note)
        return 1.0
    if quantity.full_scale and not power:
        if not re.search(r"w\W{0,3}_?m|ghi|irrad", units, re.IGNORECASE):
            on_note(
                f"the values are taken as W/m², with full sun at {quantity.full_scale:g}; else set full_scale"
            )
        return quantity.full_scale
    on_note(f"the file's highest value, {peak:g}, is taken as 1; else set full_scale")
    return peak


def _doubt_fractions(peak: float, quantity: Quantity, on_note: OnNote) -> None:
    """Small numbers with no unit may be megawatts as well as multiples."""
    if peak > LIKELY_FRACTION:
        raise InputError(
            f"its values reach {peak:g} and have no unit; set full_scale to 1 if they are multiples of "
            f"{quantity.whole}, or else to the value that means {quantity.whole}, or to peak"
        )
    if not quantity.dark:
        on_note(f"the values are taken as multiples of {quantity.whole}; else set full_scale")


def _fill(
    means: Mapping[int, float],
    lines: Mapping[int, int],
    step: float,
    profile: ProfileFile,
    quantity: Quantity,
    on_note: OnNote,
) -> dict[int, float]:
    """Join the readings by straight lines. `step` is their usual distance in minutes."""
    filled, gaps = dict(means), []
    for (start, low), (end, high) in pairwise(means.items()):
        night = quantity.dark and max(low, high) < 0.02 and not start < 720 < end
        if end - start > 1.5 * step and not night:
            gap = f"between {clock(start)} and {clock(end)}"
            if end - start - step > profile.max_gap_min:
                cause = f"no readings {gap}; set max_gap_min to {end - start} to bridge the gap"
                raise InputError(cause, place=f"line {lines[end]}")
            gaps.append(gap)
        filled.update({m: low + (high - low) * (m - start) / (end - start) for m in range(start + 1, end)})
    if gaps:
        on_note(f"gaps bridged by straight lines: {len(gaps)}, the first {gaps[0]}")
    return dict(sorted(filled.items()))
