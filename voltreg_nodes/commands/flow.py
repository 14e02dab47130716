"""`voltreg flow`."""

from __future__ import annotations

import argparse
import sys

from ..grid.powerflow import PowerFlowError, power_flow
from ..solvers.solution import flow_to_dict
from .common import add_instant, print_state, read_instant


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instant(parser, sun=0.0)


def main(args: argparse.Namespace) -> int:
    _, problem = read_instant(args)
    try:
        flow = power_flow(problem)
    except PowerFlowError as error:
        print(f"voltreg: {args.scenario}: {error}", file=sys.stderr)
        return 1
    print_state(flow_to_dict(problem, flow), args.json)
    return 0
