"""The estimator alone, against a power flow whose loads and lines differ from its model's."""

import math
from dataclasses import replace

import numpy as np
import pytest
from estimating import Bench

from benchmarks.estimation import FAULTS, INFLOW, LOAD, OUTPUT, VOLTAGE
from benchmarks.feeders import random_unbalanced
from voltreg_nodes import load
from voltreg_nodes.control.alarms import Kind
from voltreg_nodes.control.area_messages import WHOLE, Quantity, Reading
from voltreg_nodes.control.estimator.agent import Estimator
from voltreg_nodes.control.estimator.equations import Equations
from voltreg_nodes.control.estimator.layout import Layout
from voltreg_nodes.control.estimator.messages import Evidence, Finding
from voltreg_nodes.control.estimator.problem import Observed
from voltreg_nodes.grid.flow import FlowSolver
from voltreg_nodes.scenario.areas import build_areas

BALANCED, PHASED = load("feeder34_solar"), load("feeder34_unbalanced")
OUTFLOW = (Quantity.OUTFLOW_KW, Quantity.OUTFLOW_KVAR)
SUNS = (0.6, 0.7, 0.45, 0.6, 0.75, 0.5)


def spoiling(quantities, subject, change):
    def spoil(name, reading):
        hit = name == subject and reading.quantity in quantities
        return reading._replace(value=change(reading.value)) if hit else reading

    return spoil


def test_the_jacobian_is_the_derivative():
    (area,) = build_areas(PHASED, None, 1).values()
    layout, random = Layout(area, area.network.loads), np.random.default_rng(0)
    equations = Equations(layout)
    z, step = 0.02 * random.normal(size=(2, 2 * layout.unknowns + 2)).view(complex)
    z[layout.voltage] += layout.flat
    z[layout.load] += 1
    z[-1] = step[-1] = 0
    entries = equations.evaluate(z)[1] * step.view(float)[equations.columns]
    slope = np.bincount(equations.rows, entries, 2 * layout.rows).view(complex)
    change = (equations.evaluate(z + 1e-5 * step)[0] - equations.evaluate(z - 1e-5 * step)[0]) / 2e-5
    assert slope == pytest.approx(change, abs=1e-5)


@pytest.mark.parametrize("meters", ["all", "inverters"])
@pytest.mark.parametrize("scenario", [BALANCED, PHASED, random_unbalanced(25, 3)], ids=lambda each: each.name)
def test_a_right_model_with_exact_meters_is_left_as_it_is(scenario, meters):
    bench = Bench(scenario, 3, meters=meters)
    for sun in SUNS[:3]:
        assert bench.period(sun).error_pu < 1e-5
        for name, area in bench.areas.items():
            found, nodes = bench.results[name], area.network.buses
            assert found.loads == pytest.approx([each.power for each in area.network.loads], rel=1e-4)
            assert all(
                set(own) <= {(nodes[b].v_min_pu, nodes[b].v_max_pu)} for b, own in found.limits.items()
            )
    assert bench.top.iterations == 2 and not bench.named


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scenario", [BALANCED, PHASED], ids=lambda each: each.name)
def test_a_few_noisy_meters_find_the_voltages_that_the_model_misses(scenario, seed):
    bench = Bench(scenario, 4, seed)
    for sun in SUNS:
        assert bench.period(sun).error_pu < 0.004 and not bench.named
    assert bench.top.iterations == 2
    assert bench.period(0.5, lambda *_: None).error_pu > 0.01


def test_the_cut_into_areas_does_not_change_the_estimate():
    whole, apart = (Bench(PHASED, areas, 1) for areas in (1, "per-bus"))
    whole.noise = apart.noise = 0.0
    one, other = (bench.period(0.6).merged("voltages") for bench in (whole, apart))
    assert all(one[bus] == pytest.approx(other[bus], abs=1e-7) for bus in one)


@pytest.mark.parametrize("areas", [1, "per-bus"])
def test_the_model_with_the_estimated_loads_and_offsets_gives_the_estimated_voltages(areas):
    bench = Bench(PHASED, areas, 2).period(0.6).period(0.7)
    loads = [
        replace(each, power=power)
        for found in bench.results.values()
        for each, power in zip(found.network.loads, found.loads, strict=True)
    ]
    model = FlowSolver(replace(bench.model.network, loads=tuple(loads), source=bench.top.source))
    flow, offsets = model.solve(bench.given), bench.merged("offsets")
    assert max(abs(each) for own in offsets.values() for each in own) > 0.001
    for bus, voltages in bench.merged("voltages").items():
        assert flow.phases(bus) + offsets[bus] == pytest.approx(voltages, abs=2e-4)


def test_a_bus_far_from_every_voltmeter_gets_the_wider_margin():
    def margins(spoil):
        bench = Bench(BALANCED, 1, 0).period(0.6, spoil)
        return {bus: 0.1 - (high - low) for bus, ((low, high),) in bench.merged("limits").items()}

    metered = margins(lambda _, reading: reading)
    without = margins(lambda bus, reading: None if bus == "890" and reading.quantity in VOLTAGE else reading)
    assert 0 < metered["890"] < 0.003 and without["890"] > 3 * metered["890"]


