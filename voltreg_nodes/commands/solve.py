"""`voltreg solve`."""

from __future__ import annotations

import argparse
import re

from ..solvers.instants import Chooser, solve_state
from ..solvers.interface import Status
from ..solvers.solution import ALGORITHMS
from .common import add_instant, add_model, print_state, read_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instant(parser, sun=1.0)
    parser.add_argument("--algorithm", choices=ALGORITHMS, default="newton", help="(newton)")
    add_model(parser)
    text = "how many nodes share the feeder (one for each bus up to 300 buses, and above that one in all)"
    parser.add_argument("--areas", type=_areas, metavar="N|per-bus", help=text)
    text = "leave regulators and capacitors as the scenario has them, or choose their positions too (fixed)"
    parser.add_argument("--taps", choices=("fixed", "optimal"), default="fixed", help=text)


def main(args: argparse.Namespace) -> int:
    choose: Chooser | None = None
    if args.taps == "optimal":
        from ..control.switching.instant import best_positions as choose
    scenario = read_scenario(args)
    state = solve_state(scenario, args.algorithm, args.sun, args.load, args.model, args.areas, choose)
    print_state(state, args.json)
    if not args.json:
        for name, position in state.get("positions", {}).items():
            print(f"{name}: position {position}")
        for note in state["notes"]:
            print(note)
        if state["loss_kw"] is None:
            print("the feeder cannot carry this much power")
        print("{status}: {iterations} iterations, {messages} messages, {seconds:.3f} s".format(**state))
    return 0 if Status(state["status"]).solved else 1


def _areas(text: str) -> int | str:
    if text != "per-bus" and not (re.fullmatch("[0-9]{1,9}", text) and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a positive whole number or per-bus, not {text!r}")
    return text if text == "per-bus" else int(text)
