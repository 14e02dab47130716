"""Control must not leave the feeder worse than no control does, whichever gateways and links fail."""

import numpy as np
import pytest
from area_problems import surveyed, swept

from benchmarks.common import simulate
from benchmarks.faults import WORSE_PU, excess_pu, run_schedule
from benchmarks.feeders import random_scenario, random_unbalanced
from voltreg_nodes.comms.actor import Address
from voltreg_nodes.control.assent import Applied
from voltreg_nodes.control.messages import Setpoint
from voltreg_nodes.control.weakest import FAR_PU, LEAST_PU, SHARE, Search, Searcher, Weakest
from voltreg_nodes.grid.flow import FlowSolver
from voltreg_nodes.grid.problem import BASE_KVA
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.models import build_model
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare

FEEDERS = [
    (make, seed, kind)
    for make in (random_scenario, random_unbalanced)
    for seed in range(4)
    for kind in ("noon", "evening")
]


class Feeder:
    """In 60% sun, judged by the full power flow."""

    def __init__(self, scenario, cut):
        model = build_model(scenario)
        self.areas, self.network = build_areas(scenario, areas=cut), model.network
        self.solver = FlowSolver(model.network)
        self.kva = {der.name: der.site.bus.inverter.kva / BASE_KVA for der in model.ders}
        self.idle = {der.name: 0.6 * der.site.bus.inverter.pv_kw / BASE_KVA for der in model.ders}

    def flow(self, efforts):
        return self.solver.solve({name: power + efforts.get(name, 0) for name, power in self.idle.items()})

    def searches(self, efforts):
        services = iter(self.flow(efforts).services.tolist())
        voltages = {name: [next(services) for _ in bus.services] for name, bus in self.network.buses.items()}
        surveys = surveyed(self.areas, efforts)
        return {
            name: Search(a.parent, tuple(a.children), s.response, s.to_source, voltages, s.controlled)
            for (name, a), s in zip(self.areas.items(), surveys.values(), strict=True)
        }

    def harmless(self, efforts):
        """The worst excess, and each DER's range."""
        found = [each.result for each in swept(Searcher, self.searches(efforts)).values()]
        ders = (der.name for area in self.areas.values() for der in area.ders)
        return found[-1].worst, dict(zip(ders, (one for each in found for one in each.vars), strict=True))

    def worst(self, efforts):
        buses = [bus for bus in self.network.buses.values() for _ in bus.services]
        low, high = np.array([(bus.v_min_pu, bus.v_max_pu) for bus in buses]).T
        services = self.flow(efforts).services
        return max((low - services).max(), (services - high).max())


@pytest.mark.parametrize(("make", "seed", "kind"), FEEDERS)
def test_the_nodes_work_out_what_no_control_would_leave_while_they_control(make, seed, kind):
    feeder = Feeder(make(8, seed, kind), "per-bus")
    efforts = {name: (-0.1 - 0.1j if kind == "noon" else 0.2j) * kva for name, kva in feeder.kva.items()}
    moved = abs(feeder.flow(efforts).services - feeder.flow({}).services).max()
    assert feeder.harmless(efforts)[0] == pytest.approx(feeder.worst({}), abs=0.25 * moved)


@pytest.mark.parametrize("cut", ["per-bus", 3])
@pytest.mark.parametrize(("make", "seed", "kind"), FEEDERS)
def test_harmless_vars_make_nothing_worse_and_are_not_just_none(make, seed, kind, cut):
    feeder = Feeder(make(8, seed, kind), cut)
    ranges, alone = feeder.harmless(dict.fromkeys(feeder.kva, 0j))[1], feeder.worst({})
    ends = [(name, np.clip(q, -kva, kva)) for name, kva in feeder.kva.items() for q in ranges[name]]
    assert max(feeder.worst({name: 1j * q}) for name, q in ends) < alone + WORSE_PU
    assert alone < 0.01 or min(feeder.worst({name: 1j * q}) for name, q in ends) < alone - 0.001


def scenario(tmp_path, text):
    (tmp_path / "feeder.yaml").write_text(f"base_kv: 12.47\n{text}")
    return tmp_path / "feeder.yaml"


