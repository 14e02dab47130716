"""`voltreg deploy`."""

from __future__ import annotations

import argparse
import shlex
from dataclasses import replace
from pathlib import Path
from typing import get_args, get_type_hints

from ..errors import InputError
from ..ros.dds import LAST_FIXED_DOMAIN, LOOPBACK
from ..ros.deploy import deployment
from ..ros.deploy.gateway_file import SETUP, Setup
from ..scenario.feeder import build_feeder
from ..scenario.gateways import check_address
from ..scenario.schema import Scenario
from ..scenario.site import Feeder
from ..simulation.impairment import Impairment
from .common import add_scenario, print_note, read_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    add = parser.add_argument
    add("-o", "--out", default="deploy", metavar="DIR", help="gets a folder for each gateway (deploy)")
    algorithms = get_args(get_type_hints(Setup)["algorithm"])
    add("--algorithm", choices=algorithms, default="newton", help="what the buses run (newton)")
    add("--gateways", metavar="N|per-bus", help="how many, if the scenario lists none (per-bus)")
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
    add("--new-keys", action="store_true", help="rewrite an existing deployment, and replace every key")


def main(args: argparse.Namespace) -> int:
    if not 0 <= args.domain <= LAST_FIXED_DOMAIN:
        raise InputError(f"must be from 0 to {LAST_FIXED_DOMAIN}, not {args.domain}", place="--domain")
    if args.bench is not None:
        check_address(args.bench, "--bench")
    scenario, out = read_scenario(args), Path(args.out).expanduser()
    feeder = build_feeder(scenario)
    scenario = _with_gateways(scenario, feeder, args)
    choices = deployment.Choices(args.algorithm, args.domain, args.open_meters, args.bench)
    setups = deployment.lay_out(scenario, feeder, choices)
    try:
        if out.exists() and any(out.iterdir()) and not (args.update or args.new_keys):
            cause = "it is not empty; --update rewrites it and keeps its keys, and --new-keys replaces them"
            raise InputError(cause, file=out)
        keys = {} if args.new_keys else deployment.existing_keys(out)
        deployment.write(out, scenario, setups, keys, args.setup_script)
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", file=error.filename or out) from None

    for stale in sorted(path.parent for path in out.glob(f"*/{SETUP}") if path.parent.name not in setups):
        print_note(f"{stale} is no longer part of this deployment; stop it and delete it")
    if any(Impairment.needed(link) for site in feeder.values() for link in site.links.values()):
        print_note("injected loss, delay and outages are for studies, and were left out")
    if args.open_meters:
        print_note("anyone who can reach a gateway can now forge its measurements, and so move inverters")
    for name, setup in setups.items():
        what = "the plant and the recorder" if setup.bench else f"{len(setup.sites)} bus(es)"
        command = shlex.join(["voltreg", "gateway", str(out / name)])
        print(f"{command}  # on {setup.dds.listen.address}: {what}")
    return 0


def _with_gateways(scenario: Scenario, feeder: Feeder, args: argparse.Namespace) -> Scenario:
    if scenario.gateways:
        if args.gateways or args.address:
            raise InputError("the scenario lists its own gateways", place="--gateways, --address")
        return scenario
    count = str(len(feeder)) if args.gateways in (None, "per-bus") else args.gateways
    if not (count.isascii() and count.isdigit() and int(count[:9]) > 0):
        raise InputError(f"expected a positive whole number or per-bus, not {count!r}", place="--gateways")
    if args.address is None:
        print_note(f"the scenario lists no gateways, so all are on {LOOPBACK}; for the field see --address")
    else:
        check_address(args.address, "--address")
    gateways = deployment.default_gateways(feeder, int(count[:9]), args.address or LOOPBACK)
    return replace(scenario, gateways=gateways)
