"""Everything that a run's nodes are built from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..grid.errors import InputError
from ..grid.feeder import build_feeder
from ..grid.profiles import Day, load_day
from ..grid.scenario import Scenario
from ..grid.settings import LinkSettings
from ..grid.site import Feeder
from .options import RunOptions
from .physics import check_plant


class RunError(RuntimeError):
    """A run cannot go on. The message names the node or the cause."""


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    feeder: Feeder
    day: Day
    minutes: Sequence[int]
    options: RunOptions
    processes: int  # that host bus nodes

    @property
    def realtime(self) -> bool:
        """Whether the plant goes by the clock. Otherwise it moves on as soon as every bus is done."""
        return self.options.realtime or bool(self.options.cut or self.options.kill)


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
    check_plant(scenario, feeder, options)
    return Study(scenario, feeder, day, minutes[: options.steps], options, _processes(options, len(feeder)))


def _processes(options: RunOptions, buses: int) -> int:
    text = str(options.processes)
    if text != "per-bus" and not (text.isascii() and text.isdigit() and int(text) > 0):
        raise InputError(f"expected a positive whole number or per-bus, not {text!r}", place="--processes")
    return 1 if options.transport == "sim" else buses if text == "per-bus" else min(int(text), buses)
