"""How a device is wired to its bus in a three-phase scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..files.fields import spec

LAST_CONDUCTOR = 999


@dataclass(frozen=True, kw_only=True)
class Wired:
    """With none of these given, a device is spread over the voltages that the bus's customers get."""

    conductors: tuple[int, ...] = spec(
        "The conductors that it is on. By default all the bus's phases.",
        (),
        low=0,
        high=LAST_CONDUCTOR,
        phased=True,
    )
    connection: Literal["wye", "delta"] | None = spec(
        "`wye`, the default with `conductors`, is from each to the neutral. `delta` is between them.",
        None,
        phased=True,
    )
    neutral: int | None = spec(
        "A wye's neutral. By default 4 if the bus has that conductor, or else 0, which is earth.",
        None,
        low=0,
        high=LAST_CONDUCTOR,
        phased=True,
    )
