"""Regulate a feeder that differs from its model, with noisy meters at the inverters and the substation alone.

    python -m benchmarks.estimation [MASTER.dss...]

With no file it takes IEEE 34 and 123, and then times the links and finds bad meters. Another feeder, such as
EPRI's J1, gets PV beside each load. It exits 1 if a target is missed.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median

from voltreg_nodes.control.area_messages import Quantity
from voltreg_nodes.control.estimator.messages import Evidence
from voltreg_nodes.importers import import_feeder
from voltreg_nodes.importers.opendss.engine import compile_model
from voltreg_nodes.importers.placement import place_pv
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.schema import Voltage
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare

from .common import require, table

EACH_LOAD, ALL_LOADS, LENGTH, NOISE_PU = 0.3, 0.15, 0.1, 0.001
SETTLED = 3  # minutes that do not count
MOST_ROUND_TRIPS = 12  # twice what the release took to optimise alone
LARGE_MINUTES = 5  # volt-var takes long to settle on thousands of buses
MINUTES, SEEDS = 15, 4  # the cloudy hour's full sun is in its 13th minute
TARGET_PU, LARGE_TARGET_PU, MOST_COST = 0.005, 0.01, 1.5


def wrong_circuit(master, seed, folder):
    """Each load is off by a normal 30%, all are 15% up or down, and each line is up to 10% longer or shorter.

    The taps stay where the right circuit has them.
    """
    dss, random = compile_model(master), Random(seed)
    level = 1 + ALL_LOADS * (-1) ** seed
    script = [f'redirect "{Path(master).resolve()}"', "solve", "set controlmode=off"]
    for load in dss.Loads:
        factor = level * max(random.gauss(1, EACH_LOAD), 0.05)
        script.append(f"edit load.{load.Name()} kw={load.kW() * factor} kvar={load.kvar() * factor}")
    for line in dss.Lines:
        script.append(
            f"edit line.{line.Name()} length={line.Length() * random.uniform(1 - LENGTH, 1 + LENGTH)}"
        )
    path = Path(folder) / f"wrong{seed}.dss"
    path.write_text("\n".join(script) + "\n")
    return path


def knowing(scenario, circuit):
    """The scenario of a controller that knows this circuit. The inverters and limits stay."""
    true = import_feeder(circuit).scenario
    buses = {
        name: replace(bus, inverters=scenario.buses[name].inverters) if name in scenario.buses else bus
        for name, bus in true.buses.items()
    }
    return replace(true, buses=buses, voltage=scenario.voltage, opendss=circuit)


def concentrated(scenario):
    """PV of three times the load, at every third load."""
    chosen = [name for bus in scenario.buses.values() for name in bus.inverters][::3]

    def kept(inverters):
        own = {name: each for name, each in inverters.items() if name in chosen}
        return {name: replace(each, kva=3 * each.kva, pv_kw=3 * each.pv_kw) for name, each in own.items()}

    buses = {name: replace(bus, inverters=kept(bus.inverters)) for name, bus in scenario.buses.items()}
    return replace(scenario, buses=buses)


def simulation(scenario, correction=True, laws=False, **options):
    """Only the solves are judged, so the inverters need no laws."""
    scenario = replace(scenario, control=replace(scenario.control, correction=correction, laws=laws))
    usual = {"transport": "sim", "plant": "opendss", "areas": "4", "tick_s": 0, "steps": MINUTES}
    field = {"meters": "inverters", "meter_noise_pu": NOISE_PU}
    return Simulation(prepare(scenario, RunOptions(**usual | field | options)))


def worst(results, column="violation_pu"):
    return max(max(rows.column(column)) for rows in results.rows[SETTLED:])


def cost_kwh(results):
    return sum(minute.mean_loss_kw + minute.mean_curtailed_kw for minute in results.minutes[SETTLED:]) / 60


def compare(name, scenario, seeds, target_pu, steps, missed):
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            wrong = replace(scenario, opendss=wrong_circuit(scenario.opendss, seed, folder))
            estimated = simulation(wrong, seed=seed, steps=steps).run()
            alone = simulation(wrong, correction=False, seed=seed, steps=steps).run()
            voltvar = simulation(wrong, algorithm="voltvar", seed=seed, steps=steps).run()
            known = simulation(knowing(scenario, wrong.opendss), correction=False, steps=steps).run()
        violations = [
            worst(estimated, "uncontrolled_violation_pu"),
            *map(worst, (voltvar, alone, known, estimated)),
        ]
        ratio, aside = cost_kwh(estimated) / cost_kwh(known), estimated.summary()["meters_set_aside"]
        error = worst(estimated, "estimate_error_pu")
        yield name, seed, *(f"{each:.4f}" for each in (*violations, error)), f"{ratio:.2f}", len(aside)
        if violations[-1] > min(target_pu, *violations[:2]) or ratio > MOST_COST or estimated.failure:
            missed.append(f"{name}, seed {seed}")


def round_trips(scenario, **options):
    """Of the estimator in each minute, and the results."""
    run, counts = simulation(scenario, **options), {}
    child = next(iter(next(iter(run.study.areas.values())).children))

    def tap(sender, receiver, frame):
        if isinstance(frame.body, Evidence) and sender.bus == child:
            counts.setdefault(run.plant.step, set()).add(frame.seq)

    run.network.tap = tap
    results = run.run()
    return [len(each) for each in counts.values()], results


def links(scenario, missed):
    for seed in range(SEEDS):
        with tempfile.TemporaryDirectory() as folder:
            wrong = replace(scenario, opendss=wrong_circuit(scenario.opendss, seed, folder))
            trips, results = round_trips(wrong, laws=True, seed=seed, delay_ms=50, loss=0.1)
        solves = [minute.iterations for minute in results.minutes]
        both, seconds = (
            median(map(sum, zip(trips, solves, strict=True))),
            results.summary()["solve_seconds_median"],
        )
        yield seed, median(trips), median(solves), both, f"{seconds:.1f}"
        if seconds > 5 or both > MOST_ROUND_TRIPS:
            missed.append(f"the time of a period, seed {seed}")


class Spoilt:
    """One meter is wrong from minute `start` until minute `end`. It goes in `Meters.tamper`."""

    def __init__(self, quantities, subject, fault, start, end):
        self._which, self._fault, self._minutes, self._last = (
            (quantities, subject),
            fault,
            range(start, end),
            {},
        )

    def __call__(self, step, subject, reading):
        if reading.quantity not in self._which[0] or subject != self._which[1]:
            return reading
        if step not in self._minutes:
            self._last[reading[:3]] = reading
            return reading
        if self._fault == "frozen":
            return self._last[reading[:3]]
        return None if self._fault == "silent" else reading._replace(value=FAULTS[self._fault](reading.value))


FAULTS = {
    "0.05 pu high": lambda value: value + 0.05,
    "0.05 pu low": lambda value: value - 0.05,
    "in volts": lambda value: value * 120,
    "in watts": lambda value: value * 1000,
    "reversed": lambda value: -value,
}
VOLTAGE = (Quantity.VOLTAGE_PU,)
LOAD = (Quantity.LOAD_KW, Quantity.LOAD_KVAR)
INFLOW = (Quantity.INFLOW_KW, Quantity.INFLOW_KVAR)
OUTPUT = (Quantity.DER_KW, Quantity.DER_KVAR)


def named(run):
    """Run it. For each minute, the subjects of the alarms about meters that the nodes end it with."""
    found = {}

    def tap(sender, receiver, frame):
        if sender.role == "bus" and type(frame.body).__name__ == "Report" and frame.body.step >= 0:
            alarms = run.network.actor(sender).alarms
            found[frame.body.step, sender] = {each.subject for each in alarms if "METER" in each.kind.name}

    run.network.tap = tap
    results = run.run()
    steps = range(len(results.minutes))
    return [set().union(*(names for (step, _), names in found.items() if step == k)) for k in steps], results


def bad_meters(scenario, missed, start=4, end=9):
    inverter = next(iter(scenario.buses["844"].inverters))
    cases = [
        *(
            (VOLTAGE, "844", fault)
            for fault in ("0.05 pu high", "0.05 pu low", "frozen", "silent", "in volts")
        ),
        *((VOLTAGE, bus, "0.05 pu high") for bus in ("800", "890", "822")),
        *((OUTPUT, inverter, fault) for fault in ("in watts", "reversed", "frozen")),
        *((INFLOW, "800", fault) for fault in ("in watts", "reversed", "frozen", "silent")),
    ]
    with tempfile.TemporaryDirectory() as folder:
        wrong = replace(scenario, opendss=wrong_circuit(scenario.opendss, 0, folder))
        for quantities, subject, fault in cases:
            run = simulation(wrong, steps=end + 3)
            run.plant.meters.tamper = Spoilt(quantities, subject, fault, start, end)
            names, results = named(run)
            found = next((k + 1 for k, each in enumerate(names[start:end]) if subject in each), None)
            back = next((k + 1 for k, each in enumerate(names[end:]) if subject not in each), None)
            others = ", ".join(sorted(set().union(*names) - {subject})) or "none"
            meter = f"{quantities[0].name.partition('_')[0].lower().replace('der', 'output')} at {subject}"
            yield meter, fault, found or "never", back or "never", others, f"{worst(results):.4f}"
            hidden = subject == "890"  # a change of the large load there would explain its reading as well
            if (
                not ((hidden or (found and found <= 3)) and back)
                or results.summary()["converged_steps"] < end + 3
            ):
                missed.append(f"{meter}, {fault}")


def main(masters=()):
    ieee34, missed = load_scenario("feeder34_unbalanced"), []
    cases = [
        ("IEEE 34", ieee34, range(SEEDS), TARGET_PU, MINUTES),
        ("IEEE 123", concentrated(load_scenario("feeder123_unbalanced")), range(SEEDS), TARGET_PU, MINUTES),
    ]
    if masters:
        imported = {Path(path).stem: place_pv(import_feeder(path).scenario, 1.0) for path in masters}
        band = Voltage(min_pu=0.95, max_pu=1.05)
        cases = [
            (name, replace(each, voltage=band), range(2), LARGE_TARGET_PU, LARGE_MINUTES)
            for name, each in imported.items()
        ]
    table(
        "Worst violation from the fourth minute, in pu, on a plant that differs from the model",
        (
            *("feeder", "seed", "no control", "volt-var", "model alone", "plant known", "estimated"),
            *("error of the estimate", "cost over plant known", "meters set aside"),
        ),
        (row for case in cases for row in compare(*case, missed)),
    )
    if not masters:
        table(
            "IEEE 34 in four areas, on links of 50 ms and 10% loss: medians",
            ("seed", "round trips to estimate", "to optimise", "both", "seconds"),
            links(ieee34, missed),
        )
        table(
            "IEEE 34 with one bad meter",
            ("meter", "fault", "named in period", "taken back in period", "others named", "violation, pu"),
            bad_meters(ieee34, missed),
        )
    require(not missed, f"a target is missed by {'; '.join(missed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
