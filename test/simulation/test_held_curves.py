"""Inverters that follow their own curves in the plant. The real driver writes them, with no nodes."""

import math
from contextlib import ExitStack

import numpy as np
import pytest
from der_bench import FakeClock
from scipy.optimize import brentq

from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.hardware import SunSpec
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.plant.feeder import PlantFeeder
from voltreg_nodes.simulation.plant.sockets import make_terminals
from voltreg_nodes.simulation.plant.timetable import Timetable
from voltreg_nodes.simulation.study import prepare

pytest.importorskip("sunspec2")
pytest.importorskip("pymodbus")

from voltreg_nodes.devices.reading import Curve, CurveKind, Order
from voltreg_nodes.devices.sunspec.inverter import InverterDriver

SCENARIO = """\
format: 1
base_kv: 10
source: {bus: sub}
irradiance: {file: sun.csv, full_scale: 1}
lines: [{from: sub, to: a, r_ohm: 30, x_ohm: 40}]
buses: {a: {inverter: {kva: 1000, pv_kw: 1000}}}
"""


def voltage(p, q):
    """Behind 0.3 + 0.4j pu: V⁴ − (1 + 2(rp + xq))·V² + |z|²|s|² = 0."""
    half = 0.5 + 0.3 * p + 0.4 * q
    return math.sqrt(half + math.sqrt(half**2 - 0.25 * (p**2 + q**2)))


def var_share(v):
    return np.interp(v, (1.02, 1.06), (0, -1))


def volt_var(response_s=1.0, kva=1000):
    """Its loop gain on that line is 10."""
    return Curve(CurveKind.VOLT_VAR, ((0.94, kva), (0.98, 0), (1.02, 0), (1.06, -kva)), response_s)


def volt_watt(kva=1000):
    return Curve(CurveKind.VOLT_WATT, ((1.02, kva), (1.04, 0)), 1.0)


class Plant:
    """Its clock stands still, so no timer runs out."""

    def __init__(self, stack, scenario, **options):
        self.study = prepare(scenario, RunOptions("sim", inverters="sunspec", **options))
        self.time, terminals = Timetable(self.study), make_terminals(self.study)
        served = {k: terminals[d.name] for k, d in enumerate(self.study.model.ders) if d.name in terminals}
        self.feeder, self.drivers = PlantFeeder(self.study, self.time, served), {}
        for k, terminal in served.items():
            inverter, to = (
                self.study.model.ders[k].site.bus.inverter,
                SunSpec("127.0.0.1", terminal.server.port),
            )
            self.drivers[k] = inverter.kva, InverterDriver(inverter, to, 60, FakeClock())
            stack.callback(terminal.close)
            stack.callback(self.drivers[k][1].client.close)
        self.tick()

    def order(self, curves, share=1 + 0j):
        for kva, driver in self.drivers.values():
            driver.run(Order(share * kva, 120, periods=1, curves=curves(kva)))

    def tick(self):
        if self.time.step < 0 or not self.time.next_tick():
            self.time.open_minute(0.0)
            self.feeder.begin()
        return self.feeder.tick(0.0)

    def until(self, second):
        """The voltage at the last bus at each tick, by its second in the run."""
        first, found = 60 * self.study.minutes[0], {}
        while self.time.tick_second < first + second:
            moment = self.tick()
            found[round(moment.second - first)] = moment.state.voltages.mean[-1]
        return found


@pytest.fixture
def make_plant():
    with ExitStack() as stack:
        yield lambda scenario, **options: Plant(stack, scenario, **options)


@pytest.fixture
def line(tmp_path, make_plant):
    def make(sun, **options):
        rows = (f"12:{s // 60:02d}:{s % 60:02d},{sun(s)}\n" for s in range(180))
        (tmp_path / "sun.csv").write_text("time,sun\n" + "".join(rows))
        (tmp_path / "s.yaml").write_text(SCENARIO)
        return make_plant(load_scenario(str(tmp_path / "s.yaml")), **options)

    return make


@pytest.mark.parametrize("tick_s", [0, 1, 5])
@pytest.mark.parametrize("sun", [0.2, 1.0])
def test_it_settles_where_its_curves_cross_the_feeders(line, tick_s, sun):
    def power(v):
        q = var_share(v)
        return min(sun, np.interp(v, (1.02, 1.04), (1, 0)), math.sqrt(1 - q**2)), q

    v_pu = brentq(lambda v: voltage(*power(v)) - v, 1.0, 1.035)
    plant = line(lambda _: sun, tick_s=tick_s)
    plant.order(lambda _: (volt_var(), volt_watt()))
    assert plant.feeder.settled().state.voltages.mean[-1] == pytest.approx(v_pu, abs=2e-6)
    plant.until(10)
    moment = plant.tick()
    assert moment.given.power[0] == pytest.approx(1000 * complex(*power(v_pu)), abs=0.3)
    assert moment.given.curtailed_kw[0] == pytest.approx(1000 * (sun - power(v_pu)[0]), abs=0.3)


