"""Decide what a bus tells its DER node: a solve's answer, the one before it, or volt-var."""

from __future__ import annotations

import math

from ..grid.problem import BASE_KVA
from ..grid.resource import Resource
from ..scenario.settings import Control
from ..scenario.storage import Shift, dispatched_shift
from .messages import Setpoint, State
from .readings import Readings
from .voltvar import VoltVar

CURTAILED = 1e-5  # share of the rating below the available PV from which an inverter is given a ceiling
RELEASE = Setpoint(-1, -1, 0.0, 0.0, 0.0, 0.0, 0.0)


class Commander:
    """Holds the bus's current `setpoint`, the `state` that it rests on, and when it expires."""

    def __init__(self, readings: Readings, control: Control) -> None:
        self.state = State.STARTING
        self.setpoint = RELEASE
        self.expires_at = math.inf
        self._readings, self._control = readings, control
        self._voltvar = VoltVar()
        self._misses = 0

    @property
    def settled(self) -> bool:
        return self.state is not State.VOLTVAR or self._voltvar.settled

    def apply(
        self,
        state: State,
        resources: tuple[Resource, ...],
        dispatch: tuple[complex, ...],
        main: bool,
        now: float,
    ) -> None:
        """Take a solve's answer. `main` says whether the first resource is the inverter."""
        shift = dispatched_shift(self._readings.site.bus, dispatch[main:])
        self._set(state, resources[0] if main else None, dispatch[0] if main else 0j, shift, now)
        self._misses = 0

    def miss(self, now: float) -> None:
        """A period has ended with no answer: keep the previous setpoint for as long as it lives."""
        self._misses += 1
        if self.state is State.VOLTVAR or self._misses >= self._control.expiry or now >= self.expires_at:
            self.follow_curve(now)
        else:
            self.state = State.HOLDING

    def follow_curve(self, now: float) -> None:
        """One damped volt-var step; storage rests. With no voltage to go by, the inverter is released."""
        site, voltage, resource = (
            self._readings.site,
            self._readings.voltage_pu(now),
            self._readings.main(now),
        )
        if resource is None or not voltage:
            self.state, self.setpoint, self.expires_at = State.VOLTVAR, RELEASE, math.inf
            self._voltvar = VoltVar()
            return
        centre = (site.v_min_pu + site.v_max_pu) / 2 + self._readings.shift_pu if site.held else 1.0
        q = self._voltvar.step(resource, self.setpoint.q_kvar / BASE_KVA, voltage - centre)
        self._set(State.VOLTVAR, resource, complex(resource.idle.real, q), Shift(), now)

    def stamped(self, step: int, sample: int, now: float) -> Setpoint:
        """The setpoint as it is sent, with the life that it has left."""
        left_s = max(self.expires_at - now, 0.0) if self.setpoint is not RELEASE else 0.0
        return self.setpoint._replace(step=step, sample=sample, valid_s=left_s)

    def _set(self, state: State, resource: Resource | None, power: complex, shift: Shift, now: float) -> None:
        inverter, p_kw = self._readings.site.bus.inverter, power.real * BASE_KVA
        limited = self._readings.site.bus.p_kw is not None
        if inverter and (
            resource is None or (not limited and resource.p_max - power.real < CURTAILED * resource.s_max)
        ):
            p_kw = inverter.kva  # no ceiling, or it could not follow a clearing sky
        self.state = state
        self.setpoint = Setpoint(-1, -1, p_kw, power.imag * BASE_KVA, *shift, 0.0)
        self.expires_at = now + self._control.expiry * self._control.period_s
