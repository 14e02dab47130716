"""Whole feeders in closed loop on `sim`, judged by the plant."""

import math
from dataclasses import replace
from random import Random

import pytest

from benchmarks.common import simulate
from benchmarks.feeders import random_scenario
from voltreg_nodes.comms.actor import Address
from voltreg_nodes.control.bus import BusAgent
from voltreg_nodes.control.messages import Setpoint, State
from voltreg_nodes.control.voltvar import curve
from voltreg_nodes.devices.der import DerAgent
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.settings import Control
from voltreg_nodes.simulation.network import Network
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare


def chain(buses=6, **options):
    scenario = random_scenario(buses, 1, "noon", parent=lambda k: k - 1)
    return Simulation(prepare(scenario, RunOptions(transport="sim", **options)))


def states(results, minute):
    return {name: State(row.state) for name, row in zip(results.feeder, results.rows[minute], strict=True)}


def powers(results, minutes=slice(None)):
    return [complex(row.p_kw, row.q_kvar) for rows in results.rows[minutes] for row in rows]


@pytest.mark.parametrize(("name", "steps"), [("feeder34", 60), ("feeder34_solar", 60), ("feeder123", 6)])
def test_the_cloudy_hour_stays_within_limits(name, steps):
    summary = simulate(name, steps=steps, tick_s=0).summary()
    assert summary["converged_steps"] == steps
    assert summary["worst_violation_pu"] <= 1e-5 < 1e-3 < summary["uncontrolled_worst_violation_pu"]


@pytest.mark.parametrize("algorithm", ["newton", "admm", "dual"])
def test_a_bad_link_changes_the_time_but_not_the_answer(algorithm):
    clean = simulate("five_bus", algorithm=algorithm, steps=2)
    bad = simulate(
        "five_bus", "links.jitter_ms=3", "links.repeat=0.2", algorithm=algorithm, steps=2, loss=0.3
    )
    assert powers(bad) == powers(clean)
    assert bad.summary()["converged_steps"] == 2
    assert bad.minutes[0].solve_seconds > clean.minutes[0].solve_seconds


def test_the_seed_decides_the_losses():
    first, again, other = (chain(steps=2, loss=0.3, seed=seed).run().minutes for seed in (1, 1, 2))
    assert first == again != other


def test_slow_lossy_links_converge_within_the_period():
    summary = simulate("feeder34", steps=8, delay_ms=50, loss=0.1).summary()
    assert summary["converged_steps"] == 8
    assert 2 < summary["solve_seconds_median"] < 57


def test_a_minute_that_fails_keeps_the_setpoints_until_they_expire():
    simulation = chain(steps=3)
    simulation.network.run(lambda: simulation.plant.step == 1)
    source = simulation.network.actor(Address("bus", "b0"))
    source.control = replace(source.control, deadline=1e-5)
    results = simulation.run()
    assert [minute.converged for minute in results.minutes] == [1, 0, 0]
    assert set(states(results, 1).values()) == {State.HOLDING}
    assert [row.der_kvar for row in results.rows[1]] == [row.der_kvar for row in results.rows[0]]
    assert set(states(results, 2).values()) == {State.VOLTVAR}
    assert results.exit_status == 1


@pytest.mark.parametrize("name", ["feeder34", "feeder34_solar"])
@pytest.mark.parametrize(
    "fault", [{"cut": ("834@0.5-4.5",)}, {"kill": ("832@0.5-4.5",)}, {"kill": ("800@0.5-4.5",)}]
)
def test_both_parts_go_on_regulating_and_rejoin(name, fault):
    results = simulate(name, steps=6, **fault)
    assert [minute.converged for minute in results.minutes[1:4]] == [0, 0, 0]
    assert states(results, 3)["848"] is State.PARTIAL
    for rows in results.rows:
        assert max(row.violation_pu for row in rows) < 0.6 * max(
            row.uncontrolled_violation_pu for row in rows
        )
    assert results.minutes[-1].converged
    assert max(row.violation_pu for row in results.rows[-1]) < 1e-5


