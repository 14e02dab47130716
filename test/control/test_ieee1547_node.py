"""`ieee1547` run by a gateway's nodes on their own clock, with a meter that reads no sun."""

from dataclasses import replace
from random import Random

import pytest
from der_bench import simulation, two_buses

from voltreg_nodes.comms.actor import PLANT, Actor, Address
from voltreg_nodes.control.area_messages import WHOLE, Quantity, Reading, Telemetry
from voltreg_nodes.control.bus import BusAgent
from voltreg_nodes.devices.der import DerAgent
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.ders import Inverter
from voltreg_nodes.scenario.ieee1547 import Ieee1547
from voltreg_nodes.scenario.schema import Bus, Line
from voltreg_nodes.scenario.settings import Control
from voltreg_nodes.simulation.network import Network


class Voltmeter(Actor):
    def __init__(self):
        super().__init__(PLANT, [Address("bus", "a"), Address("der", "a")], 9.0, Random(2), 0.0)
        self.v_pu, self.alarm_at = 1.0, 0.0

    def on_alarm(self):
        reading = Reading(Quantity.VOLTAGE_PU, 0, WHOLE, self.v_pu, 0.0)
        self.tell(Address("bus", "a"), Telemetry(-1, -1, (reading,)))
        self.alarm_at = self.now + 1


class Gateway:
    def __init__(self, algorithm="ieee1547", own=None, **control):
        area = build_areas(two_buses(Bus(inverter=Inverter(100.0, 80.0, ieee1547=own))))["a"]
        self.bus = BusAgent(area, Control(**control), algorithm, Random(0), 0.0)
        self.meter, self.network = Voltmeter(), Network()
        for actor in self.bus, DerAgent(area, Control(**control), Random(1), 0.0), self.meter:
            self.network.add(actor)

    def hold(self, v_pu, seconds):
        """The ceiling and the vars that it orders after this long."""
        self.meter.v_pu, end = v_pu, self.network.now + seconds
        self.network.at(end, lambda: None)
        self.network.run(lambda: self.network.now >= end)
        (setpoint,) = self.bus.commander.setpoints
        return complex(setpoint.p_kw, setpoint.q_kvar)


def test_it_orders_both_curves_and_lifts_the_ceiling_again():
    gateway = Gateway()
    assert gateway.hold(1.08, 120) == pytest.approx(40 - 44j, abs=0.01)
    assert gateway.hold(1.05, 60) == pytest.approx(100 - 22j, abs=0.01)


def test_volt_var_alone_takes_no_notice_of_these_settings():
    gateway = Gateway("voltvar", ieee1547=Ieee1547("rule-21"))
    assert gateway.hold(1.15, 120) == pytest.approx(100 - 44j, abs=0.01)


def test_an_inverters_own_settings_come_before_the_feeders():
    feeder = Ieee1547("rule-21", volt_watt=())
    assert Gateway(ieee1547=feeder).hold(1.08, 120) == pytest.approx(100 - 30j, abs=0.01)
    assert Gateway(own=Ieee1547(), ieee1547=feeder).hold(1.08, 120) == pytest.approx(40 - 44j, abs=0.01)


@pytest.mark.parametrize("period_s", [12, 60, 120])
def test_a_trip_and_the_return_take_the_standards_time_at_any_period(period_s):
    gateway = Gateway(period_s=period_s)
    gateway.hold(1.0, 60)
    assert gateway.hold(1.11, 30) == 0
    assert gateway.hold(1.0, 285) == 0
    assert gateway.hold(1.0, 165) == pytest.approx(40, abs=3)  # half way up the ramp, within a poll
    assert gateway.hold(1.0, 170) == 100


@pytest.mark.parametrize("inverters", ["sunspec", "sunspec-legacy"])
def test_an_inverter_behind_modbus_ends_where_one_with_its_own_curves_does(inverters):
    pytest.importorskip("pymodbus")
    scenario = replace(two_buses(Bus(inverter=Inverter(4400.0, 4000.0))), lines=(Line("sub", "a", 8.0, 2.0),))
    own, ordered = (
        simulation(scenario, algorithm="ieee1547", steps=2, inverters=kind).run()
        for kind in ("ideal", inverters)
    )
    assert own.rows[-1][1].v_pu > 1.065 and own.summary()["curtailed_kwh"] > 1
    assert ordered.rows[-1][1].v_pu == pytest.approx(own.rows[-1][1].v_pu, abs=5e-4)
