"""Regulators and capacitors: one by one, and hourly beneath the inverters."""

import pytest
from plant_bench import Bench

from benchmarks.common import simulate
from voltreg_nodes.errors import InputError
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.schema import Bus, Line, Scenario, Source
from voltreg_nodes.scenario.switchgear import Capacitor, Regulator

STEP = 0.00625
HELD = """\
format: 1
base_kv: 10
source: {bus: sub}
voltage: {hold: nominal}
irradiance: {file: sun.csv}
load_profile: {file: load.csv}
lines:
  - {from: sub, to: a, r_ohm: 3, x_ohm: 3}
  - {from: a, to: b, r_ohm: 0.1, x_ohm: 0.1, regulator: {target_pu: 1.02}}
buses:
  b: {load_kw: 1000, load_kvar: 400, inverter: {kva: 900, pv_kw: 900, stores_surplus: true}}
"""


def settle(lines, buses):
    return Bench(Scenario(10.0, Source("sub"), tuple(lines), buses=buses), taps="hourly").settle(1.0)


def regulated(start, end, **settings):
    return Line(start, end, 0.0, 0.0, regulator=Regulator(**settings))


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        ({"target_pu": 1.008}, 0),
        ({"target_pu": 1.03}, 4),
        ({"target_pu": 0.97}, -4),
        ({"target_pu": 1.2}, 16),
        ({"target_pu": 1.0, "r_ohm": 3.0}, 4),  # 1 MW drops 0.03 pu in 3 Ω at 10 kV
    ],
)
def test_a_regulator_stops_at_the_edge_of_its_band_or_of_its_range(settings, steps):
    settled = settle([regulated("sub", "a", **settings)], {"a": Bus(load_kw=1000)})
    assert settled.v_pu["a"] == pytest.approx(1 + steps * STEP)
    assert settled.moved == {"regulator a": steps}


def test_the_regulator_nearer_the_source_acts_first():
    settled = settle([regulated("a", "b", target_pu=1.03), regulated("sub", "a", target_pu=1.03)], {})
    assert settled.moved == {"regulator a": 4, "regulator b": 0}


@pytest.mark.parametrize("on_below_pu", [0.95, 1.03])
def test_a_capacitor_opens_its_own_part_and_rests_even_if_it_would_hunt(on_below_pu):
    bus = Bus(shunt_kvar=1100, capacitor=Capacitor(on_below_pu, 1.04, kvar=1000))
    settled = settle([Line("sub", "a", 0.0, 5.0)], {"a": bus})
    assert settled.moved == {"capacitor a": -1}
    assert settled.v_pu["a"] == pytest.approx(1 / (1 - 0.05 * 0.1))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Regulator(1.0, band_pu=0.001), "would hunt"),
        (lambda: Regulator(1.0, min_tap=1.1, max_tap=1.0), "below max_tap"),
        (lambda: Capacitor(1.05, 1.0), "below off_above_pu"),
        (lambda: settle([regulated("a", "sub", target_pu=1.0)], {}), "write the line from sub to a"),
        (lambda: simulate("five_bus", taps="hourly"), "no line has a `regulator`"),
    ],
)
def test_equipment_that_cannot_work_is_bad_input(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize("name", ["feeder34", "feeder123"])
def test_the_published_compensator_settings_give_nearly_the_published_taps(name):
    pytest.importorskip("opendssdirect")
    for load, allowed in (1.0, range(3)), (0.3, range(5, 99)):
        moved = Bench(load_scenario(name), plant="opendss", taps="hourly").settle(load).moved
        assert sum(abs(steps) for device, steps in moved.items() if "regulator" in device) in allowed


@pytest.fixture
def rising_load(tmp_path):
    """Twenty minutes of flickering sun around 13:00, when the load rises by half."""
    minutes = [(f"{m // 60}:{m % 60:02d}", m) for m in range(12 * 60, 14 * 60)]
    sun = (f"{at},{(1000 if m % 2 else 100) if 770 <= m < 790 else 0}\n" for at, m in minutes)
    (tmp_path / "sun.csv").write_text("time,ghi\n" + "".join(sun))
    (tmp_path / "load.csv").write_text(
        "time,pu\n" + "".join(f"{at},{1 + (m >= 780) / 2}\n" for at, m in minutes)
    )
    (tmp_path / "held.yaml").write_text(HELD)
    return str(tmp_path / "held.yaml")


def test_taps_move_on_the_hour_the_references_follow_and_the_inverters_do_the_rest(rising_load):
    results = simulate(rising_load, taps="hourly", day=True)
    summary = results.summary()
    assert [minute.minute for minute in results.minutes if minute.tap_operations] == [780]
    assert 0 < summary["tap_operations"] < summary["uncontrolled_tap_operations"] / 3
    assert results.exit_status == 0
    assert summary["worst_violation_pu"] < 1e-5
    before, after = results.rows[0], results.rows[-1]
    assert before[1].v_min_pu - after[1].v_min_pu > 0.02  # above the regulator
    assert [rows[2].v_pu for rows in (before, after)] == pytest.approx([1.02, 1.02], abs=0.01)


def test_a_restarted_gateway_is_told_the_present_taps(rising_load):
    results = simulate(rising_load, taps="hourly", day=True, kill=("b@12-13",))
    assert results.minutes[-1].converged
    assert max(row.violation_pu for row in results.rows[-1]) < 1e-5
