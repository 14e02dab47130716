"""The DER node of an area: tables of setpoints, laws, switchgear, and what real devices measure."""

import pytest
from der_bench import Bench, three_phase
from modbus_mock import Registers, TcpMock

from voltreg_nodes.control.area_messages import (
    WHOLE,
    Followed,
    Move,
    Moves,
    Quantity,
    Sensed,
    Sensing,
    Setpoints,
    Telemetry,
)
from voltreg_nodes.control.law import Knot, Law, Laws
from voltreg_nodes.control.messages import VARS_ONLY, Setpoint
from voltreg_nodes.scenario.areas import build_areas

TWO = "{a: {inverters: {one: {kva: 10, pv_kw: 9}, two: {kva: 10, conductors: [2], q_kvar: [-2, 1]}}}}"


def bench_of(buses, lines="", cut=1, name="sub", **how):
    return Bench(build_areas(three_phase(buses, lines), areas=cut)[name], **how)


def setpoints(*powers, step=3):
    rows = tuple(Setpoint(step, 0, s.real, s.imag, 0.0, 0.0, 120.0) for s in powers)
    return Setpoints(rows) if rows[1:] else rows[0]


def law(der=0):
    """No vars in the dark and −4 kvar in full sun, with no regard to the voltage."""
    return Laws(
        (Law(der, 10, 0.95, 1.05, 0, 0.0, 0, 10, -10, 10),), (Knot(der, 0, 0, 0), Knot(der, 9, 9, -4))
    )


def sensing(tick, pv_kw):
    return Sensing(3, tick, 5.0, (Sensed(pv_kw, 1, 1, 1),) * 2)


def test_each_der_keeps_to_its_own_var_limits_and_says_so():
    bench = bench_of(TWO)
    outputs = bench.send(bench.bus, setpoints(5 - 3j, 5 - 3j)).rows
    assert [(each.step, each.q_kvar) for each in outputs] == [(3, -3), (3, -2)]
    assert [each[-2:] for each in bench.bus.last.rows] == [(0, 0), (-2, 1)]
    assert bench.send(bench.bus, setpoints(1, 1, 1)).rows == outputs  # a table of another area's


def test_a_law_is_followed_at_each_tick_until_its_setpoint_expires():
    bench = bench_of(TWO)
    bench.send(bench.plant, sensing(0, 4.5))
    bench.plant.heard.clear()
    bench.send(bench.bus, setpoints(9 - 4j, 5 - 1j), law())
    own, moved = ([(each.step, each.q_kvar) for each in table.rows] for table in bench.plant.heard)
    assert (own, moved) == ([(3, -4), (3, -1)], [(-1, -2), (-1, -1)])
    answer = bench.send(bench.plant, sensing(1, 9))
    assert (answer.rows[0][:2], answer.rows[0].q_kvar, bench.plant.heard[-1]) == ((-1, 1), -4, answer)
    bench.plant.heard.clear()
    bench.send(bench.plant, sensing(2, 9))
    assert bench.plant.heard == [Followed(3, 2)]
    bench.wait(120)
    assert [each[2:7] for each in bench.send(bench.plant, sensing(3, 4.5)).rows] == [(0,) * 5] * 2


def test_moves_are_passed_on_and_expire():
    bench = bench_of(TWO, ", regulator: {target_pu: 1}")
    bench.send(bench.bus, Moves(3, 1e6, (Move(0, -4),)))
    bench.wait(121)
    assert bench.plant.all(Moves) == [Moves(3, pytest.approx(120), (Move(0, -4),)), Moves(3, 0, ())]


