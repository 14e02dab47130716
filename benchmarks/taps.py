"""Regulators that are frozen, on their own controls, and commanded.

`python -m benchmarks.taps SCENARIO` runs a day of that scenario in place of all this.
"""

import sys
from dataclasses import replace

from voltreg_nodes.control.switching.instant import best_positions
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.solvers.area_problem import area_problem

from .common import simulate, table
from .ipopt import ipopt

HEADER = "control", "taps", "after a solve, pu", "at any time, pu", "lost, kWh", "curtailed, kWh", "steps"


def cost_kw(area, sun, positions):
    optimum = ipopt(replace(area_problem(area, sun), positions=positions))
    return 1000 * optimum.cost if optimum.solved else float("inf")


def search_kw(area, sun):
    """From the scenario's positions, take steps of 4, 2 and 1 for as long as Ipopt finds them cheaper.

    A step moves one device, or all of those at a bus together.
    """
    gear = area.switchgear
    groups = {(name,) for name in gear} | {
        tuple(n for n in gear if gear[n].bus == g.bus) for g in gear.values()
    }
    at = {name: each.position for name, each in gear.items()}
    best, tried = cost_kw(area, sun, at), set()
    for stride in 4, 2, 1:
        before = None
        while at != before:
            before = at
            for group, step in ((group, step) for group in sorted(groups) for step in (-stride, stride)):
                moved = at | {name: at[name] + step for name in group}
                possible = all(gear[name].lowest <= moved[name] <= gear[name].highest for name in group)
                if possible and (key := tuple(moved.values())) not in tried:
                    tried.add(key)
                    best, at = min((best, at), (cost_kw(area, sun, moved), moved), key=lambda pair: pair[0])
    return best


def instant(name, sun):
    scenario = load_scenario(name)
    ((area,), apart) = build_areas(scenario, areas=1).values(), build_areas(scenario)
    ours = cost_kw(area, sun, best_positions(apart, scenario.control, sun, 1.0))
    return (
        f"`{name}`",
        f"{sun:.0%}",
        *(f"{kw:.2f}" for kw in (cost_kw(area, sun, {}), ours, search_kw(area, sun))),
    )


def runs(name, cases, **options):
    """A row for each algorithm and kind of taps, and one for the regulators with no control."""
    for algorithm, taps in cases:
        summary = simulate(name, algorithm=algorithm, taps=taps, areas="1", **options).summary()
        yield f"`{algorithm}`", f"`{taps}`", *_figures(summary, "", summary["curtailed_kwh"])
    yield "none", "`local`", *_figures(summary, "uncontrolled_", 0.0)


def _figures(summary, prefix, curtailed_kwh):
    worst = (summary[f"{prefix}worst_violation{when}_pu"] for when in ("", "_any_time"))
    energies = summary[f"{prefix}loss_kwh"], curtailed_kwh
    steps = summary.get(f"{prefix}tap_operations", 0) + summary.get(f"{prefix}capacitor_operations", 0)
    return *(f"{pu:.4f}" for pu in worst), *(f"{kwh:.1f}" for kwh in energies), steps


def main(scenario=None):
    if scenario:
        cases = ("newton", "optimal"), ("voltvar", "local")
        table("A day on OpenDSS", HEADER, runs(scenario, cases, plant="opendss", day=True, tick_s=30))
        return
    name, local = "feeder34_unbalanced", [("newton", "local")]
    cases = [("newton", "fixed"), ("newton", "optimal"), *local, ("voltvar", "local")]
    table("The cloudy hour on OpenDSS", HEADER, runs(name, cases, plant="opendss"))
    table("The whole day on OpenDSS", HEADER, runs(name, local, plant="opendss", day=True))
    header = "feeder", "sun", "as given, kW", "ours", "a search with Ipopt"
    feeders = name, "feeder123_unbalanced"
    table("One instant", header, (instant(each, sun) for each in feeders for sun in (1.0, 0.5)))


if __name__ == "__main__":
    main(*sys.argv[1:])
