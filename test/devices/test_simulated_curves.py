"""The curves in the simulated inverter's registers, written by the driver or by SunSpec's own client."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
from der_bench import FakeClock, two_buses

from voltreg_nodes.scenario.ders import Inverter
from voltreg_nodes.scenario.hardware import SunSpec
from voltreg_nodes.scenario.schema import Bus

pytest.importorskip("sunspec2")
pytest.importorskip("pymodbus")

from sunspec2.modbus.client import SunSpecModbusClientDeviceTCP
from sunspec2.modbus.modbus import ModbusClientException

from voltreg_nodes.devices.reading import Curve, CurveKind, Order
from voltreg_nodes.devices.simulated.feeder import SimulatedFeeder
from voltreg_nodes.devices.simulated.follower import CurveFollower
from voltreg_nodes.devices.simulated.inverter import SimulatedInverter
from voltreg_nodes.devices.simulated.quirks import Quirks
from voltreg_nodes.devices.simulated.server import Server
from voltreg_nodes.devices.sunspec.inverter import InverterDriver

VOLT_VAR = Curve(CurveKind.VOLT_VAR, ((0.95, 100), (0.99, 0), (1.01, 0), (1.05, -100)), 4)
VOLT_WATT = Curve(CurveKind.VOLT_WATT, ((1.01, 100), (1.03, 0)), 2)
WATT_VAR = Curve(CurveKind.WATT_VAR, ((20, 0), (100, -40)))


class Rig:
    """An inverter of 100 kVA with 80 kW of sun, at 1.02 pu whatever it does."""

    def __init__(self, stack, family=700, quirks=None, **settings):
        self.clock, self.device = FakeClock(), SimulatedInverter(100, family, quirks)
        self.device.sense(1.02, 80)
        self.server, self._stack = Server({1: self.device}, clock=self.clock.now), stack
        stack.callback(self.server.close)
        to = SunSpec("127.0.0.1", self.server.port, **settings)
        self.driver = InverterDriver(Inverter(100, 100), to, 60, self.clock)
        stack.callback(self.driver.close)
        self.follower = CurveFollower({0: self.device}, 1)
        self.after(0)

    def order(self, *curves, target=100 + 10j):
        return self.driver.run(Order(target, 120, periods=1, curves=curves))

    def after(self, seconds):
        self.clock.sleep(seconds)
        self.device.advance(self.clock.now())
        self.follower.run(self.clock.now(), lambda _: np.array([1.02]))
        return self.device.output()

    def model(self, number):
        client = SunSpecModbusClientDeviceTCP(1, "127.0.0.1", self.server.port)
        self._stack.callback(client.close)
        client.scan()
        return client.models[number][0]


@pytest.fixture
def make_rig():
    with ExitStack() as stack:
        yield lambda *arguments, **settings: Rig(stack, *arguments, **settings)


def adopt(model, points, **settings):
    """Returns AdptCrvRslt."""
    curve = model.Crv[1]
    for name, value in {"ActPt": len(points), **settings}.items():
        curve.points[name].cvalue = value
    for stored, point in zip(curve.Pt, points, strict=False):
        for register, value in zip(stored.points.values(), point, strict=True):
            register.cvalue = value
    model.write()
    model.AdptCrvReq.value, model.Ena.value = 2, 1
    model.write()
    model.read()
    return model.AdptCrvRslt.value


@pytest.mark.parametrize(
    ("curves", "target", "power"),
    [
        ([VOLT_VAR], 100 + 10j, 80 - 25j),
        ([VOLT_WATT], 100 + 10j, 50 + 10j),
        ([VOLT_WATT], 30 + 10j, 30 + 10j),
        ([WATT_VAR], 100 + 10j, 80 - 30j),
        ([VOLT_WATT, WATT_VAR], 100 + 10j, 50 - 15j),
        ([VOLT_VAR._replace(points=((1.0, 0), (1.025, -100)))], 100, 60 - 80j),
    ],
)
def test_it_follows_the_drivers_curves_and_is_left_as_it_was_found(make_rig, curves, target, power):
    rig = make_rig()
    found = [rig.model(number).get_dict()["Crv"] for number in (705, 706, 712)]
    rig.order(*curves, target=target)
    assert rig.after(40) == pytest.approx(power, abs=0.05)
    reading = rig.order(*curves, target=target)
    assert (reading.curves, reading.notes) == ({curve.kind for curve in curves}, ())
    assert reading.power == pytest.approx(power, abs=0.05)
    assert rig.device.adoptions == {curve.kind: 1 for curve in curves}
    assert rig.driver.close() == "" and rig.after(1) == 80
    assert [rig.model(number).get_dict()["Crv"] for number in (705, 706, 712)] == found


def test_from_its_last_vars_it_makes_nine_tenths_of_the_change_in_the_curves_response_time(make_rig):
    rig = make_rig()
    rig.order()
    rig.after(1)
    rig.order(VOLT_VAR)
    assert rig.after(4).imag == pytest.approx(-25 + 0.1 * 35, abs=0.05)


def test_a_curve_reverts_unless_it_is_renewed_and_a_renewal_adopts_nothing(make_rig):
    rig = make_rig()
    for _ in range(5):
        rig.order(VOLT_VAR)
        assert rig.after(60).imag == pytest.approx(-25, abs=0.05)
    assert rig.model(705).RvrtRem.value == 59 and rig.device.adoptions.total() == 1
    assert rig.after(60).imag == pytest.approx(0, abs=0.05)


def test_its_quirks_and_its_age_apply_to_curves(make_rig):
    for quirks, sign, kvar in (Quirks(absorbing=True), "absorbed", -25), (Quirks(inert=True), "injected", 0):
        rig = make_rig(700, quirks, positive_vars=sign)
        rig.order(VOLT_VAR)
        assert rig.after(40).imag == pytest.approx(kvar, abs=0.05)
    assert make_rig(100).order(VOLT_VAR).curve_points == {}


@pytest.mark.parametrize(
    ("number", "points", "settings", "power"),
    [
        (705, [(100, 0), (104, -100)], {"DeptRef": 3}, 80 - 50j),
        (705, [(100, 0), (104, -100)], {"DeptRef": 2}, 80 - 30j),  # of the 60 kvar that 80 kW leave
        (705, [(100, 0), (104, -100)], {"VRef": 101}, 80 - 25j),
        (706, [(100, 100), (104, 0)], {"DeptRef": 1, "RspTms": 0}, 40),
    ],
)
def test_another_client_adopts_a_curve(make_rig, number, points, settings, power):
    rig = make_rig()
    assert adopt(rig.model(number), points, **settings) == 1
    assert rig.after(40) == pytest.approx(power, abs=0.05)


@pytest.mark.parametrize(
    ("points", "settings"),
    [
        ([(104, 0), (100, -100)], {}),
        ([(102, 0), (102, -100)], {}),
        ([(100, -100)], {}),
        ([(100, 0), (104, -100)], {"ActPt": 7}),
        ([(100, 0), (104, -100)], {"DeptRef": 4}),
    ],
)
def test_a_curve_that_makes_no_sense_is_refused_and_the_last_one_stays(make_rig, points, settings):
    rig = make_rig()
    model = rig.model(705)
    assert adopt(model, [(100, 0), (104, -20)]) == 1 and adopt(model, points, **settings) == 2
    assert rig.after(40).imag == pytest.approx(-10, abs=0.05) and rig.device.adoptions.total() == 1


def test_the_curve_in_force_cannot_be_written_and_with_none_to_revert_to_it_is_switched_off(make_rig):
    rig = make_rig()
    model = rig.model(705)
    model.RvrtTms.value = 30
    adopt(model, [(100, 0), (104, -20)], RspTms=1)
    model.Crv[0].ActPt.value = 3
    with pytest.raises(ModbusClientException):
        model.write()
    assert (rig.after(29), rig.after(1)) == (pytest.approx(80 - 10j, abs=0.05), 80)


def test_on_a_simulated_feeder_it_settles_on_a_steep_curve():
    to = SunSpec("127.0.0.1", 1)
    feeder = SimulatedFeeder(two_buses(Bus(inverter=Inverter(3000, 1000, sunspec=to)), ohm=20))
    server = Server({1: feeder.devices[0].device})
    driver = InverterDriver(Inverter(3000, 1000), replace(to, port=server.port), 60, FakeClock())
    assert feeder.step(0.0, 1.0).services.max() > 1.1
    driver.run(
        Order(3000, 120, periods=1, curves=(Curve(CurveKind.VOLT_VAR, ((1.04, 0), (1.08, -3000)), 1),))
    )
    voltages = [feeder.step(k / 10, 1.0).services.max() for k in range(1, 21)]
    kvar = feeder.devices[0].device.output().imag
    driver.close(), server.close()
    assert np.diff(voltages).max() < 1e-4 and voltages[-1] == pytest.approx(
        1.04 - 0.04 * kvar / 3000, abs=1e-4
    )
