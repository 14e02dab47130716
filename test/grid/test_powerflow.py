from dataclasses import replace
from random import Random

import pytest
from nodal import nodal_flow

from benchmarks.feeders import random_scenario
from voltreg_nodes.grid.powerflow import PowerFlowError, power_flow
from voltreg_nodes.grid.resource import Resource
from voltreg_nodes.scenario.feeder import build_feeder
from voltreg_nodes.scenario.instant import instant
from voltreg_nodes.scenario.schema import Bus, Line, Scenario, Source


def flow_of(scenario, sun=0.0):
    return power_flow(instant(build_feeder(scenario), sun))


@pytest.mark.parametrize("seed", range(8))
def test_taps_shunts_and_lines_in_either_direction_match_the_admittance_matrix(seed):
    random, scenario = Random(seed), random_scenario(30, seed)
    lines = [replace(line, tap=random.uniform(0.98, 1.02)) for line in scenario.lines]
    lines = [
        replace(line, start=line.end, end=line.start) if random.random() < 0.5 else line for line in lines
    ]
    random.shuffle(lines)
    buses = {
        name: replace(bus, shunt_kvar=random.uniform(0, bus.load_kw)) for name, bus in scenario.buses.items()
    }
    scenario = replace(scenario, lines=tuple(lines), buses=buses)
    flow = flow_of(scenario)
    voltage, loss_kw = nodal_flow(
        scenario, {name: -complex(bus.load_kw, bus.load_kvar) for name, bus in buses.items()}
    )
    assert flow.voltage == pytest.approx(voltage, abs=1e-9)
    assert flow.loss * 1000 == pytest.approx(loss_kw, rel=1e-6)
    assert sum(flow.injection.values()).real == pytest.approx(flow.loss, abs=1e-9)


def test_iron_loss_is_a_loss_and_not_an_injection():
    flow = flow_of(Scenario(0.4, Source("s"), (Line("s", "a", 0, 0),), buses={"a": Bus(10, no_load_kw=1)}))
    assert (flow.loss, flow.injection["a"], flow.injection["s"]) == pytest.approx((0.001, -0.01, 0.011))


def test_too_much_load_has_no_power_flow():
    with pytest.raises(PowerFlowError):
        flow_of(Scenario(12.47, Source("s"), (Line("s", "a", 4, 5),), buses={"a": Bus(50_000)}))


def test_limits_given_directly_idle_nearest_to_the_load():
    bus = Bus(p_kw=(-90, -60), q_kvar=(0, 500))
    assert (
        flow_of(Scenario(12.47, Source("s"), (Line("s", "a", 1, 1),), buses={"a": bus})).injection["a"]
        == -0.06
    )


def test_on_the_circle_reactive_power_has_priority():
    assert Resource(0, 5, -5, 5, 5).clip(5 - 3j) == 4 - 3j
