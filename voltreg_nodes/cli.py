"""The `voltreg` command: parse and dispatch."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence

from .errors import InputError

COMMANDS = {
    "run": "regulate a feeder in closed loop, minute by minute",
    "solve": "optimise one instant",
    "flow": "power flow with no control",
    "check": "validate a scenario, and say which conditions of Theorem 1 hold",
    "import": "write a scenario from an OpenDSS, MATPOWER or pandapower file",
    "deploy": "write each gateway's files for the field",
    "gateway": "run one deployed gateway",
    "watch": "show a running feeder in the browser",
    "report": "make the report from gateways' records",
    "inverter": "probe a real device, or simulate inverters and other devices",
    "paper": "redo the paper's case studies",
}
EPILOG = "exit status: 0 done; 1 limits unreachable or not converged; 2 bad input"


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # bus names need not fit the terminal's encoding
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # tidy up, as after Ctrl-C
    try:
        args = _parse(_without_ros(sys.argv[1:] if argv is None else argv))
        status: int = args.main(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"voltreg: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _without_ros(argv: Sequence[str]) -> Sequence[str]:
    """Whatever follows `--ros-args` is for rclpy, which reads it from the command line itself."""
    if "--ros-args" not in argv:
        return argv
    from .ros.arguments import split_arguments

    return split_arguments(argv)[0]


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from .version import version

        print(f"voltreg {version()}")
        parser.exit()


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="voltreg", description="Distributed voltage regulation for radial feeders.", epilog=EPILOG
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, epilog=EPILOG)
        if argv and argv[0] == name:  # loading only the chosen command keeps start-up quick
            module = importlib.import_module(f".commands.{name.replace('import', 'import_')}", __package__)
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    return parser.parse_args(argv)
