"""Find gateways' records, and read the entries of a span of time."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, some
from ..files.text import OnNote
from .entries import FORMAT
from .keeper import FOLDER
from .segments import Entry, entries, segments

LAST_TIME = 2e11  # no later one has a date


class Segment(NamedTuple):
    path: Path
    header: Entry


def find_records(folders: Iterable[Path], on_note: OnNote) -> list[list[Segment]]:
    """Each record's files, the oldest first. A folder is a record, or holds some as gateways lay them out."""
    found: dict[Path, list[Path]] = {}
    for folder in folders:
        try:
            near = [folder, *(path for path in sorted(folder.iterdir()) if path.is_dir())]
            within = (each / below for each in near for below in ("", FOLDER, f"state/{FOLDER}"))
            own = {path.resolve(): files for path in within if path.is_dir() and (files := segments(path))}
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", file=error.filename or folder) from None
        if not own:
            raise InputError(
                f"it holds no record; a gateway keeps one in `{FOLDER}`, in its state folder", file=folder
            )
        found |= own
    opened = {path: _header(path) for files in found.values() for path in files}
    if lost := [
        str(path)
        for path, header in opened.items()
        if header is None and path.exists() and path.stat().st_size
    ]:
        on_note(f"left out, since their first entry is damaged: {some(lost)}")
    records = [
        [Segment(path, header) for path in files if (header := opened[path])] for files in found.values()
    ]
    if not any(records):
        raise InputError("no entry of the record can be read", file=next(iter(found)))
    return [record for record in records if record]


def last_time(records: Sequence[Sequence[Segment]]) -> float:
    return max(_time(entry, record[-1].path) for record in records for entry in entries(record[-1].path))


def between(record: Sequence[Segment], start: float, end: float) -> list[Segment]:
    """The files that may have entries of this span. A file ends by the next, unless the clock went back."""
    begins = [segment.header["time"] for segment in record]
    ends = [
        after if after >= own else math.inf
        for own, after in zip(begins, [*begins[1:], math.inf], strict=True)
    ]
    return [
        each for each, first, last in zip(record, begins, ends, strict=True) if first <= end and last >= start
    ]


def timed_entries(segment: Segment, damaged: Counter[Path]) -> Iterator[tuple[float, Entry]]:
    for entry in entries(segment.path, lambda: damaged.update([segment.path])):
        if "format" not in entry:
            yield _time(entry, segment.path), entry["areas"]


def _header(path: Path) -> Entry | None:
    first = next(entries(path), {})
    if "format" not in first:
        return None
    if first["format"] != FORMAT:
        raise InputError(
            f"this voltreg reads records of format {FORMAT}, not {first['format']!s:.20}", file=path
        )
    return first | {"time": _time(first, path)}


def _time(entry: Entry, path: Path) -> float:
    time = entry.get("time")
    if not (isinstance(time, int | float) and 0 <= time < LAST_TIME):
        raise InputError(f"an entry has {time!r:.40} for its time", file=path)
    return time
