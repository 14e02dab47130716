"""The line codes, transformers, capacitors and plain admittances of a three-phase scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..errors import InputError
from ..files.fields import Rows, spec
from .hardware import Switch
from .settings import LinkSettings
from .switchgear import BankControl, Regulator, Switching
from .wiring import LAST_CONDUCTOR, Wired


@dataclass(frozen=True)
class LineCode:
    """A kind of line, for each unit of `length`: sequence values, or matrices with a row for each conductor.

    A matrix may be given as its lower triangle.
    """

    r_ohm: float | Rows = spec("Resistance: positive-sequence, or a matrix.", unit="Ω")
    x_ohm: float | Rows = spec("Reactance.", unit="Ω")
    b_us: float | Rows = spec("Charging susceptance, half at each end.", 0.0, unit="µS")
    r0_ohm: float | None = spec("Zero-sequence resistance. By default `r_ohm`.", None, unit="Ω", low=0)
    x0_ohm: float | None = spec("Zero-sequence reactance. By default `x_ohm`.", None, unit="Ω")
    b0_us: float | None = spec("Zero-sequence susceptance. By default `b_us`.", None, unit="µS")
    amps: float | None = spec("Rated current of each conductor.", None, unit="A", above=0)


@dataclass(frozen=True)
class Winding:
    """One side of a transformer."""

    bus: str = spec("The bus that it is on.")
    kv: float = spec(
        "Rated voltage: across it if it has one phase, or else line to line.", unit="kV", low=0.001
    )
    connection: Literal["wye", "delta", "centre-tapped"] = spec(
        "`centre-tapped` is two single-phase half windings that meet at the neutral.", "wye"
    )
    conductors: tuple[int, ...] = spec(
        "One for each phase, by default 1, 2, 3. A single-phase winding may name both its ends.",
        (),
        low=0,
        high=LAST_CONDUCTOR,
    )
    neutral: int = spec("The conductor at its neutral point; 0 is earth.", 0, low=0, high=LAST_CONDUCTOR)
    r_percent: float = spec(
        "Its resistance, or each half's, on the transformer's `kva`.", 0.0, unit="%", low=0
    )
    kva: float | None = spec("Its own rating. By default the transformer's.", None, unit="kVA", above=0)
    tap: float | tuple[float, ...] = spec(
        "Its turns over its rated turns, or one for each phase.", 1.0, low=0.5, high=2
    )
    regulator: Regulator | None = spec("Makes `tap` a tap changer's.", None)


@dataclass(frozen=True)
class Transformer:
    """A transformer or regulator, modelled as in OpenDSS. An open delta is two of one phase each."""

    kva: float = spec("Rating of all its phases together.", unit="kVA", low=0.001)
    windings: tuple[Winding, ...] = spec("Two or more windings.")
    x_percent: float | tuple[float, ...] = spec(
        "Short-circuit reactance. With three windings or halves: 1 to 2, 1 to 3, and 2 to 3.", unit="%", low=0
    )
    phases: int = spec("How many phases it has.", 3, low=1, high=3)
    no_load_percent: float = spec("Iron loss at rated voltage, at the second winding.", 0.0, unit="%", low=0)
    magnetising_percent: float = spec("Magnetising current, at the second winding.", 0.0, unit="%", low=0)
    leads: bool = spec("Between a delta and a wye, the low side leads by 30°. By default it lags.", False)
    earthing_ppm: float = spec(
        "A reactor from each winding to earth, in millionths of `kva`, gives an unearthed one its reference.",
        1.0,
        low=-1e6,
        high=1e6,
    )
    link: LinkSettings | None = spec("The link across it, in place of `links`.", None)

    def __post_init__(self) -> None:
        if not 2 <= len(self.windings) <= 12:
            raise InputError(f"expected 2 to 12 windings, found {len(self.windings)}", path=("windings",))


@dataclass(frozen=True)
class CapacitorBank(Wired):
    """A capacitor bank. With `control`, `switching` or `modbus` it can switch, in equal steps."""

    kvar: float = spec(
        "Total at its rated voltage, with all steps closed. A reactor's is negative.", unit="kvar"
    )
    kv: float | None = spec(
        "Rated voltage: across it if it has one phase, or else line to line. By default the bus's.",
        None,
        unit="kV",
        low=0.001,
    )
    steps: int = spec("How many steps it has.", 1, low=1, high=100)
    closed: int | None = spec("How many of them are closed. By default all.", None, low=0)
    control: BankControl | None = spec("Its own control.", None)
    switching: Switching | None = spec("What commanding it may cost.", None)
    modbus: Switch | None = spec("Its real control, reached over Modbus.", None)

    def __post_init__(self) -> None:
        if (self.closed or 0) > self.steps:
            raise InputError(f"must be at most steps, which is {self.steps}", path=("closed",))
        if self.modbus:
            self.modbus.check_range(0, self.steps)


@dataclass(frozen=True)
class Admittance:
    """Anything else that is linear: the currents into its ends are (G + jB) times their voltages to earth."""

    ends: tuple[tuple[str, int], ...] = spec("A [bus, conductor] for each row.", low=0, high=LAST_CONDUCTOR)
    g_s: Rows = spec("Conductance matrix, or its lower triangle.", (), unit="S")
    b_s: Rows = spec("Susceptance matrix, or its lower triangle.", (), unit="S")
    amps: float | None = spec("Rated current at the ends on its first bus.", None, unit="A", above=0)
