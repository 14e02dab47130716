"""The laws between two solves: one inverter's, and all of a feeder's together."""

from dataclasses import replace

import numpy as np
import pytest
from area_problems import surveyed

from benchmarks.clouds import cost_kwh, profile, swings
from benchmarks.common import simulate
from benchmarks.feeders import random_scenario
from voltreg_nodes.comms.actor import Address
from voltreg_nodes.control.area_messages import Sensed, Sensing
from voltreg_nodes.control.law import Follower, Knot, Law
from voltreg_nodes.control.outlooks import SUNS
from voltreg_nodes.control.round import CHANNELS, OUTLOOK
from voltreg_nodes.grid.flow import FlowSolver
from voltreg_nodes.grid.problem import BASE_KVA
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.models import build_model
from voltreg_nodes.scenario.profiles.settings import ProfileFile
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare
from voltreg_nodes.solvers.newton.messages import Finish

LAW = Law(0, 100.0, 0.95, 1.05, 0, 0.1, 0.0, 100.0, -100.0, 100.0)
KNOTS = [Knot(0, 0, 0, 10), Knot(0, 40, 40, -20), Knot(0, 80, 60, -40)]


def at(pv_kw, v_pu=1.0):
    return Sensed(pv_kw, v_pu, v_pu, v_pu)


def test_it_joins_the_optima_and_keeps_the_last_beyond_them():
    follower = Follower(LAW, KNOTS)
    assert follower.step(at(60), 1) == pytest.approx(50 - 30j)
    assert follower.step(at(95), 1) == pytest.approx(60 - 40j)


def test_the_sun_may_rise_by_what_the_voltage_can_take():
    ceilings = [Follower(LAW, KNOTS).step(at(20, v_pu), 1).real for v_pu in (1.0, 1.04, 1.05)]
    assert ceilings == pytest.approx([70, 30, 21])


def test_vars_that_are_still_on_their_way_leave_the_sun_less_room():
    """The voltage was read before the law asked for 20 kvar."""
    follower = Follower(LAW, [Knot(0, 0, 0, 20), Knot(0, 100, 100, 20)])
    assert [follower.step(at(20, 1.02), elapsed_s).real for elapsed_s in (0, 5)] == pytest.approx([30, 50])


def test_it_does_not_answer_a_voltage_that_was_read_while_its_vars_were_on_their_way():
    follower = Follower(LAW, KNOTS)
    first, half_way, settled = (follower.step(at(60, 1.07), elapsed_s) for elapsed_s in (0, 1, 1))
    assert first == half_way == pytest.approx(50 - 30j)
    assert settled.imag < -35


def test_a_falling_sun_is_answered_one_sample_ahead():
    follower = Follower(LAW, KNOTS)
    follower.step(at(80), 1)
    assert follower.step(at(70), 1) == pytest.approx(50 - 30j)
    assert follower.step(at(70), 1) == pytest.approx(55 - 35j)


@pytest.mark.parametrize(("free_pu", "limit_pu"), [(1.06, 1.05), (0.945, 0.95)])
def test_a_voltage_beyond_its_limit_is_brought_back_to_it_and_then_released(free_pu, limit_pu):
    follower, planned, v_pu = Follower(LAW, KNOTS), 50 - 30j, free_pu
    for _ in range(60):
        moved = follower.step(at(60, v_pu), 1) - planned
        v_pu = free_pu + (moved.real + moved.imag) / 2000
    assert v_pu == pytest.approx(limit_pu, abs=1e-5)
    assert [follower.step(at(60), 5) for _ in range(3)][-1] == pytest.approx(planned)


def reaches(scenario, cut):
    """Each DER's, by the survey."""
    areas = build_areas(scenario, areas=cut)
    surveys = surveyed(areas)
    return {der.name: surveys[name].reach[k] for name in areas for k, der in enumerate(areas[name].ders)}


