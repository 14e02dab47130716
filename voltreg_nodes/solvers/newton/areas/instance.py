"""One solve's numbers in a `Program`, and the point that it starts from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...area_problem import AreaProblem
from ..limit import PENALTY
from ..line import POWER_WEIGHT
from ..point import COLD_FLOW_PRICE, COLD_V_SLACK, V_SCALE
from .barrier import Barrier
from .offers import SIDES, Offers
from .program import Program

COLD_V_PRICE = 3.0  # first guess of a voltage limit's multiplier, per unit of its bus's load
COLD_PRICE = 0.5  # and of a resource's. Guesses that are too low cost far more than ones that are too high.
LEAST_LIFTED = 1e-4  # in a narrower range, as at dawn, a lift would throw the slack far out of it
RANGE_SHARE = 0.01  # of a resource's range that a stationarity residual could still move it


class Point(NamedTuple):
    """An area's share of the iterate. Its arrays are never changed."""

    xi: np.ndarray
    barrier: Barrier
    shape: np.ndarray  # which of each resource's limits can bind


class Instance:
    """Every limit is g = α·|π|² + Re(conj(β)·π) − γ ≤ 0, where π is its probe."""

    def __init__(self, program: Program, problem: AreaProblem) -> None:
        self.program, self.problem, n = program, problem, program.n
        self.resources = [each for resources in problem.resources.values() for each in resources]
        self.offers = offers = Offers([*self.resources, *program.switching.resources(problem)])
        self.loads = program.loads.split(problem.loads)

        self.linear = np.zeros(program.size, complex)  # the constant part of ∇𝓛
        self.linear[2 * n :] = offers.price
        if problem.parent is None:
            self.linear[n + program.circuit.supplied] -= (problem.source or problem.network.source).voltage
        for child, currents in problem.draws.items():
            if child not in problem.children:
                self.linear[n + program.joints[child]] += currents

        self.band = program.services.band.copy()
        for bus, limits in problem.limits.items():
            self.band[program.services.of[bus]] = limits
        (low, high), ratings = self.band.T, program.ratings.limits
        bounds = np.array([limit.bound for limit in program.powers.limits])
        has_low, has_high = low > 0, high < np.inf
        self.alpha = np.concatenate((-1.0 * has_low, has_high, 0.5 / ratings, 0 * bounds, offers.alpha))
        self.beta = np.concatenate((np.zeros(program.elastic), offers.beta))
        voltages = np.where(has_low, -low * low, 1.0), np.where(has_high, high * high, 1.0)
        self.gamma = np.concatenate((*voltages, ratings / 2, bounds, offers.gamma))
        self.curvature = 2 * abs(self.alpha)
        elastic = np.ones(program.elastic, bool)
        self.lifts = np.concatenate((elastic, offers.span > LEAST_LIFTED, ~elastic))

        # What each entry of ∇𝓛 may be worth in the objective, and how far it is from a power flow.
        weights = np.zeros((2, program.size, 2))
        weights[0, :n], weights[0, 2 * n :] = V_SCALE / 2, RANGE_SHARE * offers.width.reshape(-1, 2)
        weights[1, n : 2 * n], weights[1, n : n + program.circuit.voltages] = 1.0, POWER_WEIGHT
        weights[:, program.boundary] = 0.0
        self.weights = weights.reshape(2, -1)

    def prices(self, conceded: np.ndarray | None, violation_price: float) -> np.ndarray:
        """Of each elastic limit's excess. A bus's services share the price of one voltage."""
        program = self.program
        if conceded is None:
            return np.full(program.elastic, PENALTY)
        shares = np.ones(program.elastic)
        shares[: 2 * len(self.band)] = np.tile(program.services.share, 2)
        return np.where(conceded, violation_price / 2 * shares, PENALTY)

    def point(self, before: Point | None, prices: np.ndarray) -> Point:
        """`before`, but for resources whose limits have changed; or else cold."""
        program, shape = self.program, self.offers.shape
        if before is None:
            cold = self._cold()
            return cold._replace(barrier=cold.barrier.repriced(prices))
        xi, barrier, first = before.xi.copy(), before.barrier, 2 * program.n
        if before.shape is shape:  # of this very solve
            return before._replace(barrier=barrier.repriced(prices))
        if (changed := (before.shape != shape).any(axis=1)).any():
            cold, at = self._cold(), program.elastic + np.flatnonzero(changed.repeat(len(SIDES)))
            barrier = Barrier(barrier.slack.copy(), barrier.multiplier.copy(), barrier.price)
            barrier.slack[at], barrier.multiplier[at] = cold.barrier.slack[at], cold.barrier.multiplier[at]
            xi[first:][changed] = cold.xi[first:][changed]
        own = slice(program.elastic, barrier.limits)
        xi[first:] = self.offers.follow(xi[first:], barrier.slack[own], barrier.multiplier[own])
        return Point(xi, barrier.repriced(prices), shape)

    def _cold(self) -> Point:
        """Flat voltages, no prices, and each resource in the middle of its range."""
        program, offers, voltages = self.program, self.offers, 2 * len(self.band)
        xi = np.concatenate((program.circuit.flat(), np.zeros(program.n), offers.clip(offers.middle)))
        price = COLD_V_PRICE * program.services.loading(np.abs(self.problem.loads), least=1e-4)
        sizes = np.maximum(abs(self.gamma[voltages : program.elastic]), 1e-4)
        s = np.concatenate(
            (np.full(voltages, COLD_V_SLACK), sizes, np.where(offers.binds, offers.span / 2, 1))
        )
        z = np.concatenate(
            (price, price, 0 * sizes + COLD_FLOW_PRICE, np.where(offers.binds, COLD_PRICE, 1e-6))
        )
        return Point(xi, Barrier.cold(s, z, np.full(program.elastic, PENALTY)), offers.shape)
