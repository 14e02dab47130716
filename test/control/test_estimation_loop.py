"""Nodes that optimise on their estimate, judged by plants that differ from the model or whose meters lie."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import estimation
from benchmarks.common import simulate
from benchmarks.estimation import INFLOW, LOAD, VOLTAGE, Spoilt, named
from voltreg_nodes import load
from voltreg_nodes.comms.actor import Address
from voltreg_nodes.control.alarms import Kind
from voltreg_nodes.control.area_messages import Quantity
from voltreg_nodes.control.estimator.agent import Estimator
from voltreg_nodes.control.estimator.messages import Evidence
from voltreg_nodes.control.messages import State
from voltreg_nodes.solvers.newton import AreaSolver

FEEDER = """
base_kv: 12.47
source: {bus: sub, voltage_pu: 1.03}
lines:
  - {from: sub, to: a, r_ohm: 1, x_ohm: 2}
  - {from: a, to: b, r_ohm: 1, x_ohm: 2}
  - {from: b, to: c, r_ohm: 1.5, x_ohm: 2.5}
  - {from: c, to: end, r_ohm: 1.5, x_ohm: 2.5}
buses:
  a: {load_kw: 100, load_kvar: 30}
  b: {load_kw: 200, load_kvar: 60, inverter: {kva: 550, pv_kw: 500}}
  c: {load_kw: 80, load_kvar: 30}
  end: {load_kw: 50, load_kvar: 10, inverter: {kva: 1650, pv_kw: 1500}}
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "feeder.yaml").write_text(FEEDER)

    def run(steps, tamper=None, **options):
        usual = {"plant": "model", "areas": None, "meters": "all", "meter_noise_pu": 0}
        made = estimation.simulation(load(tmp_path / "feeder.yaml"), steps=steps, **usual | options)
        made.plant.meters.tamper = tamper
        return made

    return run


def column(results, name):
    return np.array([rows.column(name) for rows in results.rows])


@pytest.mark.parametrize("others", [False, True], ids=["alone", "with loads and the substation"])
def test_a_high_voltage_with_no_flow_meter_makes_the_inverter_absorb_and_curtail(run, others):
    def reading(v_pu):
        def tamper(step, subject, each):
            if each.quantity in VOLTAGE and subject == "end":
                return each._replace(value=v_pu)
            kept = each.quantity in LOAD or (subject == "sub" and each.quantity in VOLTAGE + INFLOW)
            return each if each.quantity == Quantity.SUN_KW or (others and kept) else None

        made = run(1, tamper)
        return made.run().rows[0][-1], made.network.actor(Address("bus", "end")).alarms

    (calm, _), (high, alarms) = reading(1.05), reading(1.12)
    assert high.der_kvar < calm.der_kvar - 300
    assert calm.curtailed_kw < 1
    assert any(each.kind is Kind.VOLTAGE and "1.120" in each.text for each in alarms)
    assert reading(1.2)[0].curtailed_kw > 100


@pytest.mark.parametrize("realtime", [False, True])
def test_a_silent_meters_load_ages_out_and_the_meter_is_named(run, realtime):
    def tamper(step, subject, each):
        if each.quantity not in (*LOAD, Quantity.SUN_KW) or (subject == "c" and step > 0):
            return None
        return each._replace(value=8 * each.value) if subject == "c" else each

    names, results = named(run(5, tamper, realtime=realtime))
    violations = column(results, "violation_pu").max(axis=1)
    assert names[0] == set() and names[3:] == [{"c"}] * 2
    assert violations[0] > 0.005 and violations[3:].max() < 1e-4


def test_a_meter_in_watts_is_set_aside_and_the_whole_feeder_goes_on_optimising(run):
    names, results = named(run(6, Spoilt((*LOAD, Quantity.SUN_KW), "b", "in watts", 0, 3)))
    assert names == [{"b"}] * 3 + [set()] * 3
    assert (column(results, "state") == State.OPTIMISING).all()
    assert results.summary()["worst_violation_pu"] < 0.002
    assert column(results, "der_kvar")[4:] == pytest.approx(column(run(6).run(), "der_kvar")[4:], abs=0.1)


