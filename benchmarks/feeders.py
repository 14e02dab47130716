"""Seeded random feeders, for the benchmarks and the tests."""

from random import Random

from voltreg_nodes.grid.der import Inverter
from voltreg_nodes.grid.feeder import build_feeder
from voltreg_nodes.grid.powerflow import power_flow
from voltreg_nodes.grid.problem import instant
from voltreg_nodes.grid.scenario import Bus, Line, Scenario, Source, Voltage

SUN = {"evening": 0.0, "noon": 1.0, "glut": 1.0, "unreachable": 0.0}


def random_scenario(buses, seed, kind="evening", parent=None):
    """`evening` sags below its band, `noon` rises above it, and `unreachable` sags beyond all remedy.

    `glut` is a noon that vars cannot mend, with the same load and X/R at every size and seed.
    `parent(k)` gives the k-th bus's parent, in place of a random tree.
    """
    random = Random(f"{buses} {seed} {kind}")
    reach = random.choice((2, 6, buses))
    parents = {k: parent(k) if parent else random.randrange(max(0, k - reach), k) for k in range(1, buses)}
    total_kw, ratio = random.choice((300, 3000, 10000)), random.uniform(0.5, 2.5)
    if kind == "glut":
        total_kw, ratio = 3000, 0.5
    pv, kva = {"evening": (1.0, 2.5), "unreachable": (0.1, 0.1)}.get(kind, (5.0, 5.25))
    sites = {}
    for k in parents:
        load = total_kw / buses * random.uniform(0.2, 1.8) * (k == buses - 1 or random.random() < 0.85)
        solar = load and (k == buses - 1 or random.random() < 0.6)
        inverter = Inverter(kva * load, pv * load) if solar else None
        sites[f"b{k}"] = Bus(load, load * random.uniform(0.2, 0.5), inverter=inverter)
    shape = {k: (r := random.uniform(0.1, 1.9), r * ratio * random.uniform(0.6, 1.4)) for k in parents}

    def scenario(ohm):
        lines = tuple(Line(f"b{parents[k]}", f"b{k}", r * ohm, x * ohm) for k, (r, x) in shape.items())
        band = Voltage(0.95, 1.03 if SUN[kind] else 1.05)
        return Scenario(12.47, Source("b0", 1.02 if SUN[kind] else 1.0), lines, kind, band, sites)

    probe = 1e-6
    sag = 1 - min(map(abs, power_flow(instant(build_feeder(scenario(probe)), 0.0)).voltage.values())) / (
        scenario(probe).source.voltage_pu
    )
    return scenario(probe * {"evening": 0.075, "unreachable": 0.1}.get(kind, 0.06) / sag)


def random_problem(buses, seed, kind="evening", parent=None):
    return instant(build_feeder(random_scenario(buses, seed, kind, parent)), SUN[kind])
