"""Batteries, meters and switchgear, against the mock. Those that take `serve` also run over a serial port."""

import struct
import termios
from concurrent.futures import ThreadPoolExecutor

import pytest

pytest.importorskip("sunspec2")
pytest.importorskip("pymodbus")

from modbus_mock import Refuse, Registers, RtuMock, TcpMock
from sunspec_mock import BatteryMock, SunSpecMock, battery_models

from voltreg_nodes.devices.meter import MeterDriver
from voltreg_nodes.devices.reading import Order
from voltreg_nodes.devices.sunspec.storage import BatteryDriver
from voltreg_nodes.devices.switch import SwitchDriver
from voltreg_nodes.files.conversion import from_plain
from voltreg_nodes.scenario.ders import Storage
from voltreg_nodes.scenario.hardware import Meter, SunSpec, Switch

READ = Order(None)
either_model = pytest.mark.parametrize("model", [704, 124])


@pytest.fixture
def tcp(held):
    return lambda device: held(TcpMock({1: device})).where


# Batteries


@pytest.fixture
def battery(held, fake_clock):
    return lambda where, **more: held(
        BatteryDriver(Storage(10, 20), SunSpec(**where, **more), 60, fake_clock)
    )


@either_model
def test_a_battery_charges_and_discharges_and_is_left_as_it_was_found(serve, battery, fake_clock, model):
    device = BatteryMock(fake_clock, battery_models(model))
    found, driver = device.settings(), battery(serve({1: device}).where)
    for kw in 4, -7, 0, 12:
        reading = driver.run(Order(kw, 120, periods=1))
        assert (reading.fault, reading.soc, reading.kw, device.output()) == (
            "",
            0.4,
            min(kw, 10),
            1000 * min(kw, 10),
        )
    assert driver.close() == "" and device.settings() == found


@either_model
def test_a_battery_rests_after_its_gateway_dies(tcp, battery, fake_clock, model):
    device = BatteryMock(fake_clock, battery_models(model))
    assert battery(tcp(device)).run(Order(-5, 120)).kw == -5
    fake_clock.time += 120
    assert device.output() == 0


@pytest.mark.parametrize(
    ("model", "changes", "fault"),
    [
        (704, {"713.SoC": 640}, "state of charge of 640%"),
        (704, {"713.Sta": 2}, "reports an error"),
        (704, {"701.InvSt": 6}, "not running"),
        (704, {"704.WSetMod": 1, "704.WSet": -500, "704.WSetEna": 1}, "someone else's"),
        (124, {"124.OutWRte": 0, "124.StorCtl_Mod": 2}, "someone else's"),
    ],
)
def test_an_unfit_battery_is_named_and_not_written_to(tcp, battery, fake_clock, model, changes, fault):
    device = BatteryMock(fake_clock, battery_models(model))
    for name, value in changes.items():
        device[name] = value
    assert fault in battery(tcp(device)).run(Order(5, 120)).fault and not device.log


def test_a_batterys_reserve_is_not_counted_on(tcp, battery, fake_clock):
    models = battery_models(124)
    models[124]["MinRsvPct"] = 20
    assert battery(tcp(BatteryMock(fake_clock, models))).run(READ).soc == 0.25


@pytest.mark.parametrize(("soc", "fault"), [(40, "does not follow"), (97, "")])
def test_a_battery_that_does_not_charge_is_named_unless_it_is_full(tcp, battery, fake_clock, soc, fault):
    device = BatteryMock(fake_clock, battery_models(704))
    device["713.SoC"], device.output = soc, lambda: 0j
    found = battery(tcp(device), settle_s=0).run(Order(-5, 120)).fault
    assert fault in found and bool(fault) == bool(found)


# Meters


@pytest.fixture
def meter(held):
    return lambda where, volts=230, **more: held(MeterDriver(from_plain(Meter, {**where, **more}), volts))


