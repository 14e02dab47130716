"""`voltreg inverter`."""

from __future__ import annotations

import argparse
import time
from contextlib import suppress

from ..devices.modbus import LOOPBACK, require_libraries
from ..errors import InputError

QUIRKS = "asleep", "deaf", "locked", "inert", "absorbing", "floats", "one-connection"
NUMBERS = {  # default, least, most, help
    "port": (5020, 0, 65535, "TCP port on 127.0.0.1, or 0 for a free one"),
    "kva": (100.0, 0.01, 1e6, "its rating"),
    "sun": (0.8, 0, 2, "available PV, as a share of the rating"),
    "v_pu": (1.0, 0, 1.3, "the voltage that it reads"),
    "delay_ms": (0.0, 0, 60_000, "wait before each answer"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, (default, _, _, text) in NUMBERS.items():
        parser.add_argument(
            _flag(name), type=type(default), default=default, metavar="N", help=f"{text} ({default:g})"
        )
    parser.add_argument(
        "--models", type=int, choices=(700, 100), default=700, help="SunSpec's series of models (700)"
    )
    parser.add_argument("--quirk", action="append", default=[], choices=QUIRKS, help="a real device's habit")


def main(args: argparse.Namespace) -> int:
    for name, (_, least, most, _) in NUMBERS.items():
        if not least <= (value := getattr(args, name)) <= most:
            raise InputError(f"must be from {least:g} to {most:g}, not {value:g}", place=_flag(name))
    require_libraries()
    from ..devices.simulated.inverter import SimulatedInverter
    from ..devices.simulated.quirks import Quirks
    from ..devices.simulated.server import Server

    quirks = Quirks(delay_s=args.delay_ms / 1000)
    for quirk in args.quirk:
        setattr(quirks, quirk.replace("-", "_"), True)
    inverter = SimulatedInverter(args.kva, args.models, quirks)
    inverter.sense(args.v_pu, args.sun * args.kva)
    server, shown = Server({1: inverter}, args.port, time.monotonic), ""
    with suppress(KeyboardInterrupt):
        print(f"sunspec: {{host: {LOOPBACK}, port: {server.port}}}", flush=True)
        while True:
            inverter.advance(time.monotonic())
            power, how = inverter.output(), "on its own" if inverter.held() is None else "commanded"
            if (line := f"{power.real:10.3f} kW {power.imag:10.3f} kvar  {how}") != shown:
                print(time.strftime("%H:%M:%S"), shown := line, flush=True)
            time.sleep(0.1)
    server.close()
    return 0


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
