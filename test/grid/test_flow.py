"""The sparse power flow, against hand calculation and against the balanced sweep."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from twins import HEAD, written

from benchmarks.feeders import random_scenario, random_unbalanced
from voltreg_nodes.grid.flow import FlowSolver
from voltreg_nodes.grid.loads import Dependences
from voltreg_nodes.grid.network import Dependence
from voltreg_nodes.grid.powerflow import PowerFlowError, power_flow
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.feeder import build_feeder
from voltreg_nodes.scenario.flow_report import flow_report, idle_powers
from voltreg_nodes.scenario.instant import instant
from voltreg_nodes.scenario.models import build_model
from voltreg_nodes.solvers.solution import flow_to_dict

PHASE_V = 12470 / math.sqrt(3)
ONE_LINE = "lines: [{from: s, to: a, r_ohm: 10, x_ohm: 0, conductors: [2], amps: 100}]\n"


def stiff(text, *overrides):
    return build_model(written(text, *overrides, head=f"{HEAD}source: s\n"))


def far_end_volts(watts, ohm=10):
    """V·(E − V)/R = P."""
    return (PHASE_V + math.sqrt(PHASE_V**2 - 4 * ohm * watts)) / 2


@pytest.mark.parametrize("kw", [-3000, 500, 1290], ids=["export", "load", "near collapse"])
def test_one_resistive_phase_has_the_higher_root_of_its_quadratic(kw):
    flow = FlowSolver(stiff(f"{ONE_LINE}buses: {{a: {{load_kw: {kw}}}}}").network).solve()
    volts = far_end_volts(kw * 1000)
    assert flow.across("a", (2, 0)) == pytest.approx(cmath.rect(volts / PHASE_V, -2 * math.pi / 3), abs=1e-7)
    assert flow.loss * 1e6 == pytest.approx((PHASE_V - volts) ** 2 / 10, rel=1e-6)


def test_beyond_collapse_it_says_so_and_then_solves_again():
    solver = FlowSolver(stiff(f"{ONE_LINE}buses: {{a: {{load_kw: 1000}}}}").network)
    before = solver.solve().services
    with pytest.raises(PowerFlowError, match="cannot carry"):
        solver.solve(load=1.3)  # E²/4R is 1,296 kW
    assert solver.solve().services == pytest.approx(before, abs=1e-8)


def test_a_current_above_its_rating_is_reported_in_amps_only_when_ratings_are_on():
    for setting, count in ("current_limits=true", 1), ("current_limits=false", 0):
        model = stiff(f"{ONE_LINE}buses: {{a: {{load_kw: 800}}}}", setting)
        found = flow_report(model, FlowSolver(model.network).solve(), 0.0)["violations"]
        assert [each["conductors"] for each in found if "bus" in each] == [[2, 0]]
        amps = [(each["value"], each["limit"]) for each in found if each["quantity"] == "amps"]
        assert amps == [pytest.approx((800e3 / far_end_volts(800e3), 100))] * count


def test_a_delta_wye_transformer_lags_by_30_degrees_and_drops_by_its_impedance():
    model = stiff("""
transformers:
  t: {kva: 1000, x_percent: 6, earthing_ppm: 0, windings: [
    {bus: s, kv: 12.47, connection: delta, r_percent: 0.5}, {bus: a, kv: 0.4, r_percent: 0.5}]}
buses: {a: {loads: [{kw: 500, model: impedance}]}}
""")
    flow = FlowSolver(model.network).solve()
    assert flow.across("a", (1, 0)) == pytest.approx(cmath.rect(1, -math.pi / 6) * 2 / (2.01 + 0.06j))
    assert model.network.buses["a"].base_v == pytest.approx(400 / math.sqrt(3))


def test_a_capacitor_gives_its_kvar_at_its_rated_voltage_and_a_switch_of_no_impedance_carries_it():
    model = stiff("""
