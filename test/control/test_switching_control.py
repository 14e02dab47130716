"""`--taps optimal` and `--taps local`, judged by the plant."""

from itertools import pairwise

import pytest

from voltreg_nodes.comms.actor import Address
from voltreg_nodes.control.switching.instant import best_positions
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare
from voltreg_nodes.solvers.instants import solve_state

# Its own control holds 1.045 pu at the regulator, which leaves the PV behind it no room.
FEEDER = """
base_kv: 12.47
source: sub
lines:
  - {from: sub, to: a, r_ohm: 0.3, x_ohm: 0.5}
  - {from: a, to: b, r_ohm: 0.01, x_ohm: 0.01, tap: 1.04375, regulator: {target_pu: 1.045}}
  - {from: b, to: c, r_ohm: 5, x_ohm: 3}
buses:
  c: {load_kw: 300, load_kvar: 100, inverter: {kva: 3300, pv_kw: 3000}}
"""
REGULATOR = "regulator b"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "feeder.yaml").write_text(FEEDER)
    return tmp_path / "feeder.yaml"


def simulation(path, *overrides, taps="optimal", **options):
    return Simulation(
        prepare(load_scenario(path, overrides), RunOptions(transport="sim", taps=taps, **options))
    )


def positions(results):
    return [round(each.positions[0]) for each in results.equipment]


def cost_kwh(results):
    return results.summary()["loss_kwh"] + results.summary()["curtailed_kwh"]


def test_it_lowers_the_tap_in_few_moves_and_the_setpoints_fit_all_the_way(path):
    results, fixed = simulation(path, steps=14).run(), simulation(path, steps=14, taps="fixed").run()
    at = positions(results)
    moved = [minute for minute, (before, after) in enumerate(pairwise(at)) if before != after]
    assert at[-1] < at[0] - 4
    assert all(later - earlier >= 5 for earlier, later in pairwise(moved))
    assert results.summary()["worst_violation_pu"] < 1e-4
    assert results.summary()["worst_violation_any_time_pu"] < 0.005
    assert cost_kwh(results) < 0.8 * cost_kwh(fixed)


def test_a_move_leaves_room_for_the_voltage_that_it_will_lower(path):
    """The load on the side branch is at its lower limit, which its inverter's vars can keep."""
    side = "  - {from: b, to: d, r_ohm: 14, x_ohm: 14}\nbuses:\n  d: {load_kw: 1000, inverter: {kva: 900}}"
    path.write_text(FEEDER.replace("buses:", side))
    results = simulation(path, "control.laws=false", "irradiance=" + sunny(path), steps=4).run()
    assert positions(results)[-1] < positions(results)[0] - 1
    assert results.summary()["worst_violation_any_time_pu"] < 0.001


def sunny(path):
    path.with_name("sun.csv").write_text("time,sun\n12:00,1\n12:30,1\n13:00,1\n")
    return str(path.with_name("sun.csv"))


@pytest.mark.parametrize(("setting", "steps"), [("per_day: 2", 2), ("price_kwh: 1000", 0)])
def test_a_device_keeps_to_its_budget_and_its_price(path, setting, steps):
    path.write_text(FEEDER.replace("1.045}", "1.045, switching: {" + setting + "}}"))
    assert simulation(path, steps=10).run().summary()["tap_operations"] == steps


def test_a_gateway_that_restarts_does_not_begin_the_budget_again(path):
    path.write_text(FEEDER.replace("1.045}", "1.045, switching: {per_day: 2, interval_s: 0}}"))
    results = simulation(path, steps=20, kill=("b@4.3-4.5", "b@9.3-9.5", "b@14.3-14.5")).run()
    assert results.summary()["tap_operations"] == 2


def test_a_stuck_regulator_is_named_and_the_inverters_work_around_it(path):
    run = simulation(path, steps=5, stick=(f"{REGULATOR}@0-5",))
    results = run.run()
    texts = [alarm.text for alarm in run.network.actor(Address("bus", "b")).alarms]
    assert f"{REGULATOR} is stuck at position {positions(results)[0]}" in texts
    assert len(set(positions(results))) == 1
    assert results.summary()["worst_violation_pu"] < 1e-4


@pytest.mark.parametrize("meters", ["all", "inverters"])
@pytest.mark.parametrize("stick", [(), (f"{REGULATOR}@0-5",)])
def test_one_that_ignores_its_own_control_is_named_too(path, meters, stick):
    path.write_text(FEEDER.replace("target_pu: 1.045", "target_pu: 1.02"))
    run = simulation(path, taps="local", steps=5, stick=stick, meters=meters, areas="1")
    results = run.run()
    texts = [alarm.text for alarm in run.network.actor(Address("bus", "sub")).alarms if "stuck" in alarm.text]
    assert texts == [f"{REGULATOR} is stuck at position {positions(results)[0]}"] * len(stick)


def test_one_that_reverse_power_has_sent_to_neutral_is_not_named(path):
    path.write_text(FEEDER.replace("target_pu: 1.045", "target_pu: 1.045, reverse: {mode: neutral}"))
    run = simulation(path, taps="local", steps=5, areas="1")
    assert set(positions(run.run())) == {0}
    assert not [alarm for alarm in run.network.actor(Address("bus", "sub")).alarms if "stuck" in alarm.text]


def test_a_regulator_whose_node_dies_goes_back_to_its_own_control(path):
    at = positions(simulation(path, steps=8, kill=("b@3.5-8",)).run())
    assert at[3] == at[4] < at[0] - 2 < at[-1]


def test_at_one_instant_it_finds_the_best_of_all_positions(path):
    scenario = load_scenario(path)
    (found,) = best_positions(build_areas(scenario), scenario.control, 1.0, 1.0).values()

    def cost_kw(position):
        state = solve_state(
            load_scenario(path, [f"lines.1.tap={1 + 0.00625 * position}"]), "newton", 1.0, 1.0
        )
        return state["objective_kw"] if not state["violations"] else float("inf")

    assert found == min(range(-16, 17), key=cost_kw)
