"""The slow time scale's equipment, as the scenario describes it."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError
from ..files.fields import spec


@dataclass(frozen=True)
class Regulator:
    """A tap changer that moves its line's `tap`, all phases together, under `--taps hourly`."""

    target_pu: float = spec(
        "Voltage that it aims for at the `to` bus, less the compensator's drop.", unit="pu", low=0.8, high=1.2
    )
    band_pu: float = spec("Width of the band around the target.", 0.0167, unit="pu", above=0, high=0.2)
    r_ohm: float = spec("Line drop compensator: resistance beyond the `to` bus.", 0.0, unit="Ω")
    x_ohm: float = spec("Line drop compensator: reactance beyond the `to` bus.", 0.0, unit="Ω")
    step: float = spec("Change of `tap` in one operation.", 0.00625, low=0.0005, high=0.1)
    min_tap: float = spec("Lowest `tap`.", 0.9, low=0.5, high=2)
    max_tap: float = spec("Highest `tap`.", 1.1, low=0.5, high=2)

    def __post_init__(self) -> None:
        if self.min_tap >= self.max_tap:
            raise InputError(f"must be below max_tap, which is {self.max_tap:g}", path=("min_tap",))
        if self.band_pu < self.step:
            raise InputError(f"must be at least a step of {self.step:g}, or it would hunt", path=("band_pu",))


@dataclass(frozen=True)
class Capacitor:
    """A switch on the bus's `shunt_kvar`, under `--taps hourly`. It starts closed."""

    on_below_pu: float = spec("It closes below this voltage.", unit="pu", low=0.8, high=1.2)
    off_above_pu: float = spec("It opens above this voltage.", unit="pu", low=0.8, high=1.2)
    kvar: float | None = spec("The part of `shunt_kvar` that it switches. By default all.", None, unit="kvar")

    def __post_init__(self) -> None:
        if self.on_below_pu >= self.off_above_pu:
            cause = f"must be below off_above_pu, which is {self.off_above_pu:g}"
            raise InputError(cause, path=("on_below_pu",))
