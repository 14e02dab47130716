"""What one area's estimator is given, and what it answers. All but the readings are in per unit."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from ...grid.network import Network, Supply
from ...scenario.area import Area
from ..alarms import Alarm
from ..area_messages import Quantity, Reading

ByBus = Mapping[str, tuple[float, ...]]  # a number for each of a bus's services


@dataclass(frozen=True)
class Observed:
    """One area at one moment.

    A reading that names nothing in the area is ignored, and of two alike the later counts. On a bus of one
    conductor a voltage of part WHOLE is the mean, and any other parts are phases that the model lacks.
    """

    area: Area  # the same object while nothing in it changes
    readings: Sequence[Reading] = ()
    injections: Sequence[complex] = ()  # what each DER is believed to inject; nothing, if none are given
    children: Collection[str] = ()  # those that take part
    parent: bool = False  # whether the parent takes part
    positions: Mapping[str, float] = field(default_factory=dict)  # as last known; or else the scenario's
    moving: Collection[str] = ()  # switchgear that its own control may have moved since
    shift_pu: float = 0.0  # of `SlowSettings`: how far the plant's reference lies above the model's
    planned: ByBus = field(default_factory=dict)  # the model's voltages in the last usable solve
    unreachable: bool = False  # whether that solve left a limit unmet


@dataclass(frozen=True)
class Estimate:
    """With these loads, positions, draws and source, the model's voltages plus `offsets` are the feeder's."""

    network: Network  # the area's own object, unless a meter reads a load at a bus where that has none
    loads: tuple[complex, ...]  # for each of `network.loads`, at its rated voltage
    positions: Mapping[str, float]  # of all switchgear: as given, or the nearest step to what was found
    source: Supply | None  # at the substation, with the voltage that was found
    draws: Mapping[str, tuple[complex, ...]]  # silent children's currents, if anything here is measured
    feed: tuple[tuple[complex, ...], tuple[complex, ...]] | None  # a silent parent's V and I, likewise
    voltages: ByBus  # as they are now
    offsets: ByBus  # of what a voltmeter would read, above the model's voltage
    limits: Mapping[str, tuple[tuple[float, float], ...]]  # on the model's voltage: less offsets and margins
    alarms: tuple[Alarm, ...] = ()  # one for each meter that is set aside, and each contradicted link
    distrusted: frozenset[tuple[Quantity, int]] = frozenset()  # quantity and place of those meters' readings
    contradicted: tuple[str, ...] = ()  # neighbours whose link should count as cut
    iterations: int = 0  # round trips
    outflows: Mapping[str, complex] = field(default_factory=dict)  # into each child's line that has a meter
    tap_errors_pu: Mapping[str, float] = field(default_factory=dict)  # see `Sensors`
    uncertain: bool = False  # the whole feeder's readings scatter around the fit, as real ones do
    fitted: bool = True  # False if the readings could not be fitted, and only the loads' were used
