"""`voltreg deploy`."""

from __future__ import annotations

import argparse
import shlex
from dataclasses import replace
from pathlib import Path
from typing import get_args

from ..errors import InputError
from ..ros.channel import LinkKey
from ..ros.dds import LAST_FIXED_DOMAIN, LOOPBACK
from ..ros.deploy import deployment
from ..ros.deploy.gateway_file import SETUP
from ..ros.deploy.placement import place
from ..scenario.gateways import check_address
from ..scenario.models import build_model
from ..scenario.schema import Model
from ..scenario.settings import check_resend
from ..simulation.impairment import Impairment
from ..simulation.options import RunOptions
from ..simulation.study import choose_model
from ..solvers.interface import Algorithm
from .common import add_scenario, print_note, read_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    add = parser.add_argument
    add("-o", "--out", default="deploy", metavar="DIR", help="gets a folder for each gateway (deploy)")
    add("--algorithm", choices=get_args(Algorithm), default="newton", help="what the nodes run (newton)")
    add(
        "--model",
        choices=get_args(Model),
        help="what they optimise (three-phase, if the scenario has phases)",
    )
    add(
        "--areas",
        metavar="N|per-bus",
        help="how many nodes (per-bus up to 300 buses, and else one a gateway)",
    )
    add(
        "--taps",
        choices=("fixed", "local", "optimal"),
        default="fixed",
        help="regulators and capacitors stay put, act by their own controls, or are commanded (fixed)",
    )
    add("--gateways", metavar="N|per-bus", help="how many, if the scenario lists none (one for each area)")
    add(
        "--address", metavar="IP", help=f"of the first of those; the others count up from it (all {LOOPBACK})"
    )
    add("--domain", type=int, default=42, metavar="N", help="the DDS domain (42)")
    add(
        "--open-meters",
        action="store_true",
        help="take measurements with no key, from anyone who can connect",
    )
    add(
        "--bench",
        nargs="?",
        const=LOOPBACK,
        metavar="IP",
        help="add a plant and recorder, to try them against",
    )
    add(
        "--setup-script",
        default="/opt/voltreg/install/setup.bash",
        metavar="FILE",
        help="what the systemd units source on a gateway to find ROS 2 and voltreg (%(default)s)",
    )
    add("--update", action="store_true", help="rewrite an existing deployment, and keep its keys")
    again = parser.add_mutually_exclusive_group().add_argument
    again("--rotate-keys", action="store_true", help="update it with new keys, to be handed out at leisure")
    again("--retire-keys", action="store_true", help="update it without the keys that a rotation replaced")
    again("--new-keys", action="store_true", help="update it with new keys, and void the old ones at once")


def main(args: argparse.Namespace) -> int:
    if not 0 <= args.domain <= LAST_FIXED_DOMAIN:
        raise InputError(f"must be from 0 to {LAST_FIXED_DOMAIN}, not {args.domain}", place="--domain")
    if args.taps == "optimal" and args.algorithm != "newton":
        raise InputError(f"optimal needs the algorithm newton, not {args.algorithm}", place="--taps")
    for flag, address in (("--address", args.address), ("--bench", args.bench)):
        if address is not None:
            check_address(address, flag)
    scenario, out = read_scenario(args), Path(args.out).expanduser()
    options = RunOptions(algorithm=args.algorithm, model=args.model, areas=args.areas, taps=args.taps)
    model = build_model(scenario, choose_model(scenario, options, print_note))
    check_resend(args.algorithm, list(model.links.values()))
    placement = place(model, options, args.gateways, args.address)
    choices = deployment.Choices(options, args.domain, args.open_meters, args.bench)
    setups = deployment.lay_out(scenario, placement, choices)
    try:
        listed = replace(scenario, gateways=scenario.gateways or placement.gateways)
        deployment.write(out, listed, setups, _keys(out, args), args.setup_script)
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", file=error.filename or out) from None

    if not scenario.gateways and args.address is None:
        print_note(f"the scenario lists no gateways, so all are on {LOOPBACK}; for the field see --address")
    for stale in sorted(path.parent for path in out.glob(f"*/{SETUP}") if path.parent.name not in setups):
        print_note(f"{stale} is no longer part of this deployment; stop it and delete it")
    if any(map(Impairment.needed, model.links.values())):
        print_note("injected loss, delay and outages are for studies, and were left out")
    if args.open_meters:
        print_note("anyone who can reach a gateway can now forge its measurements, and so move inverters")
    for name, setup in setups.items():
        buses = sum(len(area.buses) for area in setup.areas)
        what = f"{buses} bus(es)" + f" in {len(setup.areas)} area(s)" * (buses > len(setup.areas))
        command = shlex.join(["voltreg", "gateway", str(out / name)])
        what = "the plant and the recorder" if setup.bench else what
        print(f"{command}  # on {setup.dds.listen.address}: {what}")
    return 0


def _keys(out: Path, args: argparse.Namespace) -> dict[str, LinkKey]:
    """Those that the deployment is to keep."""
    if args.new_keys:
        return {}
    if out.exists() and any(out.iterdir()) and not (args.update or args.rotate_keys or args.retire_keys):
        cause = "it is not empty; --update rewrites it and keeps its keys, and --new-keys replaces them"
        raise InputError(cause, file=out)
    keys = deployment.existing_keys(out)
    if not keys and (args.rotate_keys or args.retire_keys):
        raise InputError("there is no deployment here whose keys could be changed", file=out)
    return (
        deployment.rotated(keys)
        if args.rotate_keys
        else deployment.retired(keys)
        if args.retire_keys
        else keys
    )
