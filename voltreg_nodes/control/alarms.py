"""What a node knows to be wrong, for the journal, /diagnostics, the live page and the record."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple


class Kind(IntEnum):
    VOLTAGE = 0  # a measured voltage is beyond its limits
    UNREACHABLE = 1  # the solve could not meet a limit
    STALE_METER = 2
    DISTRUSTED_METER = 3
    DEVICE = 4  # an inverter, battery, meter, regulator or capacitor is faulty
    LINK = 5  # a neighbour is silent, or contradicts what is measured
    SOLVE = 6  # the last solve gave no answer


class Alarm(NamedTuple):
    kind: Kind
    subject: str  # the bus, device or neighbour
    text: str  # a whole sentence without its full stop, which names the subject and the cause
