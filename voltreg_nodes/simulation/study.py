"""Everything that a run's nodes are built from."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..errors import InputError, some
from ..scenario.area import Area
from ..scenario.areas import MOST_BUSES_APART, Cut, cut_areas
from ..scenario.modelled import Modelled
from ..scenario.models import build_model
from ..scenario.schema import Model, Scenario
from ..scenario.settings import LinkSettings, check_resend
from ..scenario.site import Feeder
from .model_error import with_wrong_impedances
from .options import RunOptions

if TYPE_CHECKING:
    from ..scenario.profiles.timeline import Timeline

BALANCED_ONLY = ("admm", "dual")  # they also need a node per bus


class RunError(RuntimeError):
    """A run cannot go on. The message names the node or the cause."""


class Span(NamedTuple):
    """A fault of an area or a device, in minutes of the run."""

    name: str
    start: float
    end: float


@dataclass(frozen=True)
class Study:
    """To give the plant a feeder that the nodes do not know, replace `plant` with one of the same buses."""

    scenario: Scenario
    model: Modelled  # the feeder as the nodes know it
    areas: Mapping[str, Area]  # of `model`, one for each node
    plant: Modelled  # the feeder as the plant's own power flow knows it
    timeline: Timeline
    minutes: Sequence[int]
    options: RunOptions
    processes: int  # that host bus nodes
    cuts: tuple[Span, ...] = ()
    kills: tuple[Span, ...] = ()
    sticks: tuple[Span, ...] = ()
    autonomous: bool = False  # the inverters follow their own curves, inside the plant

    @property
    def nodes(self) -> Mapping[str, Area]:
        """The areas that have a node."""
        return {} if self.autonomous else self.areas

    @property
    def same_feeder(self) -> bool:
        """Whether the plant is the feeder that the nodes know, but for errors in its impedances."""
        return self.plant.scenario is self.model.scenario and self.options.plant != "opendss"

    @property
    def feeder(self) -> Feeder:
        """The sites of a balanced model. A three-phase one has none."""
        return self.model.feeder or {}

    @property
    def realtime(self) -> bool:
        """Whether the plant goes by the clock. Otherwise it moves on as soon as every bus is done."""
        return self.options.realtime or bool(self.nodes and (self.cuts or self.kills))

    @property
    def phased(self) -> bool:
        """Whether the plant has phases."""
        return self.options.plant == "opendss" or not self.plant.network.balanced

    @property
    def lumped(self) -> bool:
        """Whether the nodes' model has one DER for all that the plant has on the phases of a bus."""
        return self.model.network.balanced and not self.plant.network.balanced


def prepare(
    scenario: Scenario,
    options: RunOptions,
    on_note: Callable[[str], None] = lambda note: None,
    areas: Cut = None,
) -> Study:
    """`areas` stands in for `--areas`. Raises InputError if the options do not fit the scenario."""
    from .plant.checks import check_plant

    scenario = _with_links(scenario, options)
    if (options.cut or options.kill) and options.transport != "sim":
        raise InputError("these faults need --transport sim", place="--cut, --kill")

    model = build_model(scenario, choose_model(scenario, options, on_note))
    plant = model if scenario.model == _kind(model) or options.plant == "balanced" else build_model(scenario)
    timeline = _timeline(plant.scenario, options, on_note)
    model = with_wrong_impedances(model, options.impedance_error, options.seed)
    if options.conditions == "field" and options.taps == "local" and not plant.network.switchgear:
        options = replace(options, taps="fixed")
    if autonomous := areas is None and _needs_no_nodes(plant, options):
        options = replace(options, transport="sim")
    check_resend(options.algorithm, list(model.links.values()))
    asked = _count(options.processes, "--processes")
    processes = 1 if options.transport == "sim" else asked
    if areas is None:
        areas = _cut(options, len(model.network.buses), processes)
    cut = cut_areas(model, areas, options.taps)
    if options.algorithm in BALANCED_ONLY and not all(area.site for area in cut.values()):
        raise InputError(f"{options.algorithm} needs a node for each bus", place="--areas")
    study = Study(
        scenario,
        model,
        cut,
        plant,
        timeline,
        timeline.minutes[: options.steps],
        options,
        len(cut) if processes == "per-bus" else min(processes, len(cut)),
        tuple(_area_span(text, "--cut", cut) for text in options.cut),
        tuple(_area_span(text, "--kill", cut) for text in options.kill),
        tuple(span for text in options.stick for span in _stuck(text, options, plant)),
        autonomous,
    )
    check_plant(study)
    return study


