"""Cold solves of large and awkward feeders, curtailing at noon."""

import tracemalloc

from voltreg_nodes.study.solve import solve

from .common import require, table
from .feeders import random_problem

SEEDS = range(3)


def measure(buses, seed, parent=None):
    problem = random_problem(buses, seed, "noon", parent)
    solution = min((solve(problem) for _ in range(2)), key=lambda each: each.seconds)
    require(solution.status.solved and not solution.to_dict()["violations"], f"{buses} buses, seed {seed}")
    curtailed = sum(
        piece.resources[0].p_max - solution.dispatch[name][0].real > 1e-6
        for name, piece in problem.items()
        if piece.resources
    )
    require(curtailed, f"nothing is curtailed on {buses} buses, seed {seed}")
    return problem, solution


def rows():
    shapes = [
        ("random, 1,000 buses", 1000, None),
        ("random, 10,000 buses", 10_000, None),
        ("a chain of 2,000", 2000, lambda k: k - 1),
        ("one bus with 200 children", 202, lambda k: min(k - 1, 1)),
    ]
    first = None
    for name, buses, parent in shapes:
        problems, solutions = zip(*(measure(buses, seed, parent) for seed in SEEDS), strict=True)
        tracemalloc.start()
        solve(problems[0])
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        seconds = sum(solution.seconds for solution in solutions) / len(SEEDS)
        first = first or (seconds, megabytes)
        iterations = ", ".join(str(solution.iterations) for solution in solutions)
        yield (
            name,
            iterations,
            f"{seconds:.2f}",
            f"{seconds / first[0]:.1f}",
            f"{megabytes:.1f}",
            f"{megabytes / first[1]:.1f}",
        )


def main():
    table(
        "Scale, three seeds",
        ("feeder", "iterations", "mean time, s", "÷ the first", "peak memory, MB", "÷ the first"),
        rows(),
    )
