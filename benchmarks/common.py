"""What the benchmarks share."""

import gc
import time

from voltreg_nodes.loading import load_scenario
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare


def table(title, header, rows):
    """Print Markdown, row by row as they are measured."""
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def timed(action, repeats=5):
    """The result of `action`, and its shortest time in seconds. With repeats, one call first warms it up."""
    if repeats > 1:
        action()
    best = float("inf")
    for _ in range(repeats):
        gc.collect()
        start = time.perf_counter()
        result = action()
        best = min(best, time.perf_counter() - start)
    return result, best


def require(condition, message):
    if not condition:
        raise SystemExit(f"benchmark failed: {message}")


def simulate(name, *overrides, **options):
    return Simulation(prepare(load_scenario(name, overrides), RunOptions(transport="sim", **options))).run()