BAD_METERS = [
    *((VOLTAGE, bus, fault) for bus in ("844", "890", "800") for fault in ("0.05 pu high", "0.05 pu low")),
    (VOLTAGE, "830", "in volts"),
    *((kind, "844", fault) for kind in (LOAD, OUTPUT) for fault in ("in watts", "reversed")),
    *((INFLOW, "800", fault) for fault in ("in watts", "reversed")),
]


@pytest.mark.parametrize(("quantities", "subject", "fault"), BAD_METERS)
def test_a_bad_meter_is_named_at_once_and_taken_back_once_it_is_right(quantities, subject, fault):
    """With no load meter there, a load that is off by 60% would explain the voltage at 890 as well."""
    bench = Bench(BALANCED, 4, 1, "all" if quantities == LOAD or subject == "890" else "inverters").period(
        0.4
    )
    for sun in 0.5, 0.35:
        bench.period(sun, spoiling(quantities, subject, FAULTS[fault]))
        assert bench.named == {subject} and bench.error_pu < 0.01
    (found,) = (each for each in bench.results.values() if each.alarms)
    assert found.alarms[0].kind is Kind.DISTRUSTED_METER
    assert {quantity for quantity, _ in found.distrusted} == set(quantities)
    assert not bench.period(0.4).named
    assert bench.period(0.5).error_pu < 0.004


@pytest.mark.parametrize(
    ("quantities", "subject", "change"),
    [
        (LOAD, "844", lambda kw: kw / 1000),
        (LOAD, "890", lambda kw: 2 * kw),
        (LOAD, "850", lambda _: 3e5),
        (INFLOW, "832", lambda kw: -kw),
        (OUTFLOW, "834", lambda kw: 1000 * kw),
        (OUTFLOW, "834", lambda kw: -kw),
    ],
)
def test_meters_of_power_check_each_other(quantities, subject, change):
    bench = Bench(BALANCED, "per-bus", 1, "all").period(0.4)
    bench.period(0.3, spoiling(quantities, subject, change))
    assert bench.named == {subject} and bench.error_pu < 0.004
    assert not any(each.contradicted for each in bench.results.values())


def test_a_reversed_meter_of_three_phases_is_found_from_the_voltages():
    bench = Bench(PHASED, 4, 0).period(0.3)
    assert bench.period(0.3, spoiling(INFLOW, "800", FAULTS["reversed"])).named == {"800"}


def test_a_battery_that_charges_when_it_was_not_expected_to_keeps_its_meter():
    area, estimator = build_areas(load("feeder34_storage"))["844"], Estimator()
    for kw in -60, -90:
        estimator.start(Observed(area, [Reading(Quantity.DER_KW, 0, WHOLE, kw, 0)], [0.2 + 0j]))
        assert not estimator.result.alarms


def test_meters_that_are_bad_from_the_start_are_all_found():
    bench, faults = Bench(PHASED, 4, 0), {"822": 0.05, "840": -0.05, "810": 0.06}

    def spoil(subject, reading):
        if reading.quantity in INFLOW:
            return reading._replace(value=1000 * reading.value)
        return reading._replace(value=reading.value + faults.get(subject, 0) * (reading.quantity in VOLTAGE))

    assert bench.period(0.6, spoil).period(0.5, spoil).named == {"800", *faults}
    assert bench.error_pu < 0.005


@pytest.mark.parametrize(("quantities", "subject"), [(VOLTAGE, "844"), (OUTPUT, "890"), (INFLOW, "800")])
def test_a_frozen_meter_is_named_while_its_error_is_still_small(quantities, subject):
    bench, held = Bench(BALANCED, 4, 1), {}

    def note(name, reading):
        held[name, reading[:3]] = reading
        return reading

    def freeze(name, reading):
        return held[name, reading[:3]] if name == subject and reading.quantity in quantities else reading

    bench.period(0.3).period(0.4, note)
    step = 0.04 if quantities == VOLTAGE else 0.1
    assert bench.period(0.4 + step, freeze).period(0.4 + 2 * step, freeze).named == {subject}
    assert not bench.period(0.5).named


@pytest.mark.parametrize("witnesses", [(), ("800",), ("800", "830")])
@pytest.mark.parametrize("powers", [False, True], ids=["alone", "with every meter of power"])
def test_a_voltmeter_that_too_few_others_contradict_is_believed(witnesses, powers):
    def spoil(bus, reading):
        if reading.quantity in VOLTAGE and bus == "848":
            return reading._replace(value=1.12)
        return reading if (bus in witnesses if reading.quantity in VOLTAGE else powers) else None

    bench = Bench(BALANCED, 4, meters="all").period(0.1, spoil)
    assert bench.flow.phases("848") < 1.05 and not bench.named
    assert bench.merged("voltages")["848"] == pytest.approx([1.12], abs=0.001)