class TestRealDevices:
    @pytest.fixture(autouse=True)
    def mocks(self, fake_clock, held):
        pytest.importorskip("sunspec2")
        pytest.importorskip("pymodbus")
        import sunspec_mock

        self.clock, self.held, self.mock = fake_clock, held, sunspec_mock

    def serve(self, device, more=""):
        return (
            f"{{host: 127.0.0.1, port: {self.held(TcpMock({1: device})).where['port']}, timeout_s: 1{more}}}"
        )

    def bench(self, buses, lines="", **how):
        bench = bench_of(buses, lines, virtual=True, **how)
        self.held(bench.der)
        return bench

    def inverter(self, models=None, wiring="", more=""):
        device = self.mock.InverterMock(self.clock, models or self.mock.new_models())
        where = self.serve(device, more)
        return device, f"inverters: {{roof: {{kva: 10, pv_kw: 9, sunspec: {where}{wiring}}}}}"

    @staticmethod
    def readings(bench):
        bench.wait(5)
        return {each[:3]: round(each.value, 4) for each in bench.bus.all(Telemetry)[-1].readings}

    def test_each_phase_reaches_the_node_by_the_wiring_that_is_stated(self):
        device, roof = self.inverter(more=", phases: [2, 3, 1]")
        device["701.VL1"], device["701.VL3"] = 290.9, 263.2
        bench = self.bench(f"{{b: {{{roof}}}}}")
        volts = {(Quantity.VOLTAGE_PU, 2, part): v for part, v in enumerate((0.9502, 1.0502, 1))}
        assert self.readings(bench) == {
            **volts,
            (Quantity.DER_KW, 0, WHOLE): 9,
            (Quantity.DER_KVAR, 0, WHOLE): 0,
        }
        assert {(each.sigma, each.age_s < 1) for each in bench.bus.all(Telemetry)[-1].readings[:3]} == {
            (0.005, True)
        }

    def test_an_inverter_between_two_phases_tells_nothing_of_either_to_neutral(self):
        models = self.mock.new_models()
        models[701] = {name: v for name, v in models[701].items() if name not in ("VL2", "VL3")}
        for wiring, parts in ("[3]", [2]), ("[1, 2], connection: delta", []):
            found = self.readings(
                self.bench(f"{{b: {{{self.inverter(models, f', conductors: {wiring}')[1]}}}}}")
            )
            assert [part for quantity, _, part in found if quantity == Quantity.VOLTAGE_PU] == parts

    def test_a_real_inverter_follows_its_law_at_its_polls_and_not_the_bare_setpoint(self):
        device, roof = self.inverter()
        bench = self.bench(f"{{b: {{{roof}}}}}")
        bench.send(bench.bus, setpoints(10 - 4j), law())
        device.sun_w = 4500
        bench.wait(20)
        assert device.output() == pytest.approx(4500 - 2000j, abs=100)
        device.log.clear()
        bench.send(bench.bus, setpoints(10 - 4j, step=4), law())
        bench.wait(5)
        assert min((after for name, _, after in device.log if name == "704.VarSet"), default=0) > -2100
        bench.wait(120)
        assert device.output() == 4500

    def test_a_curtailed_inverter_goes_by_its_neighbours_sun_or_else_by_its_own_last(self):
        devices = [self.mock.InverterMock(self.clock, self.mock.new_models()) for _ in range(2)]
        one, two = (f"{{kva: 10, pv_kw: 10, sunspec: {self.serve(device)}}}" for device in devices)
        bench = self.bench(f"{{b: {{inverters: {{one: {one}, two: {two}}}}}}}")

        def suns(sun_w, *ceilings):
            for device in devices:
                device.sun_w = sun_w
            bench.send(bench.bus, setpoints(*ceilings))
            bench.wait(15)
            return [each.pv_kw for each in bench.bus.last.rows]

        assert suns(6000, 2, 10) == pytest.approx([6, 6])
        assert suns(6000, 2, 2) == pytest.approx([6, 6])
        assert suns(9500, 9, 9) == pytest.approx([9.3, 9.3])

    def test_what_cannot_be_commanded_is_not_offered(self):
        models = self.mock.old_models()
        models[123] |= {"WMaxLimPct": 60, "WMaxLim_Ena": 1, "OutPFSet_Ena": 1}
        bench = self.bench(f"{{b: {{{self.inverter(models)[1]}}}}}")
        bench.tell(3 - 1j)
        bench.wait(10)
        offer = bench.bus.last
        assert (offer.available, offer.pv_kw) == (
            VARS_ONLY,
            6,
        ) and 0 < offer.q_min_kvar == offer.q_max_kvar < 1e-6

    def test_a_batterys_own_state_of_charge_replaces_the_count(self):
        device = self.mock.BatteryMock(self.clock, self.mock.battery_models(704))
        bench = self.bench(
            f"{{b: {{storage: {{kw: 10, kwh: 20, efficiency: 1, sunspec: {self.serve(device)}}}}}}}"
        )
        assert bench.bus.last.storage_kwh == 8
        assert bench.tell(storage_kw=6).storage_kw == 6 and device.output() == 6000
        assert bench.bus.last.storage_kwh == pytest.approx(7.9, abs=1e-3)
        device["713.SoC"] = 0.5
        bench.wait(10)
        assert bench.tell(storage_kw=6).storage_kw == 3  # what 0.1 kWh can keep up for two minutes
        device["713.Sta"] = 2
        bench.wait(10)
        assert (
            bench.bus.last.storage_kwh < 0 and "battery b at 127.0.0.1" in bench.note and not device.output()
        )

    @pytest.mark.parametrize(
        ("power", "quantity", "place", "values"),
        [
            ("load", Quantity.LOAD_KW, 0, {WHOLE: 60}),
            ("inflow, reversed: true, phases: [3, 1, 2]", Quantity.INFLOW_KW, 0, {2: -10, 0: -20, 1: -30}),
            ("outflow, to: b, scale: 2", Quantity.OUTFLOW_KW, 0, {0: 20, 1: 40, 2: 60}),
        ],
    )
    def test_a_meter_gives_load_or_flow(self, power, quantity, place, values):
        where = self.serve(
            Registers(holding={0: 10, 1: 20, 2: 30}), f", registers: {{kw: [0, 1, 2]}}, power: {power}"
        )
        bench = self.bench(f"{{a: {{meters: [{where}]}}}}", cut="per-bus", name="a")
        assert self.readings(bench) == {(quantity, place, part): kw for part, kw in values.items()}

    def test_a_silent_meter_is_named_and_the_rest_carry_on(self):
        meter, tap = Registers(holding={0: 277}), Registers(holding={0: 2, 1: 0, 3: 0})
        where = self.serve(meter, ", registers: {volts: [0]}")
        control = self.serve(tap, ", registers: {position: 0, command: 1, watchdog: 3}")
        bench = self.bench(
            f"{{a: {{meters: [{where}]}}}}", f", regulator: {{target_pu: 1, modbus: {control}}}"
        )
        assert self.readings(bench) == {
            (Quantity.VOLTAGE_PU, 1, WHOLE): 0.9995,
            (Quantity.POSITION, 0, WHOLE): 2,
        }
        meter.silent = True
        bench.send(bench.bus, Moves(3, 120, (Move(0, -4),)))
        assert self.readings(bench) == {(Quantity.POSITION, 0, WHOLE): 2} and tap.writes[-1] == (
            "holding",
            1,
            65_532,
        )
        assert [alarm.subject for alarm in bench.der.alarms] == [
            "meter of bus a"
        ] and "no usable answer" in bench.note
        assert bench.plant.all(Moves)[-1].rows == (Move(0, 2),)
        meter.silent = False
        bench.wait(5)
        assert not bench.der.alarms
