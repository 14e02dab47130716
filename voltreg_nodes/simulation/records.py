"""What the plant tells the recorder."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Row(NamedTuple):
    """One bus, settled after one minute's solve. Voltages are the plant's; an absent phase reads 0."""

    bus: int  # index into the plant's buses
    v_pu: float
    p_kw: float
    q_kvar: float
    v_min_pu: float
    v_max_pu: float
    violation_pu: float
    uncontrolled_v_pu: float
    uncontrolled_violation_pu: float
    der_kw: float
    der_kvar: float
    curtailed_kw: float
    storage_kw: float
    storage_kwh: float
    flexible_kwh: float
    state: int  # control.messages.State
    va_pu: float = 0.0
    vb_pu: float = 0.0
    vc_pu: float = 0.0
    uncontrolled_va_pu: float = 0.0
    uncontrolled_vb_pu: float = 0.0
    uncontrolled_vc_pu: float = 0.0
    violation_any_time_pu: float = 0.0  # the worst in this minute, between solves too
    uncontrolled_violation_any_time_pu: float = 0.0
    estimated_v_pu: float = 0.0  # by its node, before the solve; 0 if it made no estimate
    actual_v_pu: float = 0.0  # the plant's, at that moment
    estimate_error_pu: float = 0.0  # of its worst phase


class Rows(NamedTuple):
    """Some of a minute's buses, in order."""

    rows: tuple[Row, ...]


class SetAside(NamedTuple):
    """A meter that a node did without."""

    subject: str  # the bus, DER, child area or switchgear that it meters
    meter: str  # such as `load`, or `voltage 2` for a bus's second


class Equipment(NamedTuple):
    """At the end of a minute. Positions are in the order of the plant's switchgear."""

    positions: tuple[int, ...] = ()
    uncontrolled_positions: tuple[int, ...] = ()
    set_aside: tuple[SetAside, ...] = ()


class Minute(NamedTuple):
    """The whole feeder in one minute. It follows that minute's rows and equipment."""

    minute: int  # of the day
    sun: float
    status: int  # the worst Status.code among the buses, or −1 under volt-var
    converged: int  # 1 if one solve of the whole feeder finished, or if volt-var settled
    iterations: int
    messages: int
    solve_seconds: float
    loss_kw: float
    uncontrolled_loss_kw: float
    tap_operations: int = 0
    uncontrolled_tap_operations: int = 0  # of regulators acting alone
    capacitor_operations: int = 0
    uncontrolled_capacitor_operations: int = 0
    out_of_band_s: float = 0.0  # for which any bus was out
    uncontrolled_out_of_band_s: float = 0.0
    mean_loss_kw: float = 0.0  # over the minute's ticks
    uncontrolled_mean_loss_kw: float = 0.0
    mean_curtailed_kw: float = 0.0


PHASES = ("va_pu", "vb_pu", "vc_pu")
MESSAGES = (Rows, Equipment, Minute)


def phase_columns(pairs: Sequence[Sequence[int]]) -> list[int]:
    """Which of a bus's voltages is shown as phase a, b and c, by its first conductor; −1 for none."""
    phases = [first for first, _ in pairs]
    if len({*phases} & {1, 2, 3}) < len(phases):
        phases = list(range(1, len(pairs) + 1))
    return [phases.index(phase) if phase in phases else -1 for phase in (1, 2, 3)]
