"""`voltreg inverter`: probe a real device, or simulate one inverter or all of a feeder's devices."""

from __future__ import annotations

import argparse
import math
import re
import sys
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..devices.modbus import LOOPBACK, require_libraries
from ..devices.reading import Silent, Unfit
from ..errors import InputError
from ..files.conversion import from_plain
from ..scenario.hardware import SunSpec

if TYPE_CHECKING:
    from ..devices.simulated.feeder import Listed
    from ..grid.flow_state import Flow
    from ..scenario.schema import Scenario

QUIRKS = "silent", "garbled", "asleep", "deaf", "locked", "inert", "absorbing", "floats", "one-connection"
FAULT = re.compile(rf"(\d+)=({'|'.join(QUIRKS[:6])})(?:@(\d+\.?\d*)-(\d+\.?\d*)?)?")
NUMBERS = {  # default, least, most, help
    "port": (5020, 0, 65535, "TCP port, or 0 for a free one; for --probe, 502 by default"),
    "kva": (100.0, 0.01, 1e6, "its rating"),
    "sun": (0.8, 0, 2, "available PV, as a share of the rating; for --feeder, a steady sun"),
    "v_pu": (1.0, 0, 1.3, "the voltage that it reads"),
    "delay_ms": (0.0, 0, 60_000, "wait before each answer"),
}
REACHED_BY = {  # the scenario's fields, with the scenario's defaults
    "unit": "its Modbus unit id (1)",
    "timeout_s": "longest wait for one answer (3)",
    "baud": "speed of a serial port (9600)",
    "parity": "none, even or odd (none)",
    "stop_bits": "1 or 2 (1)",
}
OPTIONS = {  # of each way to run, by the option that chooses it
    "probe": ("port", *REACHED_BY, "find_sign"),
    "feeder": ("port", "sun", "set", "write", "fault"),
    "": (*NUMBERS, "models", "quirk"),
}
STEP_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    one = parser.add_argument_group("one simulated inverter on 127.0.0.1, by default")
    for name, (default, _, _, text) in NUMBERS.items():
        one.add_argument(_flag(name), type=type(default), metavar="N", help=f"{text} ({default:g})")
    one.add_argument("--models", type=int, choices=(700, 100), help="SunSpec's series of models (700)")
    one.add_argument("--quirk", action="append", choices=QUIRKS, help="a real device's habit")

    real = parser.add_argument_group("a real device")
    real.add_argument(
        "--probe", metavar="HOST", help="read the device at this address or serial port; writes nothing"
    )
    for name, text in REACHED_BY.items():
        real.add_argument(_flag(name), metavar="VALUE", help=text)
    real.add_argument(
        "--find-sign",
        action="store_true",
        default=None,
        help="WRITES: step its vars by 10%%, then put all back",
    )

    many = parser.add_argument_group("a simulated feeder")
    many.add_argument("--feeder", metavar="SCENARIO", help="simulate its devices whose host is 127.0.0.1")
    many.add_argument("--set", action="append", metavar="KEY=VALUE", help="override a scenario field")
    many.add_argument(
        "--write", type=Path, metavar="FILE", help="only write it with each device on a port from --port"
    )
    many.add_argument(
        "--fault",
        action="append",
        metavar="PORT=QUIRK[@FROM-TO]",
        help="a device fails, between these seconds",
    )


def main(args: argparse.Namespace) -> int:
    way = next((name for name in OPTIONS if name and getattr(args, name) is not None), "")
    for name in {*OPTIONS, *(name for names in OPTIONS.values() for name in names)} - {
        "",
        way,
        *OPTIONS[way],
    }:
        if getattr(args, name) is not None:
            needed = next((other for other, names in OPTIONS.items() if name in names), "")
            raise InputError(f"does not go with --{way}" if way else f"needs --{needed}", place=_flag(name))
    require_libraries()
    if way == "probe":
        return _probe(args)
    args.steady = args.sun is not None
    for name, (default, least, most, _) in NUMBERS.items():
        setattr(args, name, value := default if getattr(args, name) is None else getattr(args, name))
        if not least <= value <= most:
            raise InputError(f"must be from {least:g} to {most:g}, not {value:g}", place=_flag(name))
    with suppress(KeyboardInterrupt):
        (_feeder if way else _inverter)(args)
    return 0