@pytest.mark.parametrize("name", ["feeder34_solar", "feeder34_unbalanced", "feeder123_unbalanced"])
def test_all_the_laws_together_are_stable(name):
    """The loop gain, from finite differences of the power flow, has its eigenvalues where |1 − λ| ≤ 1."""
    scenario = load_scenario(name)
    model, reach = build_model(scenario), reaches(scenario, "per-bus")
    assert reaches(scenario, 3) == pytest.approx(reach, rel=0.03)  # a cut leaves out what shunts add
    solver, kva = FlowSolver(model.network), {der.name: der.site.bus.inverter.kva for der in model.ders}

    def voltages(pushed):
        powers = {der: kva[der] / BASE_KVA * (0.5 + 1e-3 * (1 + 1j) * (der == pushed)) for der in kva}
        flow = solver.solve(ders=powers)
        return np.array([abs(flow.across(der.bus, der.pairs[0])) / der.nominal for der in model.ders])

    base = voltages(None)
    gain = np.array([voltages(der) - base for der in kva]).T / 1e-3 / np.array([[reach[der]] for der in kva])
    eigenvalues = np.linalg.eigvals(gain)
    assert 0.3 < abs(eigenvalues).max() < 1.2
    assert abs(1 - eigenvalues).max() < 1 + 1e-4


def test_they_hold_the_voltage_through_the_worst_clouds_at_little_cost():
    laws = simulate("feeder34_solar", steps=8).summary()
    held = simulate("feeder34_solar", "control.laws=false", steps=8).summary()
    alone = simulate("feeder34_solar", "control.laws=false", steps=8, tick_s=0).summary()
    assert laws["worst_violation_any_time_pu"] < 0.005 < 0.03 < held["worst_violation_any_time_pu"]
    assert cost_kwh(laws) < 1.1 * cost_kwh(alone)


@pytest.mark.parametrize(("noon", "solves"), [(1, 0), (1.1, 17)], ids=["steady", "rising"])
def test_the_other_suns_are_solved_again_only_while_the_loads_move(tmp_path, noon, solves):
    (tmp_path / "load.csv").write_text(f"time,load\n00:00,1\n13:00,1\n14:00,{noon}\n23:00,1\n")
    scenario = random_scenario(4, 1, "evening", parent=lambda k: k - 1)
    scenario = replace(scenario, load_profile=ProfileFile(tmp_path / "load.csv", full_scale=1))
    run, later = (
        Simulation(prepare(scenario, RunOptions(transport="sim", steps=19, tick_s=0, realtime=True))),
        [],
    )

    def tap(sender, _, frame):
        if isinstance(frame.body, Finish) and sender.bus == "b0" and frame.round % CHANNELS >= OUTLOOK:
            later.extend([frame] * (run.plant.step > 0))

    run.network.tap = tap
    run.run()
    assert len(later) == solves
    assert len(run.network.actor(Address("bus", "b3")).commander.laws.knots) >= len(SUNS)


def test_a_first_setpoint_waits_for_its_law(tmp_path):
    """On these links the first solve ends while the sun is falling."""
    options = RunOptions(transport="sim", steps=1, tick_s=1, delay_ms=50)
    run = Simulation(
        prepare(load_scenario("feeder34_solar", profile(tmp_path / "sun.csv", swings(1))), options)
    )
    sensed = []
    run.network.tap = lambda _, __, frame: isinstance(frame.body, Sensing) and sensed.extend(frame.body.rows)
    run.run()
    assert min(each.v_low_pu for each in sensed) > 0.94


def test_no_tick_finds_an_inverter_between_its_setpoint_and_its_law():
    run = Simulation(prepare(random_scenario(4, 1, "noon"), RunOptions(transport="sim", steps=3)))
    late = []

    def tap(sender, _, frame):
        if isinstance(frame.body, Sensing) and frame.body.tick == 1:
            late.append(not all(run.plant.feeder.ders.moved))

    run.network.tap = tap
    run.run()
    assert late and not any(late)


def test_they_hold_it_when_the_sun_swings_within_ten_seconds(tmp_path):
    fast = profile(tmp_path / "swings.csv", swings(2))
    summary = simulate("feeder34_solar", *fast, steps=2, tick_s=1, delay_ms=50).summary()
    assert (
        summary["worst_violation_any_time_pu"]
        < 0.01
        < 0.1
        < summary["uncontrolled_worst_violation_any_time_pu"]
    )
