"""The ways in which a simulated device can misbehave."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Quirks:
    """All but `floats` may be switched while it runs."""

    silent: bool = False  # it gives no answer
    garbled: bool = False  # what it measures reads ten times too high, or beyond its range
    asleep: bool = False  # every measurement and rating reads "not implemented"
    deaf: bool = False  # writes are acknowledged and dropped
    locked: bool = False  # writes are refused
    inert: bool = False  # writes are kept, but the output does not follow
    absorbing: bool = False  # positive vars are absorbed
    floats: bool = False  # the older models' measurements are in 113, not 103
    one_connection: bool = False
    delay_s: float = 0.0  # before each answer
    missing: tuple[str, ...] = ()  # points that read "not implemented"

    @property
    def gain(self) -> float:
        return 10.0 if self.garbled else 1.0
