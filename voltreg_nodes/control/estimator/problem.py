"""What one area's estimator is given, and what it answers. All but the readings are in per unit."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...grid.network import Network, Supply
from ...grid.problem import BusProblem
from ...scenario.area import Area
from ...solvers.area_problem import AreaProblem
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
    source: Supply | None = None  # for a silent parent, its Thévenin equivalent as last known
    draws: Mapping[str, Sequence[complex]] = field(default_factory=dict)  # silent children's last currents
    shift_pu: float = 0.0  # of `SlowSettings`: how far the plant's reference lies above the model's
    planned: ByBus = field(default_factory=dict)  # the model's voltages in the last usable solve
    unreachable: bool = False  # whether that solve left a limit unmet


@dataclass(frozen=True)
class Estimate:
    """With these loads, positions, draws and source, the model's voltages plus `offsets` are the feeder's."""

    network: Network  # the area's own object, unless a meter reads a load at a bus where that has none
    loads: tuple[complex, ...]  # for each of `network.loads`, at its rated voltage
    demand: Mapping[str, complex]  # what a bus's loads draw now, iron loss apart; 0 if it is not listed
    injections: tuple[complex, ...]  # of each DER
    positions: Mapping[str, float]  # of all switchgear: as given, or the nearest step to what was found
    draws: Mapping[str, tuple[complex, ...]]  # each child's currents
    flows: Mapping[str, complex]  # and their power
    source: Supply | None  # at the top of a tree, with the voltage that was found
    voltages: ByBus  # as they are now
    offsets: ByBus  # of the feeder's voltage above the model's, `shift_pu` apart
    limits: Mapping[str, tuple[tuple[float, float], ...]]  # on the model's voltage: less offsets and margins
    alarms: tuple[Alarm, ...] = ()  # one for each meter that is set aside, and each contradicted link
    distrusted: frozenset[tuple[Quantity, int]] = frozenset()  # quantity and place of those meters' readings
    contradicted: tuple[str, ...] = ()  # neighbours whose link should count as cut
    iterations: int = 0  # round trips
    fitted: bool = True  # False if the readings could not be fitted, and only the loads' were used

    def for_area(self, problem: AreaProblem) -> AreaProblem:
        """The optimiser's problem on the feeder as it was found."""
        return replace(
            problem,
            network=self.network,
            loads=self.loads,
            positions=self.positions,
            limits=self.limits,
            draws={child: drawn for child, drawn in self.draws.items() if child not in problem.children},
            source=self.source or problem.source,
        )

    def for_bus(self, problem: BusProblem) -> BusProblem:
        """The same for one balanced bus. Taps, shunts and silent children's `flows` are the caller's."""
        (((low, high),),) = self.limits.values()
        if problem.line is None and self.source:
            low = high = abs(self.source.voltage[0])
        return replace(problem, load=sum(self.loads, 0j), v_min_pu=low, v_max_pu=high)
