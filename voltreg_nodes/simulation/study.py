"""Everything that a run's nodes are built from."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..errors import InputError
from ..scenario.feeder import build_feeder
from ..scenario.profiles.day import Day, load_day
from ..scenario.schema import Scenario
from ..scenario.settings import LinkSettings, check_resend
from ..scenario.site import Feeder
from .options import RunOptions
from .plant.feeder import check_plant


class RunError(RuntimeError):
    """A run cannot go on. The message names the node or the cause."""


class Span(NamedTuple):
    """A fault at a bus, in minutes of the run."""

    bus: str
    start: float
    end: float


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    feeder: Feeder
    day: Day
    minutes: Sequence[int]
    options: RunOptions
    processes: int  # that host bus nodes
    cuts: tuple[Span, ...] = ()
    kills: tuple[Span, ...] = ()

    @property
    def realtime(self) -> bool:
        """Whether the plant goes by the clock. Otherwise it moves on as soon as every bus is done."""
        return self.options.realtime or bool(self.cuts or self.kills)


def prepare(
    scenario: Scenario, options: RunOptions, on_note: Callable[[str], None] = lambda note: None
) -> Study:
    """Raises InputError if the options do not fit the scenario."""
    changes = {name: value for name in ("loss", "delay_ms") if (value := getattr(options, name)) is not None}

    def change(link: LinkSettings) -> LinkSettings:
        return replace(link, **changes)

    lines = tuple(replace(line, link=change(line.link)) if line.link else line for line in scenario.lines)
    scenario = replace(scenario, links=change(scenario.links), lines=lines)
    feeder, day = build_feeder(scenario), load_day(scenario, on_note)
    minutes = day.daylight if options.day else day.cloudiest_hour
    if options.steps and options.steps > len(minutes):
        hint = "" if options.day else "; --day has more"
        raise InputError(f"there are only {len(minutes)} minutes to run{hint}", place="--steps")
    if (options.cut or options.kill) and options.transport != "sim":
        raise InputError("these faults need --transport sim", place="--cut, --kill")
    check_resend(options.algorithm, [line.link or scenario.links for line in scenario.lines])
    check_plant(scenario, feeder, options)
    cuts = tuple(_span(text, "--cut", feeder) for text in options.cut)
    kills = tuple(_span(text, "--kill", feeder) for text in options.kill)
    processes = _processes(options, len(feeder))
    return Study(scenario, feeder, day, minutes[: options.steps], options, processes, cuts, kills)


def _span(text: str, flag: str, feeder: Feeder) -> Span:
    match = re.fullmatch(r"(.+)@(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)", text, re.ASCII)
    if not match or float(match[2]) >= float(match[3]):
        raise InputError(
            f"expected BUS@FROM-TO in minutes of the run, such as 832@5-10, not {text!r}", place=flag
        )
    if match[1] not in feeder:
        raise InputError(f"the feeder has no bus {match[1]}", place=flag)
    if flag == "--cut" and feeder[match[1]].parent is None:
        raise InputError(f"{match[1]} is the source, which has no link above it", place=flag)
    return Span(match[1], float(match[2]), float(match[3]))


def _processes(options: RunOptions, buses: int) -> int:
    text = str(options.processes)
    if text != "per-bus" and not (text.isascii() and text.isdigit() and int(text) > 0):
        raise InputError(f"expected a positive whole number or per-bus, not {text!r}", place="--processes")
    return 1 if options.transport == "sim" else buses if text == "per-bus" else min(int(text), buses)