def test_a_voltmeter_that_is_overruled_says_why_it_moves_nothing(run):
    made = run(2, Spoilt(VOLTAGE, "c", "0.05 pu high", 1, 2))
    results = made.run()
    (alarm,) = made.network.actor(Address("bus", "c")).alarms
    assert "disagrees with the other readings" in alarm.text and "do not act on it" in alarm.text
    assert column(results, "der_kvar") == pytest.approx(column(run(2).run(), "der_kvar"), abs=1)


def test_a_lying_neighbour_is_cut_off_named_and_heard_again_later(run, monkeypatch):
    made, honest = run(9, realtime=True), Estimator._gathered

    def lie(self):
        outbox = honest(self)
        if (
            made.plant.step == 1
            and outbox
            and outbox[0][0] == "b"
            and isinstance(said := outbox[0][1], Evidence)
        ):
            vectors = np.reshape(said.vectors, (6, -1))
            vectors[4, 0] -= 3.0  # MW that its subtree does not draw
            return [("b", said._replace(vectors=tuple(vectors.ravel())))]
        return outbox

    monkeypatch.setattr(Estimator, "_gathered", lie)
    seen = []
    made.network.at(200.0, lambda: seen.extend(made.network.actor(Address("bus", "b")).alarms))
    states = column(made.run(), "state")
    assert [each.subject for each in seen if each.kind is Kind.LINK and "contradicts" in each.text] == ["c"]
    assert (states[1:5, 2] == State.PARTIAL).all() and (states[1:5, 1] == State.OPTIMISING).all()
    assert (states[-1] == State.OPTIMISING).all()


@pytest.mark.parametrize("areas", ["per-bus", "3"])
def test_a_summary_that_no_inverter_could_explain_cuts_its_link(run, monkeypatch, areas):
    made, honest = run(9, realtime=True, areas=areas), AreaSolver._summary
    *_, (liar, area) = made.study.areas.items()

    def lie(self, last):
        said = honest(self, last)
        leaf = self._problem.parent == area.parent and not self._problem.children
        if not (said and leaf and made.plant.step == 1):
            return said
        return said._replace(gradient=(*said.gradient[:2], said.gradient[2] + 8, said.gradient[3]))

    monkeypatch.setattr(AreaSolver, "_summary", lie)
    seen = []
    made.network.at(200.0, lambda: seen.extend(made.network.actor(Address("bus", area.parent)).alarms))
    results = made.run()
    states = column(results, "state")
    assert [each.subject for each in seen if "contradicts" in each.text] == [liar]
    assert (states[2:5, -1] != State.OPTIMISING).all() and (states[-1] == State.OPTIMISING).all()
    assert results.summary()["worst_violation_pu"] < 0.003


@pytest.mark.parametrize("meters", ["all", "inverters"])
@pytest.mark.parametrize("name", ["feeder34", "feeder34_storage"])
def test_with_a_right_model_and_exact_meters_it_changes_no_answer(name, meters):
    on, off = (
        simulate(name, f"control.correction={switch}", "control.laws=false", steps=2, meters=meters, tick_s=0)
        for switch in ("true", "false")
    )
    for field in "der_kw", "der_kvar":
        assert column(on, field) == pytest.approx(column(off, field), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "steps", "released_pu"),
    [("feeder34", 4, 0.0006), ("feeder34_solar", 6, 0.0117), ("feeder123", 3, 0.0014)],
)
def test_a_balanced_model_regulates_the_three_phase_plant_as_well_as_the_release(name, steps, released_pu):
    pytest.importorskip("opendssdirect")
    results = simulate(name, "control.laws=false", plant="opendss", steps=steps, tick_s=0)
    summary = results.summary()
    assert results.exit_status == 0 and not summary["meters_set_aside"]
    assert summary["worst_violation_pu"] <= released_pu


def test_without_it_a_metered_load_is_still_referred_to_its_rated_voltage():
    off = "control.correction=false", "control.laws=false"
    summary = simulate("feeder34_unbalanced", *off, areas="1", steps=1, tick_s=0).summary()
    assert summary["worst_violation_pu"] < 0.004


def test_it_keeps_a_feeder_in_band_whose_model_alone_does_not(tmp_path):
    pytest.importorskip("opendssdirect")
    scenario = load("feeder34_unbalanced")
    wrong = replace(scenario, opendss=estimation.wrong_circuit(scenario.opendss, 1, tmp_path))
    on, off = (
        estimation.worst(estimation.simulation(wrong, switch, steps=5).run()) for switch in (True, False)
    )
    assert on < estimation.TARGET_PU < off / 2
