"""Arguments and output that several commands share."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Mapping
from typing import Any

from ..grid.problem import Problem
from ..loading import load_scenario
from ..scenario.feeder import build_feeder
from ..scenario.instant import instant
from ..scenario.schema import Scenario

SCENARIO_HELP = (
    "a bundled name such as feeder34, or the path of a scenario, .dss, .m or pandapower .json file"
)


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=SCENARIO_HELP)
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="override a scenario field"
    )


def add_instant(parser: argparse.ArgumentParser, sun: float) -> None:
    add_scenario(parser)
    parser.add_argument(
        "--sun", type=fraction, default=sun, metavar="FRACTION", help=f"of full sun ({sun:g})"
    )
    parser.add_argument("--load", type=fraction, default=1.0, metavar="FRACTION", help="of nominal load (1)")
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_model(parser: argparse.ArgumentParser) -> None:
    text = "by default three-phase, where the scenario has phases and the algorithm can use them"
    parser.add_argument("--model", choices=("three-phase", "balanced"), help=text)


def read_scenario(args: argparse.Namespace) -> Scenario:
    return load_scenario(args.scenario, args.set or (), on_note=print_note)


def print_note(note: str) -> None:
    print(note if note.startswith("warning: ") else f"note: {note}", file=sys.stderr)


def read_instant(args: argparse.Namespace) -> tuple[Scenario, Problem]:
    """The scenario, and the problem that its balanced model poses."""
    scenario = read_scenario(args)
    return scenario, instant(build_feeder(scenario), args.sun, args.load)


def print_state(state: Mapping[str, Any], as_json: bool) -> None:
    """Print a `flow` or `solve` result: the buses first, so that the verdict stays on the screen."""
    if as_json:
        print(json.dumps(state, indent=1))
        return
    if buses := state["buses"]:
        width, phased = max(3, *map(len, buses)), state.get("model") == "three-phase"
        print(
            f"{'bus':{width}} {'v_pu':>9} {'angle_deg':>10} {'p_kw':>11} {'q_kvar':>11}"
            + "  phases_pu" * phased
        )
        for name, bus in buses.items():
            row = "{v_pu:9.5f} {angle_deg:10.3f} {p_kw:11.2f} {q_kvar:11.2f}".format(**bus)
            print(f"{name:{width}}", row, *(f" {v:.5f}" for v in bus["phases_pu"] if phased))
        print(f"loss: {state['loss_kw']:.3f} kW")
        if state.get("curtailed_kw", 0.0) >= 0.05:
            print(f"curtailed: {state['curtailed_kw']:.1f} kW")
    for violation in state.get("violations", ()):
        amount = "{quantity} {value:.6g} (limit {limit:.6g})".format(**violation)
        print(f"beyond its limit: {_place(violation)}, {amount}")


def _place(violation: Mapping[str, Any]) -> str:
    if "bus" not in violation:
        return violation.get("element") or "line {} to {}".format(*violation["line"])
    wires = [str(wire or "earth") for wire in violation.get("conductors", ())]
    return f"bus {violation['bus']}" + (f", conductor {' to '.join(wires)}" if wires else "")


def fraction(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 10:
        raise argparse.ArgumentTypeError(f"expected a fraction from 0 to 10, such as 0.8, not {text!r}")
    return value
