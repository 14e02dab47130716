"""Cold solves of large and awkward feeders, curtailing at noon."""

import tracemalloc
from random import Random
from statistics import mean

from voltreg_nodes.solvers.solution import solve

from .common import require, table
from .feeders import random_problem

SEEDS = range(3)
SHAPES = {  # the k-th bus's parent, and the sizes to try
    "bushy": (lambda random, k: random.randrange(k), (1000, 10_000)),
    "deep": (lambda random, k: random.randrange(max(0, k - 6), k), (1000, 10_000)),
    "a chain": (lambda random, k: k - 1, (2000,)),
    "200 children of one bus": (lambda random, k: min(k - 1, 1), (202,)),
}


def glut(buses, seed, parent):
    random = Random(seed)
    return random_problem(buses, seed, "glut", lambda k: parent(random, k))


def measure(problem):
    """Iterations, seconds, and the share of PV that is curtailed."""
    solution = solve(problem)
    require(solution.status.solved and not solution.to_dict()["violations"], f"{len(problem)} buses")
    available = sum(resource.p_max for piece in problem.values() for resource in piece.resources)
    given = sum(power.real for powers in solution.dispatch.values() for power in powers)
    require(given < 0.99 * available, f"next to nothing is curtailed on {len(problem)} buses")
    return solution.iterations, solution.seconds, 1 - given / available


def peak_mb(problem):
    tracemalloc.start()
    solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def rows(shape, parent, sizes):
    first = None
    for buses in sizes:
        problems = [glut(buses, seed, parent) for seed in SEEDS]
        iterations, seconds, curtailed = zip(*map(measure, problems), strict=True)
        costs = mean(seconds), peak_mb(problems[0])
        growth = (
            [f" (× {new / old:.1f})" for new, old in zip(costs, first, strict=True)] if first else ["", ""]
        )
        first = first or costs
        yield (
            *(shape, f"{buses:,}", f"{mean(curtailed):.0%}", ", ".join(map(str, iterations))),
            *(f"{costs[0]:.2f}{growth[0]}", f"{costs[1]:.1f}{growth[1]}"),
        )


def main():
    header = "feeder", "buses", "PV curtailed", "iterations", "mean time, s", "peak memory, MB"
    table("Scale, three seeds", header, (row for shape, how in SHAPES.items() for row in rows(shape, *how)))
