"""Where a profile is and how to read it, as the scenario describes it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...files.fields import spec


@dataclass(frozen=True)
class ProfileFile:
    """A time series in a CSV file."""

    file: Path = spec("Its path, relative to the scenario.")
    column: str | None = spec("Heading of the values, or their column's number from 1.", None)
    full_scale: Literal["peak"] | float | None = spec(
        "The value that means full sun or nominal load. `peak` takes the file's highest.", None, above=0
    )
    day: str | None = spec("Which of several days: a date like 2024-06-21, or its number from 1.", None)
    time_column: str | None = spec("Heading of the times, or their column's number from 1.", None)
    time_unit: Literal["second", "minute", "hour", "day", "hhmm"] | None = spec(
        "What times that are plain numbers count, from midnight.", None
    )
    step_s: float | None = spec(
        "Time between rows, the first at midnight, in place of any times.", None, unit="s", low=0.01
    )
    shift_h: float = spec("Added to every time, as from UTC to local time.", 0.0, unit="h", low=-24, high=24)
    date_order: Literal["dmy", "mdy", "ymd"] | None = spec("How to read a date like 01/02/03.", None)
    decimal: Literal["point", "comma"] | None = spec("How to read a number like 1,234.", None)
    encoding: str | None = spec("The code page of a file that is not Unicode, such as cp1251.", None)
    max_gap_min: float = spec("Longest gap that a straight line may bridge.", 60.0, unit="min", low=0)