@pytest.mark.parametrize("model", [201, 202, 203, 204, 211, 212, 213, 214])
def test_every_sunspec_meter_model_is_read(serve, meter, fake_clock, model):
    count = min(model % 10, 3)
    values = {"V_SF": -1, "W_SF": 1, "VAR_SF": 1} if model < 210 else {}
    values |= {"W": 1000 * sum(range(count + 1)), "VAR": -300}
    for k, phase in enumerate("ABC"[:count]):
        volts = (
            f"{'PhV' if model < 210 else 'PPV'}ph{phase}{'BCA'[k]}" if model % 10 == 4 else f"PhVph{phase}"
        )
        values |= {volts: 230 + 2.3 * k, f"Wph{phase}": 1000 * (k + 1)}
    reading = meter(serve({1: SunSpecMock(fake_clock, {model: values})}).where).run(READ)
    found = reading.voltages.to_line if model % 10 == 4 else reading.voltages.to_neutral
    assert (
        found[:count] == pytest.approx((1, 1.01, 1.02)[:count])
        and reading.phase_kw[:count] == (1, 2, 3)[:count]
    )
    assert (reading.fault, reading.kw, reading.kvar) == ("", sum(range(count + 1)), -0.3)


@pytest.mark.parametrize("order", ["high-first", "low-first"])
@pytest.mark.parametrize(
    ("kind", "code"), [("int32", "i"), ("float32", "f"), ("int64", "q"), ("float64", "d")]
)
def test_a_register_map_is_read_in_either_word_order(tcp, meter, kind, code, order):
    data = struct.pack(f">{code}", -123_456)
    words = struct.unpack(f">{len(data) // 2}H", data)[:: 1 if order == "high-first" else -1]
    device = Registers(input=dict(enumerate(words, 30)), holding={7: 46_460, 9: 65_530})
    registers = {
        "volts": [{"address": 7, "type": "uint16", "scale": 0.005}],
        "kw": [{"address": 30, "table": "input", "type": kind, "word_order": order, "scale": 0.001}],
        "kvar": [{"address": 9}],
    }
    reading = meter(tcp(device), registers=registers).run(READ)
    assert (reading.voltages.mean, reading.kw, reading.kvar) == pytest.approx((1.01, -123.456, -6))


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ({0: 230}, "refused to read holding register 0 (exception 2, illegal address)"),
        ({0: 2300, 1: 0, 2: 0}, "reads 2300 V, where 230 V is nominal"),
        ({0: 0, 1: 0, 2: 0}, "reads 0 V in register 0"),
        ({0: 230, 1: 0x7FC0, 2: 0}, "register 1 holds no value"),
        ({0: 230, 1: 0x7000, 2: 0}, "which no feeder carries"),
    ],
)
def test_a_meters_nonsense_is_named_and_not_passed_on(serve, meter, words, fault):
    registers = {"volts": [{"address": 0}], "kw": [{"address": 1, "type": "float32"}]}
    reading = meter(serve({1: Registers(holding=words)}).where, registers=registers).run(READ)
    assert fault in reading.fault and (reading.voltages.mean, reading.kw) == (0, None)


def test_units_take_turns_on_a_serial_line_that_one_of_them_ignores(held, meter):
    line, registers = (
        held(RtuMock({k: Registers(holding={0: k}) for k in (1, 2, 3)})),
        {"kw": [{"address": 0}]},
    )
    settings = {"registers": registers, "baud": 19_200, "stop_bits": 2}
    drivers = [meter(line.where, unit=k, timeout_s=0.2 if k == 4 else 5, **settings) for k in (1, 2, 3, 4)]
    with ThreadPoolExecutor(4) as pool:
        readings = list(pool.map(lambda driver: [driver.run(READ) for _ in range(3)], drivers))
    assert [{each.kw for each in found} for found in readings] == [{1}, {2}, {3}, {None}]
    assert "no usable answer within 0.2 s" in readings[3][0].fault
    _, _, flags, _, speed, *_ = termios.tcgetattr(line.terminal)
    assert speed == termios.B19200 and flags & termios.CSTOPB


def test_a_wrong_checksum_or_a_missing_port_is_named(held, meter, tmp_path):
    line, more = held(RtuMock({1: Registers(holding={0: 4})})), {"registers": {"kw": [{"address": 0}]}}
    driver, line.noisy = meter(line.where, timeout_s=0.5, **more), True
    assert "no usable answer" in driver.run(READ).fault
    line.noisy = False
    assert driver.run(READ).kw == 4
    assert "No such file" in meter({"host": str(tmp_path / "ttyUSB0")}, **more).run(READ).fault


# Regulators and capacitor banks