def _probe(args: argparse.Namespace) -> int:
    from ..devices.sunspec.probe import describe, find_sign

    given = {name: value for name in ("port", *REACHED_BY) if (value := getattr(args, name)) is not None}
    try:
        settings = from_plain(SunSpec, {"host": args.probe, **given})
    except InputError as error:
        raise InputError(error.cause, place=_flag(str(error.path[0]).replace("host", "probe"))) from None
    try:
        if args.find_sign:
            sign, volts = find_sign(settings)
            print(f"Its positive vars are {sign}: the steps moved it by {volts:.2g} V. All is put back.\n")
            settings = replace(settings, positive_vars=sign)
        for line in describe(settings):
            print(line, flush=True)
    except (Silent, Unfit) as error:
        print(f"voltreg: {settings.where}: {error}", file=sys.stderr)
        return 1
    return 0


def _inverter(args: argparse.Namespace) -> None:
    import numpy as np

    from ..devices.simulated.follower import CurveFollower
    from ..devices.simulated.inverter import SimulatedInverter
    from ..devices.simulated.quirks import Quirks
    from ..devices.simulated.server import Server

    habits: dict[str, Any] = {quirk.replace("-", "_"): True for quirk in args.quirk or ()}
    inverter = SimulatedInverter(args.kva, args.models or 700, Quirks(delay_s=args.delay_ms / 1000, **habits))
    inverter.sense(args.v_pu, args.sun * args.kva)
    with closing(Server({1: inverter}, args.port, time.monotonic)) as server:
        print(f"sunspec: {{host: {LOOPBACK}, port: {server.port}}}", flush=True)
        follower, shown = CurveFollower({0: inverter}, 1), ""
        while True:
            inverter.advance(now := time.monotonic())
            follower.run(now, lambda _: np.array([args.v_pu]))
            power, how = inverter.output(), "on its own" if inverter.held() is None else "commanded"
            how += "".join(f", {kind.label}" for kind in sorted(inverter.curves(), key=lambda k: k.value))
            shown = _show(f"{power.real:10.3f} kW {power.imag:10.3f} kvar  {how}", shown)


def _feeder(args: argparse.Namespace) -> None:
    from ..devices.simulated.feeder import SimulatedFeeder
    from ..grid.powerflow import PowerFlowError
    from ..scenario.profiles.curve import CONSTANT
    from ..scenario.profiles.timeline import load_timeline
    from .common import read_scenario

    scenario = read_scenario(argparse.Namespace(scenario=args.feeder, set=args.set))
    if args.write:
        _write(scenario, args.write, args.port)
        return
    with closing(SimulatedFeeder(scenario)) as feeder:
        if not feeder.devices:
            raise InputError(f"it has no device on {LOOPBACK}; --write FILE adds them", file=args.feeder)
        faults = [_fault(text, feeder.devices) for text in args.fault or ()]
        timeline = load_timeline(scenario)
        sun, load = timeline.sun, timeline.load or CONSTANT

        def step(now: float) -> Flow:
            minute = (timeline.minutes.start + now / scenario.control.period_s) % 1440
            return feeder.step(now, *((args.sun, 1.0) if args.steady else (sun(minute), load(minute))))

        began, shown = time.monotonic(), ""
        try:
            step(0.0)
            feeder.listen()
            for name, settings, _ in feeder.devices:
                print(f"{settings.where}  {name}")
            while True:
                now = time.monotonic() - began
                for quirks, name, _, _ in faults:
                    on = any(q is quirks and n == name and a <= now < b for q, n, a, b in faults)
                    setattr(quirks, name, on)
                flow = step(now)
                span = f"{flow.services.min():.4f} to {flow.services.max():.4f} pu"
                shown = _show(f"{span}, out of band by {flow.excess.max():.4f}", shown)
        except PowerFlowError as error:
            raise InputError(str(error), file=args.feeder) from None


def _write(scenario: Scenario, path: Path, port: int) -> None:
    from ..devices.simulated.wiring import wired
    from ..scenario.file import dump_scenario

    if not port:
        raise InputError("must be above 0 with --write", place="--port")
    text = dump_scenario(wired(scenario, port), path.parent)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"cannot write a new file here: {error.strerror}", file=path) from None
    print(f"wrote {path}")


def _fault(text: str, devices: list[Listed]) -> tuple[object, str, float, float]:
    if not (match := FAULT.fullmatch(text)):
        cause = f"expected PORT=QUIRK@FROM-TO, such as 5021=silent@30-60, with one of {', '.join(QUIRKS[:6])}"
        raise InputError(cause, place=f"--fault {text}")
    found = [each.device.quirks for each in devices if each.settings.port == int(match[1])]
    if len(found) != 1:
        raise InputError(f"{len(found)} devices are on port {match[1]}, not one", place=f"--fault {text}")
    return found[0], match[2], float(match[3] or 0), float(match[4] or math.inf)


def _show(line: str, shown: str) -> str:
    if line != shown:
        print(time.strftime("%H:%M:%S"), line, flush=True)
    time.sleep(STEP_S)
    return line


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
