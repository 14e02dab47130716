"""Seeded random feeders, for the benchmarks and the tests."""

import cmath
import math
from dataclasses import replace
from random import Random
from typing import NamedTuple

from voltreg_nodes.grid.powerflow import power_flow
from voltreg_nodes.scenario.ders import Inverter
from voltreg_nodes.scenario.equipment import CapacitorBank, LineCode, Transformer, Winding
from voltreg_nodes.scenario.feeder import build_feeder
from voltreg_nodes.scenario.instant import instant
from voltreg_nodes.scenario.loads import Load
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


ABC = (1, 2, 3)
PHASE_KV = 12.47 / math.sqrt(3)
SERVICE_SHARE = 0.1  # of the loads at the ends of lines, which get a transformer of their own


def random_unbalanced(buses, seed, kind="evening", parent=None):
    """A three-phase scenario: coupled lines, laterals of one and two phases, wye and delta loads of three
    models, capacitors, and delta-wye and centre-tapped transformers. Each inverter is on its load's phases.
    """
    random, case = Random(f"unbalanced {buses} {seed} {kind}"), KINDS[kind]
    reach = random.choice((2, 6, buses))
    parents = {k: parent(k) if parent else random.randrange(max(0, k - reach), k) for k in range(1, buses)}
    total_kw, ratio = case.kw_and_ratio or (random.choice((300, 3000, 10000)), random.uniform(0.5, 2.5))
    below = dict.fromkeys(range(buses), 1)
    for k in reversed(parents):
        below[parents[k]] += below[k]

    phases, lengths, sites, transformers, drawn = {0: ABC}, {}, {}, {}, {}
    for k, above in parents.items():
        lateral = below[k] <= max(1, buses // 15) and random.random() < 0.4
        count = random.randint(1, len(phases[above])) if lateral else len(phases[above])
        wires = phases[k] = tuple(sorted(random.sample(phases[above], count)))
        kw = total_kw / buses * random.uniform(0.2, 1.8) * (k == buses - 1 or random.random() < 0.85)
        if kw and below[k] == 1 and count != 2 and random.random() < SERVICE_SHARE:
            transformers[f"t{k}"] = _service(f"b{above}", f"b{k}", wires, 2 * max(case.kva, 1) * kw)
            wiring = {} if count == 3 else {"conductors": (1, 2), "connection": "delta"}
        else:
            lengths[k] = random.uniform(0.1, 1.9)
            wires = tuple(sorted(random.sample(wires, random.randint(1, count))))
            wiring = {
                "conductors": wires,
                "connection": "delta" if wires[1:] and random.random() < 0.3 else None,
            }
        if kw:
            model = random.choice(("power", "power", "current", "impedance"))
            load = Load(kw, kw * random.uniform(0.2, 0.5), model=model, **wiring)
            solar = k == buses - 1 or random.random() < 0.6
            sites[f"b{k}"] = Bus(
                loads=(load,),
                inverters={f"pv{k}": Inverter(case.kva * kw, case.pv * kw, **wiring)} if solar else {},
                capacitors={f"c{k}": CapacitorBank(kw / 2)} if random.random() < 0.03 else {},
            )
            drawn[k] = wires, complex(load.kw, load.kvar)

    scale = case.sag / _sag(parents, phases, lengths, drawn, ratio)
    lines = tuple(
        Line(f"b{parents[k]}", f"b{k}", code=f"{len(phases[k])} wires", length=length, conductors=phases[k])
        for k, length in lengths.items()
    )
    balanced = Scenario(12.47, Source("b0", case.source_pu), lines, kind, Voltage(0.95, case.max_pu), sites)
    codes = {f"{count} wires": _code(count, scale, ratio) for count in (1, 2, 3)}
    return replace(balanced, model="three-phase", line_codes=codes, transformers=transformers)


def _ohms(ratio, i, j):
    """Between the i-th and the j-th conductor of a line that is not transposed."""
    return complex(1.3, 1.6 * ratio) if i == j else complex(0.3, (0.7 - 0.1 * abs(i - j)) * ratio)


def _code(count, scale, ratio):
    z = [[scale * _ohms(ratio, i, j) for j in range(i + 1)] for i in range(count)]
    return LineCode(
        *(tuple(tuple(getattr(ohm, part) for ohm in row) for row in z) for part in ("real", "imag"))
    )


def _service(high, low, wires, kva):
    if len(wires) == 3:
        windings = Winding(high, 12.47, "delta", r_percent=0.5), Winding(low, 0.48, r_percent=0.5)
        return Transformer(kva, windings, 3.0, no_load_percent=0.1)
    primary = Winding(high, PHASE_KV, conductors=wires, r_percent=0.6)
    windings = primary, Winding(low, 0.24, "centre-tapped", r_percent=1.2)
    return Transformer(kva, windings, (2.0, 2.0, 1.4), phases=1, no_load_percent=0.1)


def _sag(parents, phases, lengths, drawn, ratio):
    """The worst phase's drop in pu, to first order, with `_ohms` for each unit of length and loads in wye."""
    turn = {wire: cmath.rect(1, -2 * math.pi / 3 * (wire - 1)) for wire in ABC}
    amps = {k: dict.fromkeys(ABC, 0j) for k in phases}
    for k in reversed(parents):
        wires, kva = drawn.get(k, ((), 0j))
        for wire in wires:
            amps[k][wire] += kva.conjugate() / len(wires) / PHASE_KV * turn[wire]
        for wire in phases[k]:
            amps[parents[k]][wire] += amps[k][wire]
    drop = {0: dict.fromkeys(ABC, 0.0)}
    for k, above in parents.items():
        drop[k] = {}
        for i, wire in enumerate(phases[k]):
            volts = sum(_ohms(ratio, i, j) * amps[k][other] for j, other in enumerate(phases[k]))
            drop[k][wire] = drop[above][wire] + lengths.get(k, 0.0) * (volts / turn[wire]).real
    return max(volts for each in drop.values() for volts in each.values()) / PHASE_KV / 1000 or 1.0
