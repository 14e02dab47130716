"""One DER node on a virtual-time network, between a bus and a plant that only listen."""

import math
import time
from random import Random

from voltreg_nodes.control.actor import PLANT, Actor, Address
from voltreg_nodes.control.messages import Setpoint
from voltreg_nodes.devices.der import DerAgent
from voltreg_nodes.scenario.feeder import build_feeder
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
        self.last = None

    def on_message(self, sender, message, round_):
        self.last = message


class Bench:
    """`bus.last` is the node's latest Capability, and `plant.last` its latest Output."""

    def __init__(self, bus, name="a", **how):
        self.network = Network()
        self.der = DerAgent(site_of(bus, name), Control(), Random(0), 0.0, **how)
        self.bus, self.plant = (Listener(each, self.der.address) for each in (Address("bus", name), PLANT))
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
        self.bus.now = self.network.now
        self.bus.send(self.der.address, setpoint)
        self.bus.wake_at = -math.inf
        self.network.add(self.bus)  # which collects what it has sent
        self.wait(0.01)
        return self.plant.last
