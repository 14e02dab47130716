"""Smart inverters on their own: volt-var, volt-watt, tripping and entering service, as in IEEE 1547-2018.

    q     → kva · volt_var(v)                                   with a first-order lag
    limit → rated · volt_watt(v)                                with a first-order lag
    p     = min(available, limit, ramp · rated, √(kva² − q²))   so vars have priority

Rated power is `pv_kw`, or what the panels have in a sun brighter than full, and at most `kva`.
Every array has one entry for each inverter. Powers are kW + j kvar, injected; voltages are in per unit.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...files.fields import Rows
from ...scenario.ders import Inverter
from ...scenario.ieee1547 import HIGHEST_PU, GridCode, Ieee1547

Floats = NDArray[np.float64]
Powers = NDArray[np.complex128]

MEAN_S = 600.0  # the window of `trip_mean_pu`
SETTLED_SHARE = 1e-3  # of the rating
MOST_SETTLING_STEPS = 300
ROUNDING_S = 1e-9  # ten steps of 0.1 s are a second


class SmartInverters:
    """They start in service, with no vars and no limit.

    `settings` are for those that have none of their own. `centre_pu` moves both curves, from 1 to there, but
    not the trips.
    """

    def __init__(self, inverters: Sequence[Inverter], settings: Ieee1547, centre_pu: ArrayLike = 1.0) -> None:
        self.centre_pu: Floats = np.asarray(centre_pu, dtype=float)
        self._kva: Floats = np.array([each.kva for each in inverters], dtype=float)
        self._pv_kw: Floats = np.array([each.pv_kw or each.kva for each in inverters], dtype=float)
        kvars = np.reshape([each.q_kvar or (-each.kva, each.kva) for each in inverters], (-1, 2))
        self._q_min_kvar, self._q_max_kvar = np.clip(kvars.T, -self._kva, self._kva)
        codes = [(each.ieee1547 or settings).code for each in inverters]
        self._volt_var = _Curve([code.volt_var for code in codes], off=0.0)
        self._volt_watt = _Curve([code.volt_watt for code in codes], off=1.0)
        self._vars = _Lag([code.volt_var_response_s for code in codes], rest=0.0)
        self._limit = _Lag([code.volt_watt_response_s for code in codes], rest=1.0)
        self._protection = _Protection(codes)

    @property
    def tripped(self) -> NDArray[np.bool_]:
        return self._protection.tripped

    @property
    def limit(self) -> Floats:
        """The share of rated power that volt-watt, a trip or the ramp after one allows."""
        return np.minimum(self._limit.value, self._protection.ramp)

    @property
    def settled(self) -> bool:
        """Whether the last voltages found each inverter on its curves."""
        return self._off_curves() <= SETTLED_SHARE

    def step(
        self, v_mean: Floats, v_low: Floats, v_high: Floats, available_kw: Floats, elapsed_s: float
    ) -> Powers:
        """What they give after `elapsed_s` at these voltages: the mean, lowest and highest of their phases.

        The voltages count as held, so a step should be about a second. For a long one, `settle` and then
        `protect`: otherwise they trip on a voltage that their curves would have brought down in time.
        """
        self.protect(v_low, v_high, elapsed_s)
        return self.follow(v_mean, available_kw, elapsed_s)

    def protect(self, v_low: Floats, v_high: Floats, elapsed_s: float) -> None:
        """The half of `step` that trips them, and brings them back."""
        self._protection.step(v_low, v_high, elapsed_s)

    def follow(self, v_mean: Floats, available_kw: Floats, elapsed_s: float) -> Powers:
        """The half of `step` that follows the curves."""
        v_pu = v_mean - (self.centre_pu - 1)
        self._vars.step(self._volt_var(v_pu), elapsed_s, self.tripped)
        self._limit.step(self._volt_watt(v_pu), elapsed_s, self.tripped)
        return self.power(available_kw)

    def power(self, available_kw: Floats) -> Powers:
        """What they give as they stand."""
        return self._fit(self._vars.value, self.limit, available_kw)

    def steady(self, v_mean: Floats, available_kw: Floats) -> Powers:
        """The curves alone, with no lag and no trip. Inverters are the last axis, and any may come before."""
        v_pu = v_mean - (self.centre_pu - 1)
        return self._fit(self._volt_var(v_pu), self._volt_watt(v_pu), available_kw)

    def settle(self, flow: Callable[[Powers], Floats], available_kw: Floats, share: float = 1e-5) -> Powers:
        """Bring them to within `share` of their curves, in no time. `flow` gives `v_mean` under some powers.

        `settled` says whether they got there.
        """
        power = self.power(available_kw)
        for _ in range(MOST_SETTLING_STEPS):
            power = self.follow(flow(power), available_kw, math.inf)
            if self._off_curves() <= share:
                break
        return power

    def _off_curves(self) -> float:
        return float(max(np.abs(lag.error).max(initial=0.0) for lag in (self._vars, self._limit)))

    def _fit(self, q_share: Floats, p_share: Floats, available_kw: Floats) -> Powers:
        q = np.minimum(np.maximum(q_share * self._kva, self._q_min_kvar), self._q_max_kvar)
        rated_kw = np.minimum(np.maximum(self._pv_kw, available_kw), self._kva)
        p = np.minimum(np.minimum(available_kw, p_share * rated_kw), np.sqrt(self._kva**2 - q**2))
        return np.maximum(p, 0.0) + 1j * q


class _Curve:
    """Straight lines between each inverter's points, and flat beyond them."""

    def __init__(self, points: Sequence[Rows], off: float) -> None:
        users: dict[Rows, list[int]] = {}
        for k, each in enumerate(points):
            users.setdefault(tuple(map(tuple, each)) or ((1.0, off),), []).append(k)
        self._shapes = [(np.array(which), *np.array(each).T) for each, which in users.items()]

    def __call__(self, v_pu: Floats) -> Floats:
        share = np.empty(np.shape(v_pu))
        for which, voltages, shares in self._shapes:
            share[..., which] = np.interp(v_pu[..., which], voltages, shares)
        return share