@pytest.mark.parametrize("moving", [True, False])
def test_a_regulator_that_has_moved_is_found_and_no_meter_is_blamed(moving):
    bench = Bench(PHASED, 4, 1)
    regulators = bench.model.network.regulators
    bench.moving, name = list(regulators) * moving, next(iter(regulators))
    bench.period(0.5).positions = {name: regulators[name].position - 8}
    found = bench.period(0.5).merged("positions")
    assert not bench.named and bench.error_pu < 0.012  # it has moved by 0.05 pu
    assert all(abs(found[k] - bench.positions.get(k, gear.position)) <= 1 for k, gear in regulators.items())


def test_a_wrong_source_voltage_is_found_without_a_voltmeter_there():
    bench = Bench(BALANCED, 4, 0)
    bench.source_scale = 0.96
    bench.period(0.5, lambda bus, reading: None if bus == "800" else reading)
    assert abs(bench.top.source.voltage[0]) == pytest.approx(1.05 * 0.96, abs=0.002) and not bench.named


def test_a_load_that_the_model_lacks_is_taken_from_its_meter():
    area = build_areas(BALANCED)["850"]
    estimator = Estimator()
    estimator.start(Observed(area, [Reading(LOAD[0], 0, WHOLE, 40, 0), Reading(LOAD[1], 0, WHOLE, -5, 0)]))
    assert not area.network.loads and estimator.result.loads == pytest.approx([0.04 - 0.005j])


def test_both_sides_of_a_cut_link_find_what_lies_beyond():
    bench = Bench(PHASED, 4, 1).period(0.6)
    child = next(iter(bench.areas["800"].children))
    joint, bench.silent = bench.areas["800"].children[child], {child}
    bench.period(0.3)
    true = np.array([bench.flow.across(joint.bus, (wire, 0)) for wire in joint.conductors])
    assert np.abs(bench.results[child].feed[0]) == pytest.approx(abs(true), abs=0.003)
    drawn = bench.flow.currents(joint.elements[0].name)[: len(true)]
    assert bench.top.draws[child] == pytest.approx(drawn, abs=0.05) and abs(drawn).min() > 0.15
    assert not bench.named


@pytest.mark.parametrize(
    "reading",
    [
        Reading(Quantity.VOLTAGE_PU, 99, 0, 1.0, 0),
        Reading(Quantity.VOLTAGE_PU, 0, 7, 1.0, 0),
        Reading(Quantity.VOLTAGE_PU, -1, -5, 1.0, 0),
        Reading(Quantity.VOLTAGE_PU, 3, 0, 0.0, 0),
        Reading(Quantity.LOAD_KW, 3, WHOLE, math.nan, 0),
        Reading(Quantity.OUTFLOW_KW, 0, 0, 5.0, 0),
        Reading(Quantity.POSITION, 50, WHOLE, 5.0, 0),
        Reading(99, 0, 0, 1.0, 0),
    ],
)
def test_a_reading_of_nothing_is_ignored(reading):
    (area,) = build_areas(PHASED, None, 1).values()
    plain, other = Estimator(), Estimator()
    plain.start(Observed(area))
    other.start(Observed(area, [reading]))
    assert other.result == plain.result and plain.result.fitted


def lying(estimator, kind, change):
    """Alter what an estimator sends."""
    for name in "start", "receive":

        def altered(*arguments, honest=getattr(estimator, name)):  # noqa: B008
            return [(to, change(each) if isinstance(each, kind) else each) for to, each in honest(*arguments)]

        setattr(estimator, name, altered)


def shifted(message, row, by):
    vectors = np.reshape(message.vectors, (6, -1))
    vectors[row, 0] += by
    return message._replace(vectors=tuple(vectors.ravel()))


@pytest.mark.parametrize(
    "lie",
    [
        lambda said: shifted(said, 4, -1.0),
        lambda said: shifted(said, 4, 500.0),
        lambda said: said._replace(at=(1.05 * said.at[0], 1.05 * said.at[1], *said.at[2:]), suspicion=0),
        lambda said: said._replace(matrix=()),
    ],
    ids=["a megawatt more", "a wild draw", "another voltage", "malformed"],
)
def test_a_child_that_contradicts_the_readings_is_cut_off(lie):
    bench = Bench(BALANCED, "per-bus", 1, "all").period(0.4)
    lying(bench.estimators["834"], Evidence, lie)
    found = bench.period(0.5).results["858"]
    assert found.contradicted == ("834",) and [each.kind for each in found.alarms] == [Kind.LINK]
    for bus in "858", "832", "890", "800":
        assert bench.merged("voltages")[bus] == pytest.approx(bench.flow.phases(bus), abs=0.004)
        assert not bench.results[bus].distrusted


@pytest.mark.parametrize(
    "lie",
    [lambda said: shifted(said, 0, 0.1 * said.last), lambda said: said._replace(vectors=(1.0,))],
    ids=["another voltage", "malformed"],
)
def test_a_parent_that_contradicts_the_readings_is_named(lie):
    bench = Bench(BALANCED, "per-bus", 1, "all").period(0.4)
    lying(bench.estimators["888"], Finding, lie)
    assert bench.period(0.5).results["890"].contradicted == ("888",)
