"""Memory over 1,000 control periods, on lossy links."""

import gc
import tracemalloc
from dataclasses import replace
from random import Random
from statistics import median

from voltreg_nodes.comms.actor import Address
from voltreg_nodes.scenario.settings import LinkSettings
from voltreg_nodes.simulation.impairment import Impairment
from voltreg_nodes.simulation.network import Network
from voltreg_nodes.simulation.nodes import build_actor, gateway_addresses
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.plant.node import PlantAgent
from voltreg_nodes.simulation.study import prepare

from .common import require, table
from .feeders import random_scenario

LINKS = LinkSettings(loss=0.1, jitter_ms=20, repeat=0.05, outage_s=10, outage_every_s=300)


def memory(periods):
    """Bytes held after each count of periods. There is no recorder, since its job is to keep results."""
    study = prepare(random_scenario(5, 0, "noon"), RunOptions(transport="sim", tick_s=0))
    study = replace(study, minutes=range(periods[-1] + 1))
    network, random = Network(), Random(0)
    tracemalloc.start()
    network.add(plant := PlantAgent(study, random, 0.0, patience_s=600, record=False))
    for name, area in study.areas.items():
        for address in gateway_addresses(area):
            network.add(build_actor(study, address, random, 0.0))
        for other in area.neighbours:
            network.impairments[Address("bus", name), Address("bus", other)] = Impairment(
                LINKS, 0, name, other
            )
    sizes = []
    for count in periods:
        network.run(lambda count=count: plant.step >= count)
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    return sizes


def main():
    """A reading depends on what is in flight, so each quarter of the run gets 25."""
    sizes = memory(range(10, 1001, 10))
    quarters = [sizes[at : at + 25] for at in range(0, 100, 25)]
    first = median(quarters[0])
    require(median(quarters[-1]) < 1.1 * first, f"memory grows: {sizes}")
    rows = (
        (
            f"{250 * number:,}",
            f"{median(each) / 1e3:.0f}",
            f"{max(each) / 1e3:.0f}",
            f"{median(each) / first:.2f}",
        )
        for number, each in enumerate(quarters, 1)
    )
    table("Memory of a five-bus feeder's nodes", ("up to period", "median, kB", "most", "÷ the first"), rows)
