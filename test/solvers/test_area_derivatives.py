"""Every derivative of the area solver, against finite differences of the Lagrangian that is written here."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from area_problems import dispatch, mixed, pieces, solved
from scipy import sparse

from benchmarks.feeders import random_unbalanced
from voltreg_nodes.grid.elements import matrices
from voltreg_nodes.grid.loads import Dependences, scaled
from voltreg_nodes.grid.resource import Resource
from voltreg_nodes.solvers.area_problem import Free
from voltreg_nodes.solvers.matrices import kkt, ldl
from voltreg_nodes.solvers.newton.areas.barrier import Barrier
from voltreg_nodes.solvers.newton.areas.instance import Instance
from voltreg_nodes.solvers.newton.areas.linearisation import Linearisation
from voltreg_nodes.solvers.newton.areas.offers import FIXED
from voltreg_nodes.solvers.newton.areas.program import Program
from voltreg_nodes.solvers.newton.areas.switching import STEP


@cache
def problem():
    """With every kind of limit, and all its switchgear free."""
    (whole,) = pieces(mixed("current_limits=true")).values()
    network = whole.network
    elements = [replace(e, max_flow=1.0, max_loss=0.01) if "trunk" in e.name else e for e in network.elements]
    source = replace(network.source, limits=Resource(-1.0, 2.0, -0.5, 0.5))
    free = {name: Free(gear.lowest, gear.highest, 0.002) for name, gear in network.switchgear.items()}
    assert network.regulators and network.banks
    return replace(whole, network=replace(network, elements=tuple(elements), source=source), free=free)


class At:
    """A random point, where no derivative is zero by chance."""

    def __init__(self):
        self.program = program = Program(problem())
        self.instance, random = Instance(program, problem()), np.random.default_rng(0)
        cold = self.instance.point(None, self.instance.prices(None, 1.0))
        xi = cold.xi + 0.02 * random.normal(size=2 * program.size).view(complex)
        self.z = random.uniform(0.5, 1.5, cold.barrier.limits)
        barrier = Barrier.cold(random.uniform(0.5, 1.5, len(self.z)), self.z, cold.barrier.price)
        self.point = cold._replace(xi=xi, barrier=barrier)
        self.here = self.linearised(xi)

    def linearised(self, xi):
        return Linearisation(self.instance, self.point._replace(xi=xi), {})

    def slopes(self, function, h=1e-6):
        """By each real unknown, in rows."""
        xi, steps = self.point.xi, h * np.eye(2 * self.program.size).view(complex)
        return np.array([(function(xi + step) - function(xi - step)) / (2 * h) for step in steps])

    def matrix(self):
        k, order = self.program.kkt.matrix(self.here.blocks, {}), np.argsort(self.program.kkt._order)
        return (k.toarray() if sparse.issparse(k) else k)[np.ix_(order, order)]

    def lagrangian(self, xi):
        """Without its limits, element by element."""
        whole, circuit, n = problem(), self.program.circuit, self.program.n
        network, (x, price, s) = whole.network, np.split(xi, [n, 2 * n])
        moves = s[-2 * len(whole.free) :].real.reshape(-1, 2).sum(axis=1) / STEP
        positions = {
            name: network.switchgear[name].position + by for name, by in zip(whole.free, moves, strict=True)
        }
        left, loss = np.zeros(n, complex), 0.0
        for element in network.elements:
            incidence, z, y = matrices(element, network.switchgear, positions)
            at, first = [circuit.index[end] for end in element.ends], circuit.first_current.get(element.name)
            if first is None:
                j = np.linalg.solve(z, incidence @ x[at])
            else:
                j = x[first : first + len(z)]
                left[first : first + len(z)] = z @ j - incidence @ x[at]
            left[at] += incidence.T @ j + y @ x[at]
            loss += (np.vdot(j, z @ j) + np.vdot(x[at], y @ x[at])).real
        supplied = x[circuit.supplied]
        left[circuit.top] -= supplied
        left[circuit.supplied] = x[circuit.top] + network.source.impedance @ supplied - network.source.voltage
        devices = [(load, load.power) for load in network.loads]
        devices += [(der, -power) for der, power in zip(network.ders.values(), s, strict=False)]
        for device, power in devices:
            for pair in device.pairs:
                across = np.zeros(n)
                for wire, sign in zip(pair, (1, -1), strict=True):
                    across[circuit.index.get((device.bus, wire), 0)] += sign * bool(wire)
                u, factor = across @ x, 1 + 1j
                if hasattr(device, "dependence"):
                    factor = Dependences([device.dependence]).factor(np.array([abs(u) / device.rated]))[0][0]
                left += across * (scaled(power, factor) / len(device.pairs) / u).conjugate()
        return loss + self.instance.offers.price @ s.real + np.vdot(price, left).real


@pytest.fixture(scope="module")
def at():
    return At()


def test_the_gradient(at):
    slopes = at.slopes(lambda xi: at.lagrangian(xi) + at.z @ at.linearised(xi).g)
    assert at.here.gradients[0] == pytest.approx(slopes, rel=1e-5, abs=1e-6)


def test_the_matrix_holds_the_jacobian_of_the_equations(at):
    prices, k = slice(2 * at.program.n, 4 * at.program.n), at.matrix()
    assert k[prices] == pytest.approx(
        at.slopes(lambda xi: at.linearised(xi).gradients[0, prices]).T, abs=1e-6
    )
    assert k == pytest.approx(k.T)


def test_the_matrix_holds_the_curvature_of_the_loss_and_the_limits(at):
    """Where the prices are zero, the equations add no curvature, and Gauss-Newton leaves out only flows'."""
    at, n = At(), at.program.n
    at.point.xi[n : 2 * n] = 0
    at.here, program = at.linearised(at.point.xi), at.program
    signs = np.where(at.instance.alpha < 0, -1.0, 1.0)  # a lower voltage limit counts as an upper one
    signs[program.elastic - len(program.powers.limits) : program.elastic] = [
        limit.quantity == "loss" for limit in program.powers.limits
    ]
    convex = at.point._replace(
        barrier=at.point.barrier._replace(multiplier=np.r_[signs * at.z, np.ones(program.elastic)])
    )
    with np.errstate(all="ignore"):
        curvature = at.slopes(lambda xi: Linearisation(at.instance, convex._replace(xi=xi), {}).gradients[0])
    normals = at.slopes(lambda xi: at.linearised(xi).g)
    expected, k = curvature + normals * at.point.barrier.response()[0] @ normals.T, at.matrix()
    assert np.where(k > FIXED / 2, expected, k) == pytest.approx(expected, rel=1e-6, abs=1e-5)


