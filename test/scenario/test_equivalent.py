"""The balanced equivalent of a three-phase scenario."""

import json

import pytest
from twins import HEAD, written

from voltreg_nodes.cli import main
from voltreg_nodes.grid.flow import FlowSolver
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.ders import Inverter
from voltreg_nodes.scenario.feeder import as_balanced
from voltreg_nodes.scenario.file import dump_scenario
from voltreg_nodes.scenario.models import build_model

SYMMETRIC = """
lines:
  - {from: s, to: a, r_ohm: 1, x_ohm: 2, r0_ohm: 3, x0_ohm: 7, b_us: 90, b0_us: 20}
  - {from: b, to: c, r_ohm: 0.1, x_ohm: 0.1}
transformers:
  t: {kva: 2000, x_percent: 6, no_load_percent: 0.4, windings: [
    {bus: a, kv: 12.47, connection: delta, r_percent: 1}, {bus: b, kv: 4.33, tap: 0.975}]}
buses:
  b: {kv: 4.16, capacitors: {c: {kvar: 300}}}
  c: {loads: [{kw: 900, kvar: 400, connection: delta}]}
"""


def solved(scenario, model=None):
    return FlowSolver(build_model(scenario, model).network).solve()


def test_a_symmetric_feeder_with_an_off_nominal_transformer_loses_nothing():
    scenario = written(SYMMETRIC, head=f"{HEAD}source: {{bus: s, x_ohm: 0.7}}\n")
    whole, balanced = solved(scenario), solved(scenario, "balanced")
    for bus in "abc":
        assert whole.phases(bus) == pytest.approx([balanced.phases(bus)[0]] * 3, abs=1e-4)
    assert balanced.loss == pytest.approx(whole.loss, rel=0.03)  # its iron loss is constant


@pytest.mark.parametrize(("name", "by_hand"), [("feeder34", 34), ("feeder123", 123)])
def test_the_ieee_feeders_reduce_to_the_equivalents_that_are_bundled(name, by_hand):
    ours, theirs = solved(load_scenario(f"{name}_unbalanced"), "balanced"), solved(load_scenario(name))
    assert len(theirs.layout.place) == by_hand
    assert ours.loss == pytest.approx(theirs.loss, rel=1e-3)
    for bus in theirs.layout.place:
        assert ours.phases(bus) == pytest.approx(theirs.phases(bus), abs=2e-4), bus


def test_regulators_become_one_gang_with_their_mean_settings():
    scenario = as_balanced(load_scenario("feeder34_unbalanced"))
    line = next(line for line in scenario.lines if line.end == "814r")
    found = line.tap, line.regulator.target_pu, line.regulator.r_ohm, line.regulator.max_tap
    assert found == pytest.approx((1 + 0.00625 * 22 / 3, 1.01836, 3.24, 1.1), rel=1e-4)


def test_inverters_and_ratings_add_up_and_the_result_is_a_valid_scenario():
    text = """
current_limits: true
lines: [{from: s, to: a, r_ohm: 1, x_ohm: 1, conductors: [2], amps: 90}]
buses:
  a:
    inverters: {x: {kva: 10, pv_kw: 9, q_kvar: [-1, 2], conductors: [2]}, y: {kva: 5}}
    capacitors: {c: {kvar: 50, control: {measure: voltage, on: 0.98, off: 1.03}}}
"""
    balanced = as_balanced(written(text))
    assert balanced.buses["a"].inverter == Inverter(15, 9, q_kvar=(-6, 7))
    assert balanced.buses["a"].capacitor.kvar == pytest.approx(50, rel=1e-3)
    assert balanced.lines[0].amps == pytest.approx(30, rel=1e-3)
    assert written(dump_scenario(balanced), head="") == balanced


def test_what_it_leaves_out_is_named():
    text = """
lines:
  - {from: s, to: a, r_ohm: 1, x_ohm: 1}
  - {from: s, to: b, r_ohm: 1, x_ohm: 1}
  - {from: a, to: b, r_ohm: 1, x_ohm: 1, name: tie}
buses:
  a:
    generators: [{kw: 5}]
    capacitors: {c: {kvar: 9, control: {measure: kvar, on: 9, off: 0, element: tie}}}
"""
    notes = []
    as_balanced(written(text), notes.append)
    assert [note.split()[-2:] for note in notes] == [["line", "tie"], ["at", "a"], ["capacitor", "c"]]


def test_check_says_that_it_judges_the_equivalent(capsys):
    assert main(["check", "feeder34_unbalanced", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["model"] == "three-phase" and "balanced equivalent" in printed.err


@pytest.mark.parametrize("name", ["feeder34_unbalanced", "feeder123_unbalanced"])
def test_the_ieee_equivalents_are_near_the_mean_over_phases(name):
    whole, balanced = solved(load_scenario(name)), solved(load_scenario(name), "balanced")
    assert max(abs(whole.phases(bus).mean() - balanced.phases(bus)[0]) for bus in whole.layout.place) < 0.02