lines: [{from: s, to: a, r_ohm: 0, x_ohm: 0}, {from: a, to: b, r_ohm: 1e-9, x_ohm: 0}]
buses: {b: {capacitors: {c: {kvar: 600, kv: 13.2, steps: 3, closed: 2, switching: {per_day: 2}}}}}
""")
    solver = FlowSolver(model.network)
    for positions, steps in (None, 2), ({"capacitor c": 1}, 1), ({"capacitor c": 0}, 0), ({}, 2):
        flow, each = solver.solve(positions=positions), -0.2j * steps / 3 * (12.47 / 13.2) ** 2
        assert flow.supplied == pytest.approx([each] * 3, abs=1e-12)
        assert flow.powers("line s to a") == pytest.approx([each] * 3 + [-each] * 3, abs=1e-12)


def test_a_regulators_sensor_reads_the_voltage_at_the_load_centre():
    model = stiff("""
lines:
  - {from: s, to: r, r_ohm: 0, x_ohm: 0, tap: 1.05, regulator: {target_pu: 1, r_ohm: 3, x_ohm: 4, phase: 3}}
  - {from: r, to: a, r_ohm: 3, x_ohm: 4}
buses: {a: {loads: [{kw: 400, kvar: 200, conductors: [3]}]}}
""")
    flow, control = FlowSolver(model.network).solve(), model.network.regulators["regulator r"].control
    voltage, current = flow.sensed(control.sensor)
    assert abs(voltage) == pytest.approx([1.05])
    assert abs(voltage + control.compensator * current) == pytest.approx([flow.phases("a")[2]])


def test_a_split_phase_bus_may_be_called_240_volts():
    model = stiff("""
transformers:
  t: {phases: 1, kva: 25, x_percent: [2, 2, 1], windings: [
    {bus: s, kv: 7.2}, {bus: a, kv: 0.24, connection: centre-tapped}]}
buses: {a: {kv: 0.24}}
""")
    assert FlowSolver(model.network).solve().phases("a") == pytest.approx([PHASE_V / 7200] * 2)


def test_fixed_loads_and_generators_ignore_the_multiplier():
    model = stiff(
        f"{ONE_LINE}buses: {{a: {{loads: [{{kw: 9}}, {{kw: 5, fixed: true}}], generators: [{{kw: 2}}]}}}}"
    )
    assert FlowSolver(model.network).solve(load=0.5).drawn * 1000 == pytest.approx([4.5, 5, -2])


@pytest.mark.parametrize("name", ["five_bus", "feeder34_solar", "random"])
def test_one_conductor_gives_the_report_of_the_balanced_sweep(name):
    if name == "random":
        scenario = random_scenario(40, 1, "noon")
        lines = [replace(line, start=line.end, end=line.start, tap=1.001) for line in scenario.lines]
        buses = {key: replace(bus, no_load_kw=0.5) for key, bus in scenario.buses.items()}
        scenario = replace(scenario, lines=tuple(lines), buses=buses)
    else:
        scenario = load_scenario(name)
    model, problem = build_model(scenario), instant(build_feeder(scenario), 0.8, 0.9)
    ours = flow_report(model, FlowSolver(model.network).solve(idle_powers(model, 0.8, 0.9), 0.9), 0.8, 0.9)
    swept = flow_to_dict(problem, power_flow(problem))
    assert ours["loss_kw"] == pytest.approx(swept["loss_kw"])
    assert ours["violations"] == [pytest.approx(each) for each in swept["violations"]]
    for bus, values in swept["buses"].items():
        assert ours["buses"][bus]["phases_pu"] == pytest.approx(values.pop("phases_pu"))
        assert {key: ours["buses"][bus][key] for key in values} == pytest.approx(values, abs=1e-5)


def test_a_hot_start_gives_the_cold_answer_through_changes_of_sun_and_taps():
    model = build_model(load_scenario("feeder34_unbalanced"))
    hot, random = FlowSolver(model.network), np.random.default_rng(1)
    for _ in range(12):
        given = idle_powers(model, random.random()), random.uniform(0.2, 1.2)
        positions = {name: int(random.integers(0, 16)) for name in model.network.regulators}
        flow = hot.solve(*given, positions)
        assert flow.voltage == pytest.approx(
            FlowSolver(model.network).solve(*given, positions).voltage, abs=1e-7
        )
    assert hot.solve(*given, positions).iterations == 1


@pytest.mark.parametrize("seed", range(4))
def test_power_is_conserved_on_random_unbalanced_feeders(seed):
    model = build_model(random_unbalanced(120, seed, "noon"))
    flow = FlowSolver(model.network).solve(idle_powers(model, 1.0))
    assert (flow.supplied.sum() + flow.injected.sum() - flow.drawn.sum()).real == pytest.approx(flow.loss)
    assert flow.end_power.sum().real == pytest.approx(flow.loss)
    assert max(np.ptp(flow.phases(bus)) for bus in model.network.buses) > 1e-3 and flow.services.max() > 1.03


def test_a_load_whose_power_jumps_has_an_answer_at_every_load():
    text = """load_models: {cvr: {exponents: [3, 3], v_pu: [0.95, 1.05], jumps: true}}