BY_STEPS = {
    "position": {"address": 0, "table": "input", "type": "uint16", "offset": -16},
    **{key: {"address": k, "table": "coil"} for k, key in enumerate(("up", "down", "remote"))},
    "watchdog": {"address": 5},
}
BY_POSITION = {key: value for key, value in BY_STEPS.items() if key not in ("up", "down")} | {
    "command": {"address": 4}
}


class Regulator(Registers):
    """It counts its taps from 0 to 32, and takes one step between two reads of its position."""

    def __init__(self):
        super().__init__(input={0: 16}, coil={0: 0, 1: 0, 2: 0}, holding={4: 0, 5: 0})
        self.target, self.direction, self.locked = 16, 1, False

    def read(self, table, address, count):
        taps = self.tables["input"]
        if table == "input":
            taps[0] += (self.target > taps[0]) - (self.target < taps[0])
        return super().read(table, address, count)

    def write(self, table, address, words):
        moves = (table, address) in (("coil", 0), ("coil", 1), ("holding", 4))
        if moves and (self.locked or not self.tables["coil"][2]):
            raise Refuse(4)
        super().write(table, address, words)
        if moves:
            step = self.direction * (1 - 2 * address)
            self.target = self.target + step if table == "coil" else (words[0] + 16) % 65_536


@pytest.fixture
def switch(held, fake_clock):
    def make(where, registers, **more):
        driver = held(
            SwitchDriver(
                from_plain(Switch, {**where, "registers": registers, **more}), -16, 16, 60, fake_clock
            )
        )

        def polls(target, count):
            for _ in range(count):
                reading = driver.run(Order(target, 120))
                fake_clock.time += 5
            return reading

        return polls

    return make


@pytest.mark.parametrize(("registers", "commands"), [(BY_STEPS, 3 + 5), (BY_POSITION, 2)])
def test_a_regulator_is_taken_over_moved_and_given_back(serve, switch, registers, commands):
    device = Regulator()
    polls = switch(serve({1: device}).where, registers)
    assert polls(None, 1).position == 0 and not device.writes
    assert (polls(-3, 6).position, polls(2, 8).position, polls(None, 1).fault) == (-3, 2, "")
    assert device.writes[:2] == [("holding", 5, 120), ("coil", 2, 1)] and device.writes[-1] == ("coil", 2, 0)
    assert len(device.writes) == 3 + commands + 1  # and one renewal of the watchdog


@pytest.mark.parametrize(
    ("habit", "fault"),
    [
        ({"locked": True}, "refused a write to `up`"),
        ({"direction": 0}, "stays at position 0, where it was sent to 1"),
        ({"direction": -1}, "went from position 0 to -1, where it was sent to 1"),
    ],
)
def test_a_regulator_that_does_not_obey_is_given_back_and_left_alone(tcp, switch, habit, fault):
    device = Regulator()
    vars(device).update(habit)
    assert fault in switch(tcp(device), BY_STEPS)(5, 10).fault
    assert device.writes.count(("coil", 0, 1)) <= 1 and device.writes[-1] == ("coil", 2, 0)


def test_a_regulator_is_not_fought_over(tcp, switch):
    device = Regulator()
    polls, device.tables["coil"][2] = switch(tcp(device), BY_POSITION), 1
    assert "someone else" in polls(3, 2).fault and not device.writes
    device.tables["coil"][2] = 0
    for _ in range(4):
        assert not polls(1, 3).fault
        device.target = 19
        reading = polls(1, 2)
        if reading.fault:
            break
    assert "as if its own control were on" in reading.fault


def test_an_impossible_position_is_named(tcp, switch):
    device = Regulator()
    device.target = device.tables["input"][0] = 40
    reading = switch(tcp(device), BY_STEPS)(3, 1)
    assert (
        "position 24, where it has -16 to 16" in reading.fault
        and reading.position is None
        and not device.writes
    )


def test_a_capacitor_bank_is_switched_by_one_coil(serve, held, fake_clock):
    device, coil = Registers(coil={3: 1}), {"address": 3, "table": "coil"}
    device.functions = 1, 5
    settings = {
        **serve({1: device}).where,
        "registers": {"position": coil, "command": coil},
        "needs_revert": False,
    }
    driver = held(SwitchDriver(from_plain(Switch, settings), 0, 1, 60, fake_clock))
    assert [driver.run(Order(0, 120)).position for _ in range(3)] == [1, 0, 0] and device.writes == [
        ("coil", 3, 0)
    ]
