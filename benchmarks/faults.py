"""Seeded fault schedules on `sim`: cuts, kills, loss, delay, reordering, repeats and outages at once.

`python -m benchmarks.faults FIRST COUNT` runs some of them.
"""

import math
import sys
from collections import Counter
from dataclasses import replace
from random import Random

from voltreg_nodes.control.area_messages import unpacked
from voltreg_nodes.control.messages import Output, Setpoint, State
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.settings import LinkSettings
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare

from .common import require, table
from .feeders import random_scenario, random_unbalanced

SCHEDULES = 10_000
FAULT_MINUTES, RECOVERY_MINUTES = 4, 2
THREE_PHASE_SHARE = 0.2
WORSE_PU = 0.002


def schedule(seed):
    """A small feeder. Its cuts and kills end after FAULT_MINUTES, but its links stay bad."""
    random = Random(seed)
    feeder = random_unbalanced if random.random() < THREE_PHASE_SHARE else random_scenario
    scenario = feeder(random.randint(3, 8), seed, random.choice(("evening", "noon")))
    links = LinkSettings(
        loss=random.choice((0, 0.1, 0.3, 0.5)),
        delay_ms=random.choice((0, 10, 50)),
        jitter_ms=random.choice((0, 40)),
        repeat=random.choice((0, 0.2)),
        outage_s=random.choice((0, 0, 3, 15)),
        outage_every_s=120,
    )

    def spans(buses):
        starts = [random.uniform(0, FAULT_MINUTES - 0.1) for _ in range(random.randint(0, 2))]
        return tuple(
            f"{random.choice(buses)}@{start:.3f}-{random.uniform(start + 0.01, FAULT_MINUTES):.3f}"
            for start in starts
        )

    source, *buses = build_areas(scenario)
    cut = spans(buses) or (f"{buses[0]}@1-2",)
    steps = FAULT_MINUTES + RECOVERY_MINUTES
    options = RunOptions(transport="sim", steps=steps, seed=seed, cut=cut, kill=spans([source, *buses]))
    return prepare(replace(scenario, links=links), options)


def run_schedule(seed):
    """The results, and each broken promise in words."""
    study, broken = schedule(seed), []
    simulation, control, links = Simulation(study), study.scenario.control, study.scenario.links

    def inspect(sender, _, frame):
        """What nodes order, and what DER nodes then hold under their laws."""
        orders = unpacked(frame.body, Setpoint) or unpacked(frame.body, Output)
        for der, order in zip(study.areas[sender.bus].ders if orders else (), orders, strict=True):
            kva = der.site.bus.inverter.kva * (1 + 1e-9)
            p_kw = 0.0 if order.p_kw >= kva * (1 - 2e-9) else order.p_kw  # the rating means no ceiling
            if not (0 <= order.p_kw <= kva and math.hypot(p_kw, order.q_kvar) <= kva):
                broken.append(f"{sender} exceeds its rating with {order}")
            if not 0 <= order.valid_s <= control.expiry * control.period_s + 1e-6:
                broken.append(f"{sender} outlives the expiry with {order}")

    network, impairments = simulation.network, simulation.network.impairments
    network.tap, network.impairments = inspect, {}
    network.run(lambda: simulation.plant.step >= 0)  # the plant begins only once it has seen every link up
    network.impairments = impairments
    results = simulation.run()
    if results.failure or len(results.minutes) < len(study.minutes):
        broken.append(f"the run ended early: {results.failure}")
    elif not (links.outage_s or links.loss > 0.3 or results.minutes[-1].converged):
        broken.append(f"the optimum is not back after {RECOVERY_MINUTES} periods")
    return results, broken


def excess_pu(results):
    """By how much its worst violation at any time exceeds that with no control."""
    summary = results.summary()
    return summary["worst_violation_any_time_pu"] - summary["uncontrolled_worst_violation_any_time_pu"]


def main(first=0, count=SCHEDULES):
    states, excesses, failures = Counter(), {}, []
    for seed in range(first, first + count):
        results, broken = run_schedule(seed)
        failures += (f"schedule {seed}: {each}" for each in broken[:1])
        states.update(State(row.state).name.lower() for rows in results.rows for row in rows)
        excesses[seed] = excess_pu(results)
    shares = ", ".join(f"{state} {count / states.total():.0%}" for state, count in states.most_common())
    worse = ", ".join(f"{seed} ({excess:.4f})" for seed, excess in excesses.items() if excess > WORSE_PU)
    header = "schedules", "bus-minutes by state", f"more than {WORSE_PU} pu worse than no control"
    table("Fault schedules", header, [(count, shares, worse or "none")])
    require(not failures, "; ".join(failures))
    require(not worse, f"worse than no control: {worse}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
