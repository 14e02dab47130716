"""A limit that cannot be met is named, and costs only what the gain is worth."""

from dataclasses import replace
from pathlib import Path

import pytest

from voltreg_nodes import load, solve
from voltreg_nodes.scenario.ders import Inverter
from voltreg_nodes.scenario.feeder import build_feeder
from voltreg_nodes.scenario.instant import instant
from voltreg_nodes.scenario.schema import Bus, Line, Scenario, Source
from voltreg_nodes.solvers.exchange import exchange
from voltreg_nodes.solvers.interface import Status, make_solver

STUCK = Path(__file__).parents[1] / "cases" / "stuck_bus.yaml"


def named(answer):
    return {each["bus"] for each in answer["violations"]}


def test_a_stuck_bus_is_named_and_nothing_is_curtailed_for_it():
    answer = solve(STUCK)
    assert (answer["status"], named(answer)) == ("limits_unreachable", {"reg"})
    assert answer["buses"]["town"]["p_kw"] == pytest.approx(-1000, abs=0.01)
    assert answer["loss_kw"] == pytest.approx(16, abs=1)


def test_the_price_decides_what_is_spent_on_it():
    free, dear = (solve(load(STUCK, {"control.violation_price": kw})) for kw in (0.001, 100_000))
    assert free["loss_kw"] == pytest.approx(solve(load(STUCK, {"voltage.max_pu": 1.1}))["loss_kw"], rel=1e-3)
    assert dear["buses"]["town"]["p_kw"] == pytest.approx(-2000, abs=0.1)


def test_a_limit_that_can_be_met_is_met_beside_it_at_any_price():
    answer = solve(load(STUCK, {"control.violation_price": 0.001, "buses.town.v_pu": [0.9, 1.0]}))
    assert named(answer) == {"reg"}
    assert answer["buses"]["town"]["v_pu"] == pytest.approx(1.0, abs=1e-5)


def test_many_buses_that_stay_low_do_not_push_one_above_its_limit():
    lines = Line("s", "a", 2, 6), Line("a", "b", 40, 20), Line("b", "c", 0.1, 0.1), Line("c", "d", 0.1, 0.1)
    buses = {"a": Bus(inverter=Inverter(2000)), "d": Bus(600)}
    answer = solve(Scenario(12.47, Source("s"), lines, buses=buses))
    assert named(answer) == {"b", "c", "d"}
    assert answer["buses"]["a"]["v_pu"] == pytest.approx(1.05, abs=1e-5)


def test_a_conceded_limit_is_met_again_as_soon_as_it_can_be():
    scenario = load(STUCK, {"control.violation_price": 0.001})
    stuck = instant(build_feeder(scenario), 1.0)
    eased = {**stuck, "reg": replace(stuck["reg"], v_max_pu=1.05492)}
    agents = {name: make_solver("newton", scenario.control) for name in stuck}
    cold, hot, met = (exchange(agents, problem).results["reg"] for problem in (stuck, stuck, eased))
    assert cold.status is hot.status is Status.LIMITS_UNREACHABLE and hot.iterations <= 6 < cold.iterations
    assert met.status.solved and met.v**0.5 == pytest.approx(1.05492, abs=1e-6)
