"""The control cycle's messages. Powers are three-phase totals, and positive when injected unless named load.

A `step` numbers a plant's minutes and a `sample` its readings within one. Both are −1 where no plant counts.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from ..comms.link import Ping

VARS_ONLY = 2  # an inverter that takes vars, but cannot be curtailed


class State(IntEnum):
    """What a bus's setpoint rests on."""

    STARTING = 0  # nothing yet
    OPTIMISING = 1  # a solve of the whole feeder
    PARTIAL = 2  # its last laws, and a solve of the part that it can reach
    HOLDING = 3  # an earlier solve, because the latest one failed
    VOLTVAR = 4  # its own voltage
    OFFLINE = 5  # never sent: the recorder's word for a bus that it did not hear


class Measurement(NamedTuple):
    """Meter to bus. A voltage of 0 means that it is not measured."""

    step: int
    sample: int
    v_pu: float  # mean over phases
    v_low_pu: float  # lowest phase
    v_high_pu: float  # highest phase
    load_kw: float  # before any shifting
    load_kvar: float
    pv_kw: float  # available, before any curtailment


class LineFlow(NamedTuple):
    """Meter to bus, optional: the power that leaves the bus along one of its lines."""

    line: int  # index into the site's neighbours
    p_kw: float
    q_kvar: float


class SlowSettings(NamedTuple):
    """Meter to bus, optional: a tap or capacitor has moved, and the voltage limits follow."""

    line: int  # index into the site's neighbours, or −1 if no tap of its own lines has moved
    tap: float  # at the parent's end of that line
    shunt_kvar: float
    v_min_pu: float
    v_max_pu: float
    shift_pu: float = 0.0  # how far a held bus's reference lies above the model's, which the limits surround


class Setpoint(NamedTuple):
    """Bus to DER."""

    step: int
    sample: int
    p_kw: float  # for an inverter a ceiling, which is its rating unless it is curtailed
    q_kvar: float
    storage_kw: float
    flexible_kw: float  # load put off
    valid_s: float  # after this the DER is on its own; 0 releases it at once


class Capability(NamedTuple):
    """DER to bus: the answer to each setpoint, and also sent at the start and when the device changes."""

    step: int
    sample: int
    available: int  # 0 while the inverter does not obey, 1 while it does, or VARS_ONLY
    kva: float  # its rating
    v_pu: float  # its own reading, or 0
    pv_kw: float  # its own estimate of available PV, or −1
    storage_kwh: float  # stored once the setpoint has run for a period; below 0 if the battery does not obey
    flexible_kwh: float  # owed by then
    q_min_kvar: float = 0.0  # the inverter's own limits; both 0 if it states none
    q_max_kvar: float = 0.0


class Socket(NamedTuple):
    """Plant to DER: its simulated SunSpec inverter listens on this port of 127.0.0.1."""

    port: int


class Output(NamedTuple):
    """DER to plant: what the devices hold after a setpoint. The sun may still give less than `p_kw`."""

    step: int
    sample: int
    p_kw: float
    q_kvar: float
    storage_kw: float
    flexible_kw: float
    valid_s: float  # the device's revert timer; 0 if it is on its own
    storage_kwh: float
    flexible_kwh: float


class Report(NamedTuple):
    """Bus to whoever listens: how its period ended, and its entries of the paper's W."""

    step: int
    sample: int
    state: int
    status: int  # Status.code, or −1 with no solve
    settled: int  # 0 while volt-var is still moving
    iterations: int
    messages: int  # sent to neighbours, resends and acknowledgements included
    seconds: float  # that the solve took, as seen from here
    w_kk: float
    w_re: float  # W(parent, k)
    w_im: float


class Open(NamedTuple):
    """Parent to child: begin a solve. Its messages, either way, carry this one's round number."""

    step: int
    remaining_s: float  # until the deadline
    whole: int  # 1 if the source opened it


class Reopen(NamedTuple):
    """Child to parent: a bus below fell silent, so this round cannot finish."""


def reals(values: Iterable[complex]) -> tuple[float, ...]:
    """Complex numbers as a message has them: real and imaginary parts in turn."""
    return tuple(float(part) for value in values for part in (value.real, value.imag))


def complexes(parts: Sequence[float]) -> tuple[complex, ...]:
    return tuple(map(complex, parts[::2], parts[1::2]))


MESSAGES = (
    Measurement,
    LineFlow,
    SlowSettings,
    Setpoint,
    Capability,
    Socket,
    Output,
    Report,
    Open,
    Reopen,
    Ping,
)