buses: {a: {loads: [{kw: 1, model: cvr}]}}"""
    solver = FlowSolver(stiff(ONE_LINE + text).network)
    for kw in np.linspace(240, 300, 31):
        assert solver.solve(load=kw).phases("a") == pytest.approx([0.95], abs=0.012)
    solver = FlowSolver(stiff(ONE_LINE + text.replace("[3, 3]", "[-3, -3]")).network)
    for kw in np.linspace(200, 250, 26):  # here neither side of the jump has a solution of its own
        assert solver.solve(load=kw).phases("a") == pytest.approx([0.95], abs=0.012)


@pytest.mark.parametrize("u", [0.3, 0.7, 1.0, 1.2])
def test_a_loads_slope_is_the_derivative_of_its_factor(u):
    terms = ((0.5, 2.0), (0.2, 1.0), (0.3, 0.0)), ((1.0, 3.0),)
    loads = Dependences(
        [Dependence(*terms, 0.9, 1.1, 0.5, jumps) for jumps in (False, True)] + [Dependence()]
    )
    (low, _), (_, slope), (high, _) = (loads.factor(np.full(3, u + step)) for step in (-1e-6, 0, 1e-6))
    assert slope == pytest.approx((high - low) / 2e-6, abs=1e-7)


def test_the_jacobian_undoes_a_small_change_of_the_residual():
    solver, random = FlowSolver(build_model(random_unbalanced(12, 0)).network), np.random.default_rng(0)
    a, k = solver._a, solver._k
    x, change = (size * random.normal(size=(k.shape[0], 2)) @ [1, 1j] for size in (1, 1e-6))
    demand = 0.01 * random.normal(size=(a.shape[0], 2)) @ [1, 1j]

    def residual(x):
        return k @ x + a.T @ (demand * abs(a @ x) ** 0.8 / (a @ x)).conj()

    u = a @ x
    inverse = solver._jacobian(u, demand * abs(u) ** 0.8, 0.8 * demand * abs(u) ** -0.2)
    assert inverse((residual(x + change) - residual(x - change)) / 2) == pytest.approx(change, abs=1e-11)


def test_under_a_sun_that_moves_steadily_a_solve_needs_few_steps_and_gives_what_a_cold_one_does():
    model = build_model(load_scenario("feeder123_unbalanced"))
    solver = FlowSolver(model.network, 1e-7)
    flows = [solver.solve(idle_powers(model, sun)) for sun in np.linspace(0.5, 0.56, 7)]
    assert flows[1].iterations > 2 >= max(flow.iterations for flow in flows[2:])
    cold = FlowSolver(model.network).solve(idle_powers(model, 0.56))
    assert flows[-1].voltage == pytest.approx(cold.voltage, abs=2e-8)
