"""Deployed nodes in virtual time, with examples/simulator.py in the plant's place."""

from random import Random

import pytest
from ros_tools import CHAIN

from examples.simulator import Simulator
from voltreg_nodes.comms.actor import Address
from voltreg_nodes.control.area_messages import WHOLE, Quantity, Reading, Sensed, Sensing, Telemetry
from voltreg_nodes.control.bus import BusAgent
from voltreg_nodes.control.messages import LineFlow, SlowSettings
from voltreg_nodes.control.readings import Readings
from voltreg_nodes.devices.der import DerAgent
from voltreg_nodes.devices.unit import Unit
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.feeder import build_feeder
from voltreg_nodes.simulation.network import Network


class ByTelemetry(Simulator):
    def send(self, peer, message, round_=0):
        values = {Quantity.VOLTAGE_PU: message.v_pu}
        values |= {Quantity.LOAD_KW: message.load_kw, Quantity.LOAD_KVAR: message.load_kvar}
        if self.feeder[peer.bus].bus.inverter:
            values[Quantity.SUN_KW] = message.pv_kw
        super().send(peer, Telemetry(-1, -1, tuple(Reading(q, 0, WHOLE, v, 0.0) for q, v in values.items())))


class Field:
    def __init__(self, capsys, name="feeder34_solar"):
        self.scenario, self.network, self._capsys = load_scenario(name), Network(), capsys
        control, random = self.scenario.control, Random(0)
        for area in build_areas(self.scenario).values():
            self.network.add(BusAgent(area, control, "newton", random, 0.0))
            if area.controllable:
                self.network.add(DerAgent(area, control, random, 0.0))

    def start(self, kind):
        self.network.add(
            simulator := kind(build_feeder(self.scenario), self.scenario.control, self.network.now)
        )
        return simulator

    def run(self, until_s):
        """The lowest voltage, the highest and the vars, at each reading until then."""
        self.network.run(lambda: self.network.now >= until_s)
        return [tuple(map(float, line.split())) for line in self._capsys.readouterr().out.splitlines()]


def test_nothing_is_commanded_before_the_first_reading(capsys):
    field = Field(capsys)
    field.run(30)
    end = field.network.actor(Address("bus", "890"))
    assert "nothing is measured at 890, so its DERs are not commanded" in [each.text for each in end.alarms]
    field.start(Simulator)
    assert {kvar for *_, kvar in field.run(59)} == {0.0}
    lowest, highest, _ = zip(*field.run(130), strict=True)
    assert min(lowest) > 0.95 and highest[-1] < 1.07 < 1.17 < highest[0] and not end.readings.blind(end.now)


def test_the_vars_follow_a_falling_sun_between_two_solves(capsys):
    """It joins late, so the optima for other suns were first found with no DER to command."""
    field = Field(capsys)
    field.run(90)
    simulator = field.start(ByTelemetry)
    field.run(140)
    simulator.sun = 0.3
    (at_once, *_), *later = field.run(175)
    assert at_once < 0.9 and later[-1][0] > 0.95 and later[-1][1] < 1.06


def test_inverters_that_ignore_their_laws_do_not_wreck_the_estimate(capsys, monkeypatch):
    """If the source's angle could take the blame for them, no later fit would have a reference."""
    monkeypatch.setattr(Readings, "blind", lambda *_: False)
    monkeypatch.setattr(Unit, "sense", lambda *_: False)
    field = Field(capsys)
    field.run(30)
    field.start(Simulator)
    assert min(lowest for lowest, *_ in field.run(140)) > 0.93


def test_an_inverter_whose_sun_is_not_known_is_not_held_down_to_none(capsys, tmp_path):
    class NoSun(Simulator):
        def send(self, peer, message, round_=0):
            super().send(peer, message._replace(pv_kw=-1.0))

    (tmp_path / "chain.yaml").write_text(CHAIN.replace("voltage_pu: 1.03", "voltage_pu: 1"))
    field = Field(capsys, tmp_path / "chain.yaml")
    simulator = field.start(NoSun)
    field.run(100)
    assert simulator.outputs["end"][0].p_kw > 1100


@pytest.fixture
def readings(tmp_path):
    (tmp_path / "chain.yaml").write_text(CHAIN)
    return Readings(build_areas(load_scenario(tmp_path / "chain.yaml"))["end"], 60.0)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ((Quantity.VOLTAGE_PU, 1, WHOLE), "quantity 0 (VOLTAGE_PU) has no place 1, only 0"),
        ((Quantity.VOLTAGE_PU, 0, 3), "quantity 0 (VOLTAGE_PU) has no part 3 at place 0, only -1 to 2"),
        ((Quantity.SUN_KW, 0, 1), "quantity 9 (SUN_KW) has no part 1 at place 0, only -1"),
        ((Quantity.INFLOW_KW, 0, 1), "quantity 3 (INFLOW_KW) has no part 1 at place 0, only -1 to 0"),
        ((Quantity.POSITION, 0, WHOLE), "quantity 10 (POSITION) has no place 0, nor any"),
    ],
)
def test_a_reading_of_what_does_not_exist_is_counted_and_named(readings, wrong, cause):
    right = Reading(Quantity.LOAD_KW, 0, WHOLE, 50.0, 0.0)
    readings.take(Telemetry(-1, -1, (Reading(*wrong, 0.5, 0.0), right)), 0.0)
    assert (readings.misplaced, readings.fresh(0.0)) == (1, [right])
    assert [alarm.text for alarm in readings.alarms(0.0)] == [f"a reading for end is dropped: {cause}"]
    assert not list(readings.alarms(100.0))


def test_so_are_the_flow_and_the_tap_of_a_line_that_does_not_exist(readings):
    readings.take(LineFlow(1, 5.0, 1.0), 0.0)
    assert readings.misplaced == 2 and "OUTFLOW" in next(readings.alarms(0.0)).text
    for line in (-1, 0, 1):
        readings.check(SlowSettings(line, 1.0, 0.0, 0.95, 1.05, 0.0), 0.0)
    assert readings.misplaced == 3 and "no line 1, only -1 to 0" in next(readings.alarms(0.0)).text


def test_so_is_sensing_with_a_row_too_many(capsys, tmp_path):
    (tmp_path / "chain.yaml").write_text(CHAIN)
    field, der = Field(capsys, tmp_path / "chain.yaml"), Address("der", "end")
    simulator = field.start(Simulator)
    for rows, alarms in (2, ["Sensing is dropped: it has 2 rows for 1 DER(s)"]), (1, []):
        field.run(field.network.now + 10)
        simulator.send(der, Sensing(-1, -1, 5.0, (Sensed(1100.0, 1.0, 1.0),) * rows))
        field.run(field.network.now + 10)
        assert [alarm.text for alarm in field.network.actor(der).alarms] == alarms


def test_part_0_is_the_whole_of_a_load_unless_other_parts_come_with_it(readings):
    phases = tuple(Reading(Quantity.LOAD_KW, 0, part, 20.0, 0.0) for part in range(3))
    readings.take(Telemetry(-1, -1, phases), 0.0)
    assert (readings.value(Quantity.LOAD_KW, 0, 0.0), readings.misplaced) == (None, 3)
    readings.take(Telemetry(-1, -1, phases[:1]), 0.0)
    assert (readings.value(Quantity.LOAD_KW, 0, 0.0), readings.misplaced) == (20.0, 3)
