"""Sparse AC power flow of a network, conductor by conductor.

The network is linear, K·x = b, and only the devices are not. One that draws S(|U|) across a pair of
conductors takes the current i = conj(S/U). With U = A·x, the equations are

    F(x) = K·x − b + Aᵀ·i(A·x) = 0

Each step is −M⁻¹·F, improved from the few steps before it by Anderson's method. M is at first K, whose one
factorisation serves every load and sun. If the steps stall, M becomes F's Jacobian, and is kept in turn.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..collector import collector_paused
from .anderson import Anderson
from .assembly import differences
from .elements import Positions
from .flow_state import Flow, Layout
from .loads import Dependences, scaled
from .network import CONSTANT_POWER, Network
from .powerflow import PowerFlowError
from .resource import clamp
from .switched import Switched

TOLERANCE_PU = 1e-9  # on the last step of any voltage that a device or a customer gets
MAX_STEPS = 60
MEMORY = 6  # steps that Anderson's method looks back on
PATIENCE = 4  # steps in which they must shrink to a fifth, or else there is a new Jacobian
LONGEST_STEP_PU = 0.4
SETTLED_AFTER = 20  # steps. A load whose power jumps at the edge of its range may have no side to rest on.
QUICK = 20  # steps that shrink so many times over gain less from Anderson's method than it costs
FURTHEST = 2.0  # times the last change, that a solution is guessed ahead
DENSE_ENTRIES = 10_000  # up to this size, a product takes less time than scipy needs to begin one

Inverse = Callable[[np.ndarray], np.ndarray]


class FlowSolver:
    """Solves one network again and again, each time from the solutions before."""

    @collector_paused()
    def __init__(self, network: Network, tolerance_pu: float = TOLERANCE_PU) -> None:
        self.network, self.layout, self._tolerance = network, Layout(network), tolerance_pu
        loads, ders = network.loads, list(network.ders.values())
        counts = [len(load.pairs) for load in loads] + [len(der.pairs) for der in ders]
        self._device = np.repeat(np.arange(len(counts)), counts)  # for each pair: the loads', then the DERs'
        self._share = 1 / np.repeat(counts, counts)
        self._rated = np.repeat([load.rated for load in loads] + [1.0] * len(ders), counts)
        kinds = [load.dependence for load in loads] + [CONSTANT_POWER] * len(ders)
        self._dependences = Dependences([kinds[device] for device in self._device])
        self._nominal = np.array([load.power for load in loads], dtype=complex)
        self._fixed = np.array([load.fixed or load.lost for load in loads], dtype=bool)
        self._der_place = {name: place for place, name in enumerate(network.ders)}
        pairs = [(load.bus, pair) for load in loads for pair in load.pairs]
        across = self.layout.assembly.across(pairs + [(der.bus, pair) for der in ders for pair in der.pairs])

        self._given = {name: float(gear.position) for name, gear in network.switchgear.items()}
        self._positions = self._given
        self._matrices = self.layout.assembly.matrices({})
        self._k = self.layout.assembly.system(self._matrices, network.source)
        self._times_k = _product(self._k)
        size = self._k.shape[0]
        self._a = differences(across, size).astype(complex)
        self._a_transposed = self._a.T.tocsr()
        self._across, self._into = _product(self._a), _product(self._a_transposed)
        self._watched = _product(differences(np.hstack([across, self.layout.service_pairs]), size))
        self._jumps = bool(self._dependences.jumps.any())
        self._solved: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=2)  # each demand, with its x
        self._inverse: Inverse | None = None

    def solve(
        self,
        ders: Mapping[str, complex] | np.ndarray | None = None,
        load: float | np.ndarray = 1.0,
        positions: Positions | None = None,
        source_scale: float = 1.0,
        shares: np.ndarray | None = None,
    ) -> Flow:
        """Raises PowerFlowError if the network cannot carry this.

        `ders` are total injections, by name or in the network's order; one that is left out gives nothing.
        `load` multiplies each load that is not fixed, and may be a vector over all the network's loads.
        `shares` takes its place, for fixed loads too: real parts multiply P, and imaginary parts Q.
        """
        if switched := (positions := {**self._given, **(positions or {})}) != self._positions:
            self._switch(positions)
        injected = np.zeros(len(self._der_place), dtype=complex)
        if isinstance(ders, Mapping):
            injected[[self._der_place[name] for name in ders]] = list(ders.values())
        elif ders is not None:
            injected[:] = ders
        drawn = (
            self._nominal * np.where(self._fixed, 1.0, load)
            if shares is None
            else scaled(self._nominal, shares)
        )
        demand = np.concatenate([drawn, -injected])[self._device] * self._share
        b = np.zeros(self._k.shape[0], dtype=complex)
        b[-len(self.network.source.voltage) :] = np.multiply(self.network.source.voltage, -source_scale)

        with np.errstate(all="ignore"):
            found = self._iterate(self._guess(demand), b, demand) if self._solved else None
            found = found or self._cold(b, demand)
        if found is None:
            raise PowerFlowError("the power flow has no solution: the feeder cannot carry this much power")
        x, power, steps = found
        if switched:  # so the change since the last solution is not the demand's doing
            self._solved.clear()
        self._solved.append((demand, x))
        total = np.zeros(len(self._nominal) + len(injected), dtype=complex)
        np.add.at(total, self._device, power)
        wires, branches = len(self.layout.assembly.index), self._matrices.impedance.shape[0]
        parts = x[:wires], x[wires : wires + branches], x[wires + branches :]
        return Flow(self.layout, self._matrices, *parts, total[: len(self._nominal)], injected, steps)

    def _switch(self, positions: Positions) -> None:
        if unknown := set(positions) - set(self.network.switchgear):
            raise KeyError(f"the network has no regulator or capacitor called {min(unknown)}")
        self._positions = dict(positions)
        self._matrices, self._k = self._switched.at(positions)
        self._times_k = _product(self._k)

    def _guess(self, demand: np.ndarray) -> np.ndarray:
        """Along the line through the last two solutions, as far as the demand has gone on along theirs.

        A load whose power jumps may rest on either side, so there it must start from where it was.
        """
        (earlier, x_earlier), (last, x) = self._solved[0], self._solved[-1]
        change = last - earlier
        if self._jumps or not (size := np.vdot(change, change).real):
            return x
        return x + clamp(np.vdot(change, demand - last).real / size, -FURTHEST, FURTHEST) * (x - x_earlier)

    @cached_property
    def _switched(self) -> Switched:
        return Switched(self.layout.assembly, self.network.source)

    def _cold(self, b: np.ndarray, demand: np.ndarray) -> tuple[np.ndarray, np.ndarray, int] | None:
        """From the solution with no load. K's factors are kept: a hot start seldom needs more."""
        self._solved.clear()
        self._inverse = linear = factorised(self._k)
        x, earlier = linear(b), 0
        if self._jumps:  # such a load may rest on either side: prefer its range
            x, _, earlier = self._iterate(x, b, demand, within=True) or (x, None, 0)
        found = self._iterate(x, b, demand)
        self._inverse = linear
        return found and (*found[:2], earlier + found[2])

    def _iterate(
        self, x: np.ndarray, b: np.ndarray, demand: np.ndarray, within: bool = False
    ) -> tuple[np.ndarray, np.ndarray, int] | None:
        """The solution, the power of each pair and the number of steps, or None if it finds none.

        With `within`, loads whose power jumps are held to the curve of their range.
        """
        assert self._inverse
        jumps, side = self._dependences.jumps, np.zeros(len(demand), dtype=int)
        history, sizes = Anderson(MEMORY), [math.inf] * PATIENCE
        for count in range(1, MAX_STEPS + 1):
            u = self._across(x)
            relative = np.abs(u) / self._rated
            before, side = side, self._dependences.side(relative)
            if within or count > SETTLED_AFTER:
                side = np.where(jumps, before, side)
            elif self._jumps and (jumps & (side != before)).any():  # steps before a jump no longer help
                history, sizes = Anderson(MEMORY), [math.inf] * PATIENCE
            factor, slope = self._dependences.factor(relative, side)
            power = scaled(demand, factor)
            residual = self._times_k(x) - b + self._into((power / u).conj())

            step = self._inverse(residual)
            size = np.abs(felt := self._watched(step)).max(initial=0.0)
            # A step that has stopped shrinking this close to the solution is rounding error.
            if size <= self._tolerance or sizes[-2] / 2 < size < 30 * self._tolerance:
                return x - step, power, count
            if size > min(sizes[-PATIENCE] / 5, LONGEST_STEP_PU):
                try:
                    self._inverse = self._jacobian(u, power, scaled(demand, slope) / self._rated)
                except PowerFlowError:
                    return None
                step = self._inverse(residual)
                size = np.abs(felt := self._watched(step)).max(initial=0.0)
                history, sizes = Anderson(MEMORY), [math.inf] * PATIENCE
            if not math.isfinite(size):
                return None
            if size > LONGEST_STEP_PU:
                x = x - step * (LONGEST_STEP_PU / size)
            elif size < sizes[-1] / QUICK:
                history.note(x := x - step, felt)
            else:
                x = history.improved(x - step, felt)
            sizes.append(size)
        return None

    def _jacobian(self, u: np.ndarray, power: np.ndarray, slope: np.ndarray) -> Inverse:
        """With S′ = dS/d|U|, di = α·dU + β·conj(dU), where

            α = conj(S′)/2|U|        β = (α·U − conj(S/U)) / conj(U)

        So dF = P·dx + Q·conj(dx), which is solved in real and imaginary parts.
        """
        alpha = slope.conj() / (2 * np.abs(u))
        beta = (alpha * u - (power / u).conj()) / u.conj()
        p = self._k + self._a_transposed @ sparse.diags(alpha) @ self._a
        q = self._a_transposed @ sparse.diags(beta) @ self._a
        real = factorised(sparse.bmat([[(p + q).real, (q - p).imag], [(p + q).imag, (p - q).real]]))

        def inverse(residual: np.ndarray) -> np.ndarray:
            step = real(np.concatenate([residual.real, residual.imag]))
            return step[: len(residual)] + 1j * step[len(residual) :]

        return inverse


def _product(matrix: sparse.spmatrix) -> Callable[[np.ndarray], np.ndarray]:
    matrix = matrix.astype(complex)
    dense = math.prod(matrix.shape) <= DENSE_ENTRIES
    times: Callable = matrix.toarray().dot if dense else matrix.__matmul__
    return times


def factorised(matrix: sparse.spmatrix) -> Inverse:
    try:
        solve: Inverse = splu(matrix.tocsc(), relax=1, panel_size=1).solve  # a tree has no dense blocks
    except RuntimeError:
        raise PowerFlowError("the power flow has no single solution: the network is singular") from None
    return solve
