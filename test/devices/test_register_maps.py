"""A device that could not work as it is described is refused as the scenario is read."""

import pytest
from der_bench import three_phase

from voltreg_nodes.cli import main
from voltreg_nodes.errors import InputError

METERS = [
    (
        "registers: {volts: [{address: 0, type: float32}, 1, 4]}",
        "volts[1].address: register 1 is already part of volts[0]",
    ),
    ("registers: {kw: [5], kvar: [5]}", "already part of kw[0]"),
    ("registers: {kw: [400001]}", "at most 65535"),
    ("registers: {kw: [{address: 65535, type: int32}]}", "ends beyond"),
    ("registers: {kw: [{address: 1, scale: 0}]}", "must not be 0"),
    ("registers: {kw: [{address: 1, type: float}]}", "expected int16 or"),
    ("registers: {kw: [{address: 1, word_order: low-first}]}", "has one word"),
    ("registers: {kw: [{address: 1, table: coil}]}", "holding or input"),
    ("registers: {}", "at least one of"),
    ("registers: {kw: [1, 2]}", "has 2 registers, where the meter has 3"),
    ("registers: {volts: [{address: 1, scale: 0.001}]}", "at most 32.768 V"),
    ("power: outflow, to: sub", "bus a feeds b, and not sub"),
    ("power: outflow", "go together"),
    ("power: inflow, phases: [1, 5]", "no conductor 5"),
    ("phases: [1]", "all the phases"),
    ("baud: 19200", "no serial port"),
]
SWITCHES = [
    ("{position: {address: 0, type: uint16}}", "cannot hold the position -16"),
    ("{position: 0, command: {address: 1, table: input}, watchdog: 2}", "cannot be written"),
    ("{position: 0, command: 1}", "has no watchdog"),
    ("{position: 0, up: 1, watchdog: 2}", "go together"),
    ("{position: 0, up: 1, down: 1, watchdog: 2}", "already part of up"),
    ("{position: 0, command: 1, remote: 1, watchdog: 2}", "already part of command"),
    ("{position: 0, remote: 1}", "has no effect"),
]


def refusal(*rows, **more):
    with pytest.raises(InputError) as error:
        three_phase(*rows, **more)
    return str(error.value)


@pytest.mark.parametrize(("keys", "cause"), METERS)
def test_a_wrong_meter_is_refused_where_the_file_shows_it(keys, cause):
    text = refusal(f"{{a: {{meters: [{{host: 127.0.0.1, {keys}}}]}}}}")
    assert cause in text and "buses.a.meters[0]" in text


@pytest.mark.parametrize(("registers", "cause"), SWITCHES)
def test_a_wrong_regulator_is_refused(registers, cause):
    text = refusal(
        "{}", f", regulator: {{target_pu: 1, modbus: {{host: 127.0.0.1, registers: {registers}}}}}"
    )
    assert cause in text and "lines[0].regulator.modbus.registers" in text


def test_two_on_one_unit_or_at_two_speeds_are_refused_unless_their_gateways_differ():
    buses = "{a: {inverter: {kva: 1, sunspec: /dev/ttyS1}}, b: {storage: {kw: 1, kwh: 1, sunspec: %s}}}"
    assert "buses.a.inverter.sunspec already commands" in refusal(buses % "/dev/ttyS1")
    assert "baud: is 9600 for buses.a" in refusal(buses % "{host: /dev/ttyS1, unit: 2, baud: 1200}")
    assert "from 1 to 247" in refusal(buses % "{host: /dev/ttyS1, unit: 0}")
    apart = "gateways: {x: {address: 127.0.0.1, buses: [sub, a]}, y: {address: 127.0.0.2, buses: [b]}}"
    scenario = three_phase(buses % "/dev/ttyS1", more=apart)
    assert scenario.buses["b"].storage.sunspec.serial


def test_deploy_names_the_line_and_writes_nothing(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    (path := tmp_path / "site.yaml").write_text("""base_kv: 12.47
source: sub
lines: [{from: sub, to: a, r_ohm: 1, x_ohm: 1}]
buses:
  a:
    meters:
      - host: 127.0.0.1
        registers:
          volts: [{address: 0x64, scale: 0.1}]
""")
    assert main(["deploy", str(path), f"--out={tmp_path / 'out'}"]) == 2 and not (tmp_path / "out").exists()
    assert (
        "line 9: buses.a.meters[0].registers.volts[0]: can hold at most 3276.8 V" in capsys.readouterr().err
    )
