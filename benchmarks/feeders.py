"""Seeded random feeders, for the benchmarks and the tests."""

from random import Random
from typing import NamedTuple

from voltreg_nodes.grid.powerflow import power_flow
from voltreg_nodes.scenario.ders import Inverter
from voltreg_nodes.scenario.feeder import build_feeder
from voltreg_nodes.scenario.instant import instant
from voltreg_nodes.scenario.schema import Bus, Line, Scenario, Source, Voltage


class Kind(NamedTuple):
    sun: float
    pv: float  # per kW of load, like `kva`
    kva: float
    source_pu: float
    max_pu: float
    sag: float  # at night with no control, to first order
    kw_and_ratio: tuple[float, float] | None = None  # total load and X/R, in place of random ones


KINDS = {
    "evening": Kind(0.0, 1.0, 2.5, 1.0, 1.05, 0.075),  # sags below its band
    "noon": Kind(1.0, 5.0, 5.25, 1.02, 1.03, 0.06),  # rises above it
    "glut": Kind(1.0, 5.0, 5.25, 1.02, 1.03, 0.06, (3000, 0.5)),  # a noon that vars cannot mend
    "unreachable": Kind(0.0, 0.1, 0.1, 1.0, 1.05, 0.1),  # sags beyond its inverters' reach
}
SUN = {name: kind.sun for name, kind in KINDS.items()}


def random_scenario(buses, seed, kind="evening", parent=None):
    """`parent(k)` gives the k-th bus's parent, in place of a random tree."""
    random, case = Random(f"{buses} {seed} {kind}"), KINDS[kind]
    reach = random.choice((2, 6, buses))
    parents = {k: parent(k) if parent else random.randrange(max(0, k - reach), k) for k in range(1, buses)}
    drawn = random.choice((300, 3000, 10000)), random.uniform(0.5, 2.5)
    total_kw, ratio = case.kw_and_ratio or drawn
    sites = {}
    for k in parents:
        load = total_kw / buses * random.uniform(0.2, 1.8) * (k == buses - 1 or random.random() < 0.85)
        solar = load and (k == buses - 1 or random.random() < 0.6)
        inverter = Inverter(case.kva * load, case.pv * load) if solar else None
        sites[f"b{k}"] = Bus(load, load * random.uniform(0.2, 0.5), inverter=inverter)
    shape = {k: (r := random.uniform(0.1, 1.9), r * ratio * random.uniform(0.6, 1.4)) for k in parents}

    def scenario(ohm):
        lines = tuple(Line(f"b{parents[k]}", f"b{k}", r * ohm, x * ohm) for k, (r, x) in shape.items())
        return Scenario(12.47, Source("b0", case.source_pu), lines, kind, Voltage(0.95, case.max_pu), sites)

    probe = 1e-6
    lowest = min(map(abs, power_flow(instant(build_feeder(scenario(probe)), 0.0)).voltage.values()))
    return scenario(probe * case.sag / (1 - lowest / case.source_pu))


def random_problem(buses, seed, kind="evening", parent=None):
    return instant(build_feeder(random_scenario(buses, seed, kind, parent)), SUN[kind])