def test_two_parts_do_not_swing_against_each_other():
    results = simulate("feeder34_solar", steps=10, cut=("834@1.5-10",))
    assert results.summary()["worst_violation_pu"] < 0.025


def test_a_bus_on_its_own_follows_its_last_laws_and_then_volt_var():
    results, joined = chain(steps=18, cut=("b5@0.5-18",), tick_s=0).run(), chain(steps=3).run()
    row, kva = results.rows[-1][5], results.feeder["b5"].bus.inverter.kva
    assert State(results.rows[2][5].state) is State.PARTIAL
    assert results.rows[2][5].der_kvar == pytest.approx(joined.rows[2][5].der_kvar, abs=0.02 * kva)
    assert State(row.state) is State.VOLTVAR
    assert results.rows[2][5].der_kvar < -0.01 * kva
    assert row.der_kvar == pytest.approx(kva * curve(row.v_pu - 1), abs=0.01 * kva)


def test_a_dead_gateways_setpoint_expires():
    results = chain(steps=3, kill=("b5@0.5-3",)).run()
    first, held, expired = (rows[5] for rows in results.rows)
    assert held.der_kvar == pytest.approx(first.der_kvar, rel=0.5)  # its law moved it until the kill
    assert first.der_kvar != 0 == expired.der_kvar
    assert State(expired.state) is State.OFFLINE


@pytest.mark.parametrize("name", ["feeder34_solar", "feeder34"])
def test_volt_var_settles_on_the_standards_curve(name):
    results = simulate(name, algorithm="voltvar", steps=2)
    assert results.summary()["converged_steps"] == 2
    for site, row in zip(results.feeder.values(), results.rows[-1], strict=True):
        if site.bus.inverter and not site.held:
            kva = site.bus.inverter.kva
            assert row.der_kvar == pytest.approx(kva * curve(row.v_pu - 1), abs=0.005 * kva)
    assert results.summary()["worst_violation_pu"] < results.summary()["uncontrolled_worst_violation_pu"]


@pytest.mark.parametrize(
    ("v_pu", "share"), [(0.9, 0.44), (0.92, 0.44), (0.95, 0.22), (0.98, 0), (1.02, 0), (1.08, -0.44)]
)
def test_the_curve_is_category_b(v_pu, share):
    assert curve(v_pu - 1) == pytest.approx(share, abs=1e-9)


def test_gateways_start_in_any_order_with_no_plant_and_solve_once_a_period():
    feeder, control, random = build_areas(load_scenario("five_bus")), Control(), Random(0)
    network, setpoints = Network(), []

    def boot(site):
        clock = random.uniform(0, 1e6)
        network.add(BusAgent(site, control, "newton", random, clock))
        if site.controllable:
            network.add(DerAgent(site, control, random, clock))

    for site in feeder.values():
        network.at(random.uniform(0, 200), boot, site)
    last = Address("bus", list(feeder)[-1])
    network.tap = lambda sender, _, frame: (
        sender == last and isinstance(frame.body, Setpoint) and setpoints.append(network.now)
    )
    network.run(lambda: network.now > 600)
    assert {network.actor(Address("bus", name)).commander.state for name in feeder} == {State.OPTIMISING}
    assert math.isclose(setpoints[-1] - setpoints[-4], 180, abs_tol=1)


@pytest.mark.parametrize(
    ("minute", "cause"), [(-1, "bus b3 never appeared"), (1, "bus b3 stopped answering")]
)
def test_a_missing_node_ends_a_study_with_its_name(minute, cause):
    simulation = chain(steps=5)
    simulation.network.run(lambda: simulation.plant.step >= minute)
    simulation.network.remove(Address("bus", "b3"))
    results = simulation.run()
    assert (results.failure, len(results.minutes), results.exit_status) == (cause, max(minute, 0), 1)