def test_a_step_solves_newtons_equations_for_the_limits(at):
    mu, barrier, count = 0.3, at.point.barrier, len(at.z)
    step = at.here.solve(mu)
    at.here.aim(step.view(complex), mu)
    dz = at.here._dz
    dm = np.r_[dz, -dz[: at.program.elastic]]
    slack = (mu - barrier.slack * dm) / barrier.multiplier  # from z·δs + s·δz = μ − s·z
    after = at.here.g + step @ at.slopes(lambda xi: at.linearised(xi).g) + slack[:count]
    after[: at.program.elastic] -= slack[count:]
    assert abs(after).max() < 1e-6 * abs(step).max()


def test_every_factorisation_takes_the_same_steps(monkeypatch):
    problems, found, solve = pieces(random_unbalanced(20, 1, "noon")), [], ldl.Ldl.solve
    for dense, pivoted, refinements, unpivoted in (
        (999, 999, 0, ()),
        (0, 999, 0, ()),
        (0, 0, 6, [1]),
        (0, 0, 0, [0]),
    ):
        answers = []
        monkeypatch.setattr(ldl.Ldl, "solve", lambda *given, a=answers: a.append(solve(*given)) or a[-1])
        monkeypatch.setattr(kkt, "DENSE_UNKNOWNS", dense)
        monkeypatch.setattr(kkt, "PIVOTED_UNKNOWNS", pivoted)
        monkeypatch.setattr(ldl, "REFINEMENTS", refinements)  # with none, it falls back on pivoting
        found.append(solved(problems))
        assert {answer is not None for answer in answers} == set(unpivoted)
        assert found[-1]["b0"].iterations == found[0]["b0"].iterations
        assert dispatch(found[-1]) == pytest.approx(dispatch(found[0]), abs=1e-6)