def test_the_range_on_one_line_is_that_of_its_reactance(tmp_path):
    """The end is 0.02 pu too high, so it would be as bad at 0.93."""
    ohm = 12.47**2
    text = f"""
source: {{bus: sub, voltage_pu: 1.07}}
lines: [{{from: sub, to: end, r_ohm: 1e-6, x_ohm: {0.1 * ohm}}}]
buses: {{end: {{inverter: {{kva: 1, pv_kw: 1}}}}}}
"""
    worst, ranges = Feeder(load_scenario(scenario(tmp_path, text)), "per-bus").harmless({"end": 0j})
    assert worst == pytest.approx(0.02)
    assert ranges["end"] == pytest.approx((-SHARE * (1.07 - 0.93 - 0.005) / 0.1, LEAST_PU / 0.1))


def test_a_childs_word_of_the_wrong_size_names_no_limit():
    feeder = Feeder(random_scenario(2, 0, "noon"), "per-bus")
    searcher = Searcher()
    searcher.start(feeder.searches(dict.fromkeys(feeder.kva, 0j))["b0"])
    searcher.receive("b1", Weakest((0.5,), (1.0, 0.0)))
    assert searcher.result.worst == FAR_PU


OFFSETTING = """
source: {bus: sub, voltage_pu: 1.03}
lines:
  - {from: sub, to: near, r_ohm: 2, x_ohm: 2}
  - {from: near, to: far, r_ohm: 6, x_ohm: 12}
buses:
  near: {inverter: {kva: 1500, pv_kw: 100}}
  far: {inverter: {kva: 2500, pv_kw: 2000}}
"""


def test_an_inverter_injects_vars_only_once_another_has_begun_to_absorb_them(tmp_path):
    feeder = load_scenario(scenario(tmp_path, OFFSETTING), ["links.delay_ms=50"])
    simulation, events = Simulation(prepare(feeder, RunOptions(transport="sim", steps=1))), []
    simulation.network.tap = lambda sender, _, frame: events.append((sender, frame.body))
    results = simulation.run()

    def setpoints(bus, events):
        return [
            body for sender, body in events if sender == Address("bus", bus) and isinstance(body, Setpoint)
        ]

    applied = next(k for k, (_, body) in enumerate(events) if isinstance(body, Applied))
    (absorbing,), (first, final) = setpoints("far", events[:applied]), setpoints("near", events)
    assert absorbing.q_kvar < -100 and abs(first.q_kvar) < 10 and final.q_kvar > 50
    assert final not in setpoints("near", events[: applied + 1])
    assert first.sample < 0 <= final.sample  # so the plant waits for the second
    assert results.rows[0][1].der_kvar == pytest.approx(final.q_kvar)


def test_an_optimum_that_takes_an_unreachable_phase_further_out_is_refused():
    """Vars on two phases could bring one into the band, at the cost of the other."""
    study = prepare(random_unbalanced(5, 3889, "evening"), RunOptions(transport="sim", steps=3))
    summary = Simulation(study).run().summary()
    assert summary["uncontrolled_worst_violation_pu"] > 0.03
    assert summary["worst_violation_pu"] < summary["uncontrolled_worst_violation_pu"] + WORSE_PU


def test_a_part_that_stays_cut_off_gives_up_caution_where_a_limit_needs_it(tmp_path):
    """The inverter is near its upper limit, and only its vars can hold the far end up."""
    text = """
source: {bus: sub, voltage_pu: 1.03}
voltage: {max_pu: 1.032}
lines:
  - {from: sub, to: a, r_ohm: 1, x_ohm: 4}
  - {from: a, to: end, r_ohm: 10, x_ohm: 10}
  - {from: sub, to: side, r_ohm: 1, x_ohm: 1}
buses:
  a: {inverter: {kva: 1500}}
  end: {load_kw: 1150}
"""
    results = simulate(scenario(tmp_path, text), steps=5, cut=("side@0.5-5",), tick_s=0)
    violations = [max(row.violation_pu for row in rows) for rows in results.rows]
    assert violations[0] < 1e-5 < 0.001 < violations[1] and violations[-1] < 1e-4


HARD = [27, 109, 248, 667, 754, 786, 812, 841, 1047, 1351, 1364, 1505, 1918, 3999, 5125, 6232, 6824]
HARD += [6998, 7368, 7955, 9468]


@pytest.mark.parametrize("seed", [*range(10), *HARD])
def test_fault_schedules(seed):
    results, broken = run_schedule(seed)
    assert not broken
    assert excess_pu(results) <= WORSE_PU