class _Lag:
    """value += weight · (target − value), where weight = 1 − 0.1^(elapsed / response).

    On a weak feeder the target moves against the value, and steps that are too long swing ever wider where a
    real inverter, which acts continuously, settles. So the weight is halved while the error keeps swinging.
    """

    SWING = 0.7  # an error that comes back reversed, at more than this share of its size, has swung
    RECOVERY = 1.2
    LEAST_WEIGHT = 0.02  # stable up to a loop gain of 99

    def __init__(self, response_s: Sequence[float], rest: float) -> None:
        self._response_s, self._rest = np.maximum(response_s, ROUNDING_S), rest
        self.value: Floats = np.full(len(response_s), rest)
        self.error: Floats = np.zeros(len(response_s))
        self._swung = np.zeros(len(response_s), dtype=bool)
        self._most_weight: Floats = np.ones(len(response_s))

    def step(self, target: Floats, elapsed_s: float, resting: NDArray[np.bool_]) -> None:
        error = np.where(resting, 0.0, target - self.value)
        weight = np.minimum(1 - 0.1 ** (elapsed_s / self._response_s), self._most_weight)
        swung = error * self.error < -self.SWING * self.error**2
        halved = np.maximum(weight / 2, self.LEAST_WEIGHT)
        recovered = np.minimum(self._most_weight * np.where(swung, 1.0, self.RECOVERY), 1.0)
        self._most_weight = np.where(swung & self._swung, halved, recovered)
        self.value = np.where(resting, self._rest, self.value + np.minimum(weight, self._most_weight) * error)
        self.error, self._swung = error, swung


class _Protection:
    """The timers that trip each inverter and bring it back. `ramp` limits its share of rated power."""

    def __init__(self, codes: Sequence[GridCode]) -> None:
        self._above = _Stages([code.trip_above for code in codes], sign=1.0)
        self._below = _Stages([code.trip_below for code in codes], sign=-1.0)
        self._mean_pu = np.array([code.trip_mean_pu for code in codes])
        self._mean = _MovingMean() if (self._mean_pu < HIGHEST_PU).any() else None
        self._enter_low, self._enter_high = np.reshape([code.enter_pu for code in codes], (-1, 2)).T
        self._delay_s = np.array([code.enter_delay_s for code in codes])
        self._ramp_s = np.maximum([code.enter_ramp_s for code in codes], ROUNDING_S)
        self._waited_s: Floats = np.zeros(len(codes))
        self.tripped = np.zeros(len(codes), dtype=bool)
        self.ramp: Floats = np.ones(len(codes))

    def step(self, v_low: Floats, v_high: Floats, elapsed_s: float) -> None:
        trips = self._above.due(v_high, elapsed_s) | self._below.due(v_low, elapsed_s)
        if self._mean:
            trips |= self._mean.take(v_high, elapsed_s) > self._mean_pu
        waiting = self.tripped & ~trips & (self._enter_low <= v_low) & (v_high <= self._enter_high)
        self._waited_s = np.where(waiting, self._waited_s + elapsed_s, 0.0)
        enters = waiting & (self._waited_s >= self._delay_s - ROUNDING_S)
        in_service_s = np.where(enters, np.maximum(self._waited_s - self._delay_s, 0.0), elapsed_s)
        self.tripped = (self.tripped | trips) & ~enters
        self.ramp = np.where(self.tripped, 0.0, np.minimum(self.ramp + in_service_s / self._ramp_s, 1.0))


class _Stages:
    """Definite-time relays, above their levels if `sign` is 1 and below if −1. Rows are stages."""

    def __init__(self, stages: Sequence[Rows], sign: float) -> None:
        shape = max(map(len, stages), default=0), len(stages)
        self._sign, self._level = sign, np.full(shape, math.inf)
        self._clearing_s = np.zeros(shape)
        self._beyond_s: Floats = np.zeros(shape)
        for k, each in enumerate(stages):
            for stage, (v_pu, seconds) in enumerate(each):
                self._level[stage, k], self._clearing_s[stage, k] = sign * v_pu, seconds - ROUNDING_S

    def due(self, v_pu: Floats, elapsed_s: float) -> NDArray[np.bool_]:
        beyond = self._sign * v_pu > self._level
        self._beyond_s = np.where(beyond, self._beyond_s + elapsed_s, 0.0)
        return np.asarray((beyond & (self._beyond_s >= self._clearing_s)).any(axis=0))


class _MovingMean:
    """Over the last MEAN_S. The first reading also stands for the time before it."""

    def __init__(self) -> None:
        self._readings: deque[tuple[Floats, float]] = deque()  # each with the seconds that it lasted
        self._integral: Floats = np.zeros(())

    def take(self, v_pu: Floats, elapsed_s: float) -> Floats:
        seconds = min(elapsed_s, MEAN_S) if self._readings else MEAN_S
        surplus_s = seconds if self._readings else 0.0
        self._readings.append((np.array(v_pu), seconds))
        self._integral = self._integral + v_pu * seconds
        while surplus_s > ROUNDING_S:
            oldest, lasted_s = self._readings.popleft()
            dropped_s = min(lasted_s, surplus_s)
            self._integral, surplus_s = self._integral - oldest * dropped_s, surplus_s - dropped_s
            if dropped_s < lasted_s:
                self._readings.appendleft((oldest, lasted_s - dropped_s))
        return self._integral / MEAN_S
