"""`voltreg flow`."""

from __future__ import annotations

import argparse
import sys

from ..grid.powerflow import PowerFlowError
from ..solvers.instants import flow_state
from .common import add_instant, add_model, print_state, read_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instant(parser, sun=0.0)
    add_model(parser)


def main(args: argparse.Namespace) -> int:
    try:
        state = flow_state(read_scenario(args), args.sun, args.load, args.model)
    except PowerFlowError as error:
        print(f"voltreg: {args.scenario}: {error}", file=sys.stderr)
        return 1
    print_state(state, args.json)
    return 0