def test_the_power_limit_caps_it_too_and_its_var_setpoint_is_back_when_the_curve_ends(line):
    plant = line(lambda _: 1.0, response_s=5)
    plant.order(lambda _: (volt_var(), volt_watt()), 0.3 - 0.1j)
    plant.until(40)
    q = brentq(lambda q: var_share(voltage(0.3, q)) - q, -0.5, 0)
    assert plant.tick().given.power[0] == pytest.approx(300 + 1000j * q, abs=0.3)
    plant.order(lambda _: (), 0.3 - 0.1j)
    assert plant.tick().given.power[0].imag == pytest.approx(-100 + 0.1 * (1000 * q + 100), abs=0.3)
    plant.until(90)
    assert plant.tick().given.power[0] == pytest.approx(300 - 100j, abs=0.01)


@pytest.mark.parametrize(("tick_s", "response_s"), [(1, 1), (1, 5), (5, 5)])
def test_through_sudden_clouds_it_moves_as_a_continuous_inverter_does(line, tick_s, response_s):
    suns = np.random.default_rng(1).choice([0.1, 0.2, 0.3], 180)
    plant = line(suns.__getitem__, tick_s=tick_s, poll_s=30)
    plant.order(lambda _: (volt_var(response_s),))
    q, expected = 0.0, {}
    for ms in range(0, 70_001, 2):
        v_pu = expected[ms / 1000] = voltage(np.interp(ms / 1000, range(180), suns), q)
        q += (1 - 0.1 ** (0.002 / response_s)) * (var_share(v_pu) - q)
    found = plant.until(70)
    assert found == pytest.approx({second: expected[second] for second in found}, abs=0.0015)


def test_it_goes_by_its_own_voltmeter_and_is_judged_without_the_noise(line):
    plant = line(lambda _: 0.5, tick_s=1, meter_bias_pu=0.01, meter_noise_pu=0.002)
    plant.order(lambda _: (volt_var(),))
    settled, instruments = plant.feeder.settled(), plant.feeder.instruments
    v_pu, q = settled.state.voltages.mean[-1], settled.given.power[0].imag / 1000
    phasors = plant.feeder.controlled.grid.phasors
    bias = np.mean([instruments.voltages(phasors).terminals.mean[0] for _ in range(1000)]) - v_pu
    assert abs(bias) > 0.002 and 1.02 - 0.04 * q == pytest.approx(v_pu + bias, abs=2e-4)
    voltages = list(plant.until(100).values())[5:]
    assert np.mean(voltages) == pytest.approx(v_pu, abs=5e-4)
    assert np.std(voltages) == pytest.approx(0.002 * 10 / 11, rel=0.25)


def test_with_no_curve_a_tick_takes_one_power_flow(line, monkeypatch):
    plant, flows = line(lambda _: 0.5), []
    plant.order(lambda _: ())
    solve = plant.feeder.controlled.grid.solve
    monkeypatch.setattr(plant.feeder.controlled.grid, "solve", lambda *given: flows.append(solve(*given)))
    assert len(plant.until(70)) == len(flows) == 14


def test_all_the_inverters_of_a_weak_feeder_settle_together(make_plant):
    plant = make_plant(load_scenario("feeder34_unbalanced"), tick_s=1)
    plant.order(lambda kva: (volt_var(1, kva), volt_watt(kva)))
    plant.until(8)
    for moment, tolerance in (plant.tick(), 0.01), (plant.feeder.settled(), 2e-3):
        plant.feeder.controlled.solve(moment.given.power, moment.conditions)
        v_pu = plant.feeder.instruments.voltages(plant.feeder.controlled.grid.phasors).terminals.mean
        q = np.interp(v_pu, (0.94, 0.98, 1.02, 1.06), (1, 0, 0, -1))
        kva = plant.feeder.ders.ratings.kva
        limits = moment.conditions.pv_kw / kva, np.interp(v_pu, (1.02, 1.04), (1, 0)), np.sqrt(1 - q**2)
        assert moment.given.power / kva == pytest.approx(np.min(limits, axis=0) + 1j * q, abs=tolerance)
        assert q.min() < -0.1 and moment.given.curtailed_kw.sum() > 10
