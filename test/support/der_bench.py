"""One DER node on a virtual-time network, between a bus and a plant that only listen."""

import math
import time
from pathlib import Path
from random import Random

from voltreg_nodes.comms.actor import PLANT, Actor, Address
from voltreg_nodes.control.area_messages import Capabilities, Outputs
from voltreg_nodes.control.messages import Capability, Output, Setpoint
from voltreg_nodes.devices.der import DerAgent
from voltreg_nodes.files.yaml_reader import parse_yaml
from voltreg_nodes.scenario.area import Area
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.feeder import build_feeder
from voltreg_nodes.scenario.file import build_scenario
from voltreg_nodes.scenario.schema import Line, Scenario, Source
from voltreg_nodes.scenario.settings import Control
from voltreg_nodes.simulation.network import Network
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare


def two_buses(bus, name="a", ohm=4.0, **more):
    return Scenario(12.47, Source("sub", 1.03), (Line("sub", name, ohm, ohm),), buses={name: bus}, **more)


def site_of(bus, name="a", **more):
    return build_feeder(two_buses(bus, name, **more))[name]


def three_phase(buses, lines="", more=""):
    """A 480 V feeder, from sub to a to b, with these rows of YAML."""
    text = f"""
model: three-phase
base_kv: 0.48
source: sub
lines:
  - {{from: sub, to: a, r_ohm: 0.05, x_ohm: 0.05{lines}}}
  - {{from: a, to: b, r_ohm: 0.05, x_ohm: 0.05}}
buses: {buses}
{more}
"""
    return build_scenario(parse_yaml("format: 2" + text), Path("site.yaml"))


def simulation(scenario, **options):
    return Simulation(prepare(scenario, RunOptions(transport="sim", **options)))


def column(results, bus, field):
    return [getattr(rows[list(results.feeder).index(bus)], field) for rows in results.rows]


class FakeClock:
    """A driver's clock that moves only when it sleeps, or when a test sets it."""

    def __init__(self):
        self.time = 0.0

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += max(seconds, 0.0)


class Listener(Actor):
    def __init__(self, address, peer):
        super().__init__(address, [peer], 9.0, Random(str(address)), 0.0)
        self.last, self.heard = None, []

    def on_message(self, sender, message, round_):
        self.heard.append(message)
        if isinstance(message, Capability | Capabilities | Output | Outputs):
            self.last = message

    def all(self, kind):
        return [message for message in self.heard if isinstance(message, kind)]


class Bench:
    """For a Bus or an Area. `bus.last` is the latest Capability, and `plant.last` its latest Output."""

    def __init__(self, bus, name="a", **how):
        self.network = Network()
        area = bus if isinstance(bus, Area) else build_areas(two_buses(bus, name))[name]
        self.der = DerAgent(area, Control(), Random(0), 0.0, **how)
        peers = Address("bus", area.name), PLANT
        self.bus, self.plant = (Listener(each, self.der.address) for each in peers)
        for actor in self.der, self.bus, self.plant:
            self.network.add(actor)
        self.wait(1)

    @property
    def note(self):
        return "; ".join(alarm.text for alarm in self.der.alarms)

    def wait(self, seconds):
        end = self.network.now + seconds
        self.network.at(end, lambda: None)
        self.network.run(lambda: self.network.now >= end)

    def until(self, done):
        """Let virtual time pass slowly enough for a thread to keep up."""
        given_up_at = time.monotonic() + 30
        while not done():
            assert time.monotonic() < given_up_at
            time.sleep(0.005)
            self.wait(0.03)

    def tell(self, power=0j, storage_kw=0.0, flexible_kw=0.0, valid_s=120.0, step=-1):
        setpoint = Setpoint(step, min(step, 0), power.real, power.imag, storage_kw, flexible_kw, valid_s)
        return self.send(self.bus, setpoint)

    def send(self, sender, *messages):
        sender.now = self.network.now
        for message in messages:
            sender.send(self.der.address, message)
        sender.wake_at = -math.inf
        self.network.add(sender)  # which collects what it has sent
        self.wait(0.01)
        return self.plant.last