def _timeline(scenario: Scenario, options: RunOptions, on_note: Callable[[str], None]) -> Timeline:
    from ..scenario.profiles.timeline import load_timeline  # other commands start without NumPy

    timeline = load_timeline(
        scenario,
        start=options.start,
        end=options.end,
        daylight=options.day,
        count=options.steps,
        on_note=on_note,
    )
    if options.steps and options.steps > len(timeline.minutes):
        longer = "--to" if options.day or options.start or options.end else "--day"
        raise InputError(
            f"there are only {len(timeline.minutes)} minutes to run; {longer} has more", place="--steps"
        )
    return timeline


def _needs_no_nodes(plant: Modelled, options: RunOptions) -> bool:
    """Only an inverter behind Modbus needs a node to run IEEE 1547's curves for it."""
    real = any(der.site.bus.inverter and der.site.bus.inverter.sunspec for der in plant.ders)
    return options.algorithm == "ieee1547" and options.inverters == "ideal" and not real


def _with_links(scenario: Scenario, options: RunOptions) -> Scenario:
    changes = {name: value for name in ("loss", "delay_ms") if (value := getattr(options, name)) is not None}

    def change(link: LinkSettings) -> LinkSettings:
        return replace(link, **changes)

    lines = tuple(replace(line, link=change(line.link)) if line.link else line for line in scenario.lines)
    return replace(scenario, links=change(scenario.links), lines=lines)


def _kind(model: Modelled) -> Model:
    return "balanced" if model.network.balanced else "three-phase"


def choose_model(scenario: Scenario, options: RunOptions, on_note: Callable[[str], None]) -> Model | None:
    """What the nodes optimise."""
    if options.algorithm not in BALANCED_ONLY and options.plant != "balanced":
        return options.model
    who = options.algorithm if options.algorithm in BALANCED_ONLY else "--plant balanced"
    if options.model == "three-phase":
        raise InputError(f"{who} takes only the balanced model", place="--model")
    if scenario.phased and not options.model:
        on_note(f"{who} takes the balanced equivalent of this three-phase scenario")
    return "balanced"


def _cut(options: RunOptions, buses: int, processes: int | Literal["per-bus"]) -> Cut:
    if options.areas is not None:
        return _count(options.areas, "--areas")
    return "per-bus" if buses <= MOST_BUSES_APART or options.algorithm in BALANCED_ONLY else processes


def _count(given: str, flag: str) -> int | Literal["per-bus"]:
    text = str(given)
    if text == "per-bus":
        return "per-bus"
    if not (re.fullmatch("[0-9]{1,9}", text) and int(text) > 0):
        raise InputError(f"expected a positive whole number or per-bus, not {text!r}", place=flag)
    return int(text)


def _span(text: str, flag: str, form: str) -> Span:
    match = re.fullmatch(r"(.+)@(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)", text, re.ASCII)
    if not match or float(match[2]) >= float(match[3]):
        raise InputError(f"expected {form}, in minutes of the run, not {text!r}", place=flag)
    return Span(match[1], float(match[2]), float(match[3]))


def _area_span(text: str, flag: str, areas: Mapping[str, Area]) -> Span:
    """Any of an area's buses names it."""
    span = _span(text, flag, "BUS@FROM-TO, such as 832@5-10")
    area = next((area for area in areas.values() if span.name in area.buses), None)
    if area is None:
        raise InputError(f"the feeder has no bus {span.name}", place=flag)
    if flag == "--cut" and area.parent is None:
        where = "is the source" if span.name == area.name else "is in the source's area"
        raise InputError(f"{span.name} {where}, which has no link above it", place=flag)
    return span._replace(name=area.name)


def _stuck(text: str, options: RunOptions, plant: Modelled) -> list[Span]:
    """A name may leave out its first word, such as `regulator`. A bus stands for all the devices on it."""
    span, devices = _span(text, "--stick", "NAME@FROM-TO, such as 850@5-10"), plant.network.switchgear
    if options.taps == "fixed":
        raise InputError("nothing moves under --taps fixed", place="--stick")
    names = [name for name in devices if span.name in (name, name.partition(" ")[2])]
    if not (names := names or [name for name, device in devices.items() if device.bus == span.name]):
        known = f"; it has {some(list(devices), 12)}" * bool(devices)
        raise InputError(f"the feeder has no regulator or capacitor {span.name}{known}", place="--stick")
    return [span._replace(name=name) for name in names]
