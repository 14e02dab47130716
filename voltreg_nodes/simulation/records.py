"""What the plant tells the recorder."""

from __future__ import annotations

from typing import NamedTuple


class Row(NamedTuple):
    """One bus, settled after one minute's solve. Voltages are the plant's; an absent phase reads 0."""

    bus: int  # index into the feeder's buses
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


class Minute(NamedTuple):
    """The whole feeder in one minute. It follows that minute's rows."""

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


MESSAGES = (Row, Minute)
