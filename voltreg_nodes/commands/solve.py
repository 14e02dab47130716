"""`voltreg solve`."""

from __future__ import annotations

import argparse

from ..solvers.solution import ALGORITHMS, solve
from .common import add_instant, print_state, read_instant


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instant(parser, sun=1.0)
    parser.add_argument("--algorithm", choices=ALGORITHMS, default="newton", help="(newton)")


def main(args: argparse.Namespace) -> int:
    scenario, problem = read_instant(args)
    solution = solve(problem, args.algorithm, scenario.control)
    print_state(solution.to_dict(), args.json)
    if not args.json:
        for note in solution.notes:
            print(note)
        if solution.flow is None:
            print("the feeder cannot carry this much power")
        print(
            f"{solution.status.value}: {solution.iterations} iterations, {solution.messages} messages, "
            f"{solution.seconds:.3f} s"
        )
    return 0 if solution.status.solved else 1
