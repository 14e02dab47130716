"""One iteration in an area: the Lagrangian's derivatives at a point, and the step from it.

K is the Gauss-Newton matrix. It has the curvature of the loss and of each convex limit, and leaves out that
of the loads and DERs. A lower voltage limit gets the curvature of an upper one, which is about what it has
once the voltage follows the injections. So every step solves a convex problem.

What is left out grows with the prices. Where they are high and steps overshoot, `damping` stands in for it:
each DER gets that much curvature for each unit of the price at its terminals.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...matrices.schur import Elimination, unpack
from ...matrices.terminals import current
from ..device import COST_SHARE
from ..limit import EXCEEDED, PENALTY
from ..messages import AreaSummary
from ..tally import Tally
from .instance import Instance, Point
from .offers import SIDES

IDENTITY = np.array([[1], [1j]])  # the block of δ ↦ δ
CONJUGATE = IDENTITY.conj()  # and of δ ↦ conj(δ)


class Linearisation:
    """`gradients` has three real rows: ∇𝓛 as it stands, and then g and m in K·δξ = −(g + μ·m)."""

    def __init__(
        self, instance: Instance, point: Point, children: Mapping[str, AreaSummary], damping: float = 0.0
    ) -> None:
        self.instance, self.point, self.tally = instance, point, Tally()
        program, kkt = instance.program, instance.program.kkt
        self.probes = kkt.probes @ point.xi
        by_probe = np.zeros((3, len(self.probes)), complex)
        blocks = [*self._terminals(by_probe, damping), *self._limits(by_probe)]
        if program.switching.rows:
            by_probe[:2, program.switched], more = program.switching.derivatives(
                self.probes[program.switched]
            )
            blocks.append(more)
        self.blocks = np.concatenate(blocks, axis=1)
        gradients = np.ascontiguousarray((kkt.gather @ by_probe.T).T)
        gradients[:2] += kkt.constant @ point.xi + instance.linear
        self.gradients = gradients.view(float)
        self._schurs = {name: self._add_child(name, summary) for name, summary in children.items()}
        self._judge()

    def _terminals(self, by_probe: np.ndarray, damping: float) -> list[np.ndarray]:
        """The term Re(conj(ν)·I(u, S)) of each load and DER, where ν is the price across it."""
        program, probes = self.instance.program, self.probes
        u, nu, first = probes[program.u], probes[program.nu], len(self.instance.loads)
        demand, slope = program.loads.power(self.instance.loads, u[:first])
        power = np.concatenate((demand, probes[program.drawn]))
        drawn, *by_u = current(u, power, np.concatenate((slope, np.zeros(len(u) - first))))
        by_power, price = 1 / u[first:].conj(), nu.conj()
        by_probe[:2, program.u] = (price * by_u[0]).real + 1j * (price * by_u[1]).real
        by_probe[:2, program.nu] = drawn
        by_probe[:2, program.drawn] = worth = price[first:] * by_power
        return [np.array(by_u), CONJUGATE * by_power, IDENTITY * (damping * abs(worth))]

    def _limits(self, by_probe: np.ndarray) -> list[np.ndarray]:
        """The terms z·g. Eliminating δz leaves the stiffness d·∇g·∇gᵀ."""
        instance, program, barrier = self.instance, self.instance.program, self.point.barrier
        probe, powers = self.probes[program.limited], program.powers
        half = instance.alpha * probe + instance.beta
        self._normal = normal = half + instance.alpha * probe
        self.g = g = (half.conj() * probe).real - instance.gamma
        if powers.limits:
            at, products = (
                slice(program.elastic - len(powers.limits), program.elastic),
                self.probes[program.products],
            )
            g[at] += powers.values(products)
        self._d, self._m = d, m = barrier.response()
        z = barrier.multiplier[: len(g)]
        multipliers = np.array((z, z + d * g, m))
        by_probe[:, program.limited] = multipliers * normal
        blocks = [d * normal * normal.view(float).reshape(-1, 2).T + IDENTITY * (instance.curvature * z)]
        blocks[0][:, program.elastic :: len(SIDES)] += IDENTITY * instance.offers.held
        if powers.limits:
            by_probe[:, program.products] = powers.gradient(products, multipliers[:, at])
            blocks.append(powers.hessian(products, z[at], d[at]))
        return blocks

    def _add_child(self, name: str, summary: AreaSummary) -> np.ndarray:
        at = self.instance.program.kkt.joints[name]
        known, *gradients = parts = np.array((summary.known, summary.gradient, summary.g, summary.m))
        schur, behind = unpack(summary.h, len(at)), self.point.xi.view(float)[at] - known
        if behind.any():  # only after a start can the two ends differ
            gradients[1] += schur @ behind
            self.tally.residual += float(abs(behind).sum())
        self.gradients[:, at] += parts[1:]
        self.tally.add(*summary[7:])
        return schur

    def _judge(self) -> None:
        instance, program, (xi, barrier, _), g = self.instance, self.instance.program, self.point, self.g
        n, elastic, offers = program.n, program.elastic, instance.offers
        error, residual = instance.weights @ np.maximum(abs(self.gradients[0]) - program.rounding, 0.0)
        error += barrier.multiplier[: len(g)] @ abs(barrier.mismatch(g))
        self.loss = float(np.vdot(xi[:n], program.passive @ xi[:n]).real)
        cost = abs(self.loss) + COST_SHARE * abs(offers.price * (xi[2 * n :].real - offers.idle)).sum()
        penalty = under = conceded = 0.0
        if g.max(initial=0.0) > 0:
            residual += np.maximum(g[:elastic] - barrier.slack[len(g) :], 0.0).sum()
            residual += np.maximum(g[elastic:], 0.0).sum()
            priced = barrier.price * g[:elastic] * self.exceeded
            strict = priced * (barrier.price == PENALTY)
            penalty, under = float(strict.sum()), float(strict[: len(instance.band)].sum())
            conceded = float((priced - strict).sum())
        gap, concave = barrier.slack @ barrier.multiplier, program.certificate.concave(xi[:n], xi[n : 2 * n])
        sums = float(gap), float(error), float(residual), float(cost)
        self.tally.add(len(barrier.slack), *sums, penalty, concave, under, conceded)

    @property
    def exceeded(self) -> np.ndarray:
        return self.g[: self.instance.program.elastic] > EXCEEDED

    def eliminate(self) -> Elimination:
        return self.instance.program.kkt.eliminate(self.blocks, self._schurs, self.gradients[1:].T)

    def solve(self, mu: float) -> np.ndarray:
        """The real step of an area that has no boundary."""
        program, (_, g, m) = self.instance.program, self.gradients
        return program.kkt.solve(self.blocks, self._schurs, g + mu * m, program.shift)

    def aim(self, step: np.ndarray, mu: float) -> float:
        """Complete a step in ξ with the multipliers'.

        Returns the largest share by which it changes the voltage across a load or DER.
        """
        program = self.instance.program
        change = program.kkt.probes @ step
        dg = (self._normal.conj() * change[program.limited]).real
        if count := len(program.powers.limits):
            moved = program.powers.change(self.probes[program.products], change[program.products])
            dg[program.elastic - count : program.elastic] += moved
        self._step, self._dz, self._mu = step, self._d * (self.g + dg) + self._m * mu, mu
        return float(abs(change[program.u] / self.probes[program.u]).max(initial=0.0))

    def moved(self, length: float = 1.0) -> Point:
        """The point after this share of the step. Each resource stops at its own limits."""
        xi, barrier, shape = self.point
        xi, first = xi + length * self._step, 2 * self.instance.program.n
        xi[first:] = self.instance.offers.clip(xi[first:])
        return Point(xi, barrier.advanced(self._dz, self._mu, self.g, length, self.instance.lifts), shape)
