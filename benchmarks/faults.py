"""Seeded fault schedules on `sim`: cuts, kills, loss, delay, reordering, repeats and outages at once."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

from voltreg_nodes.control.messages import Setpoint, State
from voltreg_nodes.scenario.settings import LinkSettings
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare

from .common import require, table
from .feeders import random_scenario

SCHEDULES = 1000
FAULT_MINUTES, RECOVERY_MINUTES = 4, 2


def schedule(seed):
    """A small feeder. Its faults end after FAULT_MINUTES, but its links stay bad."""
    random = Random(seed)
    scenario = random_scenario(random.randint(3, 8), seed, random.choice(("evening", "noon")))
    links = LinkSettings(
        loss=random.choice((0, 0.1, 0.3)),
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

    buses = list(scenario.buses)
    cut = spans(buses) or (f"{buses[0]}@1-2",)
    steps = FAULT_MINUTES + RECOVERY_MINUTES
    options = RunOptions(
        transport="sim", steps=steps, seed=seed, cut=cut, kill=spans([scenario.source.bus, *buses])
    )
    return prepare(replace(scenario, links=links), options)


def run_schedule(seed):
    """The results, and each broken promise in words."""
    study, broken = schedule(seed), []
    simulation, control = Simulation(study), study.scenario.control

    def inspect(sender, _, frame):
        if isinstance(setpoint := frame.body, Setpoint):
            kva = study.feeder[sender.bus].bus.inverter.kva * (1 + 1e-9)
            p_kw = 0.0 if setpoint.p_kw >= kva * (1 - 2e-9) else setpoint.p_kw  # the rating means no ceiling
            if not (0 <= setpoint.p_kw <= kva and math.hypot(p_kw, setpoint.q_kvar) <= kva):
                broken.append(f"{sender} exceeds its rating with {setpoint}")
            if not 0 <= setpoint.valid_s <= control.expiry * control.period_s + 1e-6:
                broken.append(f"{sender} outlives the expiry with {setpoint}")

    simulation.network.tap = inspect
    results = simulation.run()
    if results.failure or len(results.minutes) < len(study.minutes):
        broken.append(f"the run ended early: {results.failure}")
    elif not study.scenario.links.outage_s and not results.minutes[-1].converged:
        broken.append(f"the optimum is not back after {RECOVERY_MINUTES} periods")
    return results, broken


def main():
    states, worse = Counter(), 0
    for seed in range(SCHEDULES):
        results, broken = run_schedule(seed)
        require(not broken, f"schedule {seed}: {broken}")
        states.update(State(row.state).name.lower() for rows in results.rows for row in rows)
        summary = results.summary()
        worse += summary["worst_violation_pu"] > summary["uncontrolled_worst_violation_pu"] + 1e-5
    shares = ", ".join(f"{state} {count / states.total():.0%}" for state, count in states.most_common())
    header = (
        "schedules, all without a deadlock or a bad setpoint",
        "bus-minutes by state",
        "worse than no control",
    )
    table("Fault schedules", header, [(SCHEDULES, shares, worse)])
