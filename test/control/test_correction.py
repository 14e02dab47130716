"""Correction from measured voltage, judged by plants that the controller's model does not match."""

from dataclasses import replace

import pytest

from benchmarks.common import simulate
from benchmarks.three_phase import TARGETS
from voltreg_nodes.control.correction import Correction, LoadResponse
from voltreg_nodes.control.messages import LineFlow, Measurement, Open
from voltreg_nodes.control.readings import Readings
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.feeder import build_feeder
from voltreg_nodes.scenario.schema import Line, Scenario, Source
from voltreg_nodes.simulation.plant import feeder as physics
from voltreg_nodes.simulation.plant.model import BalancedGrid
from voltreg_nodes.solvers.interface import BusResult, Status


class Bus:
    """The far end of one line that carries nothing, in a band of 0.95 to 1.05."""

    def __init__(self):
        site = build_feeder(Scenario(10.0, Source("sub"), (Line("sub", "a", 1.0, 1.0),)))["a"]
        self.readings, self.correction = Readings(site, 60.0, 2.0), Correction()

    def limits(self, low, mean, high, parent_spread=0.0, flow=True, sample=0):
        """The parent reads 1 pu."""
        if flow:
            self.readings.take(LineFlow(0, 0.0, 0.0), 0.0)
        self.readings.take(Measurement(0, sample, mean, low, high, 0.0, 0.0, 0.0), 0.0)
        opening = Open(0, 60.0, 1, 0.0, 0.0, 1.0, parent_spread, 0.0, 0.0)
        problem, _ = self.correction.adjust(self.readings.problem(0.0), self.readings, opening, 0.0)
        return pytest.approx((problem.v_min_pu, problem.v_max_pu))


def test_an_error_that_no_imbalance_explains_shifts_both_limits():
    assert Bus().limits(1.02, 1.02, 1.02) == (0.93, 1.03)


def test_a_laterals_offset_from_its_parents_mean_only_narrows_the_band():
    assert Bus().limits(1.02, 1.02, 1.02, parent_spread=0.03) == (0.95, 1.03)


def test_the_spread_of_the_phases_narrows_the_band_even_with_no_flow_meter():
    assert Bus().limits(0.98, 1.0, 1.01, flow=False) == (0.97, 1.04)


def test_a_spread_wider_than_the_band_does_not_cross_the_limits():
    assert Bus().limits(0.9, 1.0, 1.1) == (0.995, 1.005)


def test_a_reading_of_another_moment_than_the_parents_teaches_nothing():
    assert Bus().limits(1.02, 1.02, 1.02, sample=3) == (0.95, 1.05)


@pytest.mark.parametrize("phases", [(0.0, 0.0, 0.0), (0.2, 0.2, 0.2), (120.0, 120.0, 120.0), (0.1, 1.0, 1.0)])
def test_an_implausible_reading_is_ignored(phases):
    assert Bus().limits(*phases) == (0.95, 1.05)


def test_a_later_reading_moves_the_offset_slowly_but_an_exact_one_clears_it():
    bus = Bus()
    bus.limits(1.01, 1.01, 1.01)
    assert bus.limits(1.02, 1.02, 1.02) == (0.95 - 0.011, 1.05 - 0.011 - 0.0009)
    assert bus.limits(1.0, 1.0, 1.0) == (0.95, 1.05)


def test_margins_give_way_while_the_limits_are_unreachable():
    bus = Bus()
    assert bus.limits(0.98, 1.0, 1.02) == (0.97, 1.03)
    bus.correction.solved(BusResult(Status.LIMITS_UNREACHABLE, 1, 1.0, 0j, 0j, (), True))
    assert bus.limits(0.98, 1.0, 1.02) == (0.966, 1.034)


@pytest.mark.parametrize("name", ["feeder34", "five_bus"])
def test_it_changes_nothing_on_the_balanced_plant_even_with_every_flow_metered(name):
    on, off = (
        simulate(name, f"control.correction={switch}", steps=3, realtime=True) for switch in ("true", "false")
    )
    assert len(on.rows) == 3
    assert on.rows == off.rows


@pytest.mark.parametrize("exponent", [0, 2])
def test_a_load_shows_how_it_follows_its_voltage(exponent):
    response = LoadResponse()
    for v_pu in (1.0, 1.05, 0.98, 1.04, 1.0):
        change = response.change_kva(Measurement(0, 0, v_pu, 0, 0, 100 * v_pu**exponent, 0, 0), 1.01)
    assert change == pytest.approx(exponent, abs=0.02)


class MeteredGrid(BalancedGrid):
    """A plant that reports phases is one whose line flows the buses are told."""

    def solve(self, *arguments):
        state = super().solve(*arguments)
        return replace(state, phases={name: (v,) * 3 for name, v in state.v_pu.items()})


@pytest.mark.parametrize(("scale", "source_pu", "share"), [(1.0, 1.04, 1e-3), (0.9, 1.05, 0.5)])
def test_it_makes_up_for_a_wrong_source_voltage_or_wrong_impedances(monkeypatch, scale, source_pu, share):
    scenario = load_scenario("feeder34_solar")
    lines = tuple(
        replace(line, r_ohm=scale * line.r_ohm, x_ohm=scale * line.x_ohm) for line in scenario.lines
    )
    real = build_feeder(replace(scenario, lines=lines, source=Source("800", source_pu)))
    monkeypatch.setattr(physics, "_build", lambda *_: (MeteredGrid(real), None))
    on, off = (
        simulate("feeder34_solar", f"control.correction={switch}", steps=10).rows[-1]
        for switch in ("true", "false")
    )
    assert max(row.violation_pu for row in on) < share * max(row.violation_pu for row in off)


@pytest.mark.parametrize(("name", "steps"), [("feeder34", 13), ("feeder34_solar", 60), ("feeder123", 6)])
def test_it_regulates_the_three_phase_plant_from_the_first_minute(name, steps):
    pytest.importorskip("opendssdirect")
    results = simulate(name, plant="opendss", steps=steps)
    summary = results.summary()
    assert results.exit_status == 0
    assert summary["worst_violation_pu"] <= TARGETS[name] * summary["uncontrolled_worst_violation_pu"]
