"""Move simulated inverters along the curves that they hold, as real ones do: continuously, and all at once.

Each has two states, its vars q and volt-watt's limit, and each state x follows its curve with a lag:

    dx/dt = (curve − x) · ln 10 / response        output s = fit(min(ordered kW, limit) + j·q)

A steep curve on a weak feeder answers its own output within a tenth of a second, so steps of a second would
swing. Instead the equations are integrated through each step, on a linear model of the feeder:

    v(t) = v₀ + S·(s(t) − s₀) + what the weather does, spread evenly over the step

S is measured on the power flow. The step is taken again until the power flow agrees with its end.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from copy import copy
from typing import TYPE_CHECKING

import numpy as np

from ..reading import CurveKind

if TYPE_CHECKING:
    from .curve_store import HeldCurve
    from .inverter import SimulatedInverter

VARS, LIMIT = 0, 1  # the rows of the states, which are shares of the rating
QUICKEST_S = 0.2  # of any response
TOLERANCE = 1e-4  # of a state, in one step
ARRIVED = 1e-3  # a state whose curve has ended is let go when it is this near to its order
AGREED_PU = 1e-4
MOST_TRIES = 8
SETTLED = 1e-5  # the most that a state still moves in its response time
MOST_SETTLING_STEPS = 30
PROBE = -0.05  # of the rating

Arrays = Callable[[np.ndarray], np.ndarray]


class CurveFollower:
    """Arrays have `count` entries, and `inverters` says which are whose. Powers are kW + j·kvar.

    `response_s` is their own, for watt-var and for going back to an order when a curve ends.
    In its methods, `ordered` is what they would give but for their curves, `fit` gives what they can of some
    powers, and `voltmeter` what they read in pu under some powers.
    """

    def __init__(
        self, inverters: Mapping[int, SimulatedInverter], count: int, response_s: float = 0.0
    ) -> None:
        self._inverters, self._response_s = inverters, response_s
        self._kva = np.array([inverters[k].kva if k in inverters else 1.0 for k in range(count)])
        self._curves = _Curves({}, count, response_s)
        self._moving = np.zeros((2, count), dtype=bool)  # states on a curve, or on their way back from one
        self._power = np.zeros(count, dtype=complex)  # at the end of the last step
        self._state = self._ordered = self._resting(self._power)  # likewise, and the states but for curves
        self._v_pu: np.ndarray | None = None  # likewise, unless none was moving
        self._sensitivity = np.zeros((count, count), dtype=complex)  # dv/dP − j·dv/dQ, so Δv = Re(S·Δs)
        self._probed, self._ran_at = np.zeros(count, dtype=bool), -math.inf

    def look(self) -> bool:
        """See what curves they hold. Returns whether any is away from its order, and so needs steps."""
        held = {k: curves for k, inverter in self._inverters.items() if (curves := inverter.curves())}
        if held != self._curves.held:
            self._curves = _Curves(held, len(self._kva), self._response_s)
            self._moving = self._moving | self._curves.on
        return bool(self._moving.any())

    def rest(self, power: np.ndarray) -> None:
        """In place of a step, while none needs one: a new curve starts from this."""
        self._power, self._v_pu = power, None
        self._state = self._ordered = self._resting(power)
        for k, inverter in self._inverters.items():
            inverter.move(math.inf, power[k].imag)

    def step(self, ordered: np.ndarray, fit: Arrays, voltmeter: Arrays, elapsed_s: float) -> np.ndarray:
        """What they give after `elapsed_s`, which is infinite to settle. The arguments are as at its end."""
        if elapsed_s < math.inf:
            self._integrate(ordered, fit, voltmeter, elapsed_s, self._curves.rates, TOLERANCE)
        else:
            self._settle(ordered, fit, voltmeter)
        self._moving = self._curves.on | (np.abs(self._state - self._ordered) > ARRIVED)
        self._state = np.where(self._moving, self._state, self._ordered)
        for k, inverter in self._inverters.items():
            limit = self._state[LIMIT, k] if self._moving[LIMIT, k] else math.inf
            inverter.move(limit * inverter.kva, self._power[k].imag)
        return self._power

    def settled(self, ordered: np.ndarray, fit: Arrays, voltmeter: Arrays) -> np.ndarray:
        """What they would come to give. They stay where they are."""
        trial = copy(self)
        trial._settle(ordered, fit, voltmeter)
        return trial._power

    def run(self, now: float, voltmeter: Arrays) -> None:
        """A step for inverters that have no plant: each goes by its own registers and its own sun."""
        inverters, elapsed_s, self._ran_at = self._inverters.values(), now - self._ran_at, now

        def fit(power: np.ndarray) -> np.ndarray:
            return np.array([each.fit(own) for each, own in zip(inverters, power.tolist(), strict=True)])

        ordered = np.array([each.ordered() for each in inverters])
        if not self.look():
            self.rest(ordered)
        elif elapsed_s > 0:
            self.step(ordered, fit, voltmeter, elapsed_s)

    def _settle(self, ordered: np.ndarray, fit: Arrays, voltmeter: Arrays) -> None:
        """Where they come to rest does not depend on their response times, so all are given a second."""
        for _ in range(MOST_SETTLING_STEPS):
            before, self._v_pu = self._state, None
            self._integrate(ordered, fit, voltmeter, 1.0, math.log(10), SETTLED / 10)
            if np.abs(self._state - before).max() < SETTLED:
                break

    def _integrate(
        self,
        ordered: np.ndarray,
        fit: Arrays,
        voltmeter: Arrays,
        elapsed_s: float,
        rates: np.ndarray | float,
        tolerance: float,
    ) -> None:
        from scipy.integrate import solve_ivp  # which is slow to load, and most runs hold no curve

        kva, curves, resting = self._kva, self._curves, self._resting(ordered)
        which, sun = self._moving[VARS] | self._moving[LIMIT], fit(kva + 0j).real / kva
        # A state with no curve moves with its order, and only what is left of its distance lags.
        start, self._ordered = self._state + ~curves.on * (resting - self._ordered), resting

        def output(state: np.ndarray) -> np.ndarray:
            wish = np.minimum(ordered.real, state[LIMIT] * kva) + 1j * state[VARS] * kva
            return np.where(which, fit(wish), ordered)

        s0 = output(start)
        v0 = voltmeter(s0)
        self._probe(which, s0, v0, voltmeter)
        last_v, last_kw = (v0, s0.real) if self._v_pu is None else (self._v_pu, self._power.real)
        v_step, kw_step, missed = v0 - last_v, s0.real - last_kw, np.zeros(len(kva))

        def voltage(power: np.ndarray, part: float) -> np.ndarray:
            return np.asarray(last_v + (self._sensitivity @ (power - s0)).real + part * (v_step + missed))

        def change(second: float, flat: np.ndarray) -> np.ndarray:
            state, part = flat.reshape(2, -1), second / elapsed_s
            power = output(state)
            watts = (power.real - (1 - part) * kw_step) / kva
            unhindered = np.minimum(ordered.real / kva, state[LIMIT])
            targets = np.where(curves.on, curves.at(voltage(power, part), watts, sun, unhindered), resting)
            return np.asarray((targets - state) * rates).ravel()

        for _ in range(MOST_TRIES):
            path = solve_ivp(change, (0.0, elapsed_s), start.ravel(), "RK23", rtol=1e-9, atol=tolerance)
            self._state = path.y[:, -1].reshape(2, -1)
            self._power = output(self._state)
            self._v_pu = voltmeter(self._power)
            miss = self._v_pu - voltage(self._power, 1.0)
            if np.abs(miss[which]).max() <= AGREED_PU:
                break
            missed += miss

    def _probe(self, which: np.ndarray, power: np.ndarray, v_pu: np.ndarray, voltmeter: Arrays) -> None:
        """Once for each inverter. As the feeder moves on, an error here only costs further tries."""
        for k in np.flatnonzero(which & ~self._probed):
            nudge = PROBE * self._kva * (np.arange(len(power)) == k)
            by_watts, by_vars = ((voltmeter(power + unit * nudge) - v_pu) / nudge[k] for unit in (1, 1j))
            self._sensitivity[:, k], self._probed[k] = by_watts - 1j * by_vars, True

    def _resting(self, power: np.ndarray) -> np.ndarray:
        """The states that leave this power as it is."""
        return np.array([power.imag / self._kva, np.ones(len(power))])


class _Curves:
    """Those in force, with a row for each state. Each is y₀ + Σ slope · clip(x − left, 0, width)."""

    def __init__(self, held: Mapping[int, Mapping[CurveKind, HeldCurve]], count: int, own_s: float) -> None:
        self.held = held
        segments = max((len(curve.points) - 1 for own in held.values() for curve in own.values()), default=0)
        self.on, self._by_watts, self._of_available = np.zeros((3, 2, count), dtype=bool)
        self._left, self._width, self._slope = np.zeros((3, segments, 2, count))
        self._first, response_s = np.zeros((2, count)), np.full((2, count), own_s, dtype=float)
        for k, own in held.items():
            for kind, curve in own.items():
                place, (xs, ys) = (
                    (LIMIT if kind is CurveKind.VOLT_WATT else VARS, k),
                    np.array(curve.points).T,
                )
                self.on[place], self._first[place] = True, ys[0]
                self._by_watts[place], self._of_available[place] = (
                    kind is CurveKind.WATT_VAR,
                    curve.of_available,
                )
                response_s[place] = own_s if curve.response_s is None else curve.response_s
                used, widths = (slice(len(xs) - 1), *place), np.diff(xs)
                self._left[used], self._width[used] = xs[:-1], widths
                self._slope[used] = np.diff(ys) / np.where(widths, widths, 1.0)
        self.rates = math.log(10) / np.maximum(response_s, QUICKEST_S)

    def at(self, v_pu: np.ndarray, watts: np.ndarray, sun: np.ndarray, unhindered: np.ndarray) -> np.ndarray:
        """The others are shares of the rating: the output, the available PV, and the output but for vars."""
        along = np.minimum(np.maximum(np.where(self._by_watts, watts, v_pu) - self._left, 0.0), self._width)
        shares = self._first + (self._slope * along).sum(axis=0)
        if self._of_available.any():
            shares *= np.where(self._of_available, [np.sqrt(np.maximum(1 - unhindered**2, 0.0)), sun], 1.0)
        return np.asarray(shares)
