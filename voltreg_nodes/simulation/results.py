"""The results of a run, and their summary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from ..scenario.modelled import Modelled
from ..scenario.schema import Scenario
from ..solvers.interface import Status
from .options import RunOptions
from .records import Equipment, Minute
from .table import Table

FORMAT = 1
NAMED_VIOLATION_PU = 1e-5


@dataclass
class Results:
    """`rows[i][k]` is the plant's k-th bus in `minutes[i]`, and `equipment[i]` is of that minute too."""

    scenario: Scenario
    plant: Modelled
    options: RunOptions
    planned_steps: int
    processes: int  # those that host bus nodes
    areas: int
    balanced: bool  # whether the nodes' model is
    minutes: list[Minute] = field(default_factory=list)
    rows: list[Table] = field(default_factory=list)
    equipment: list[Equipment] = field(default_factory=list)
    failure: str = ""  # why the run ended early

    @property
    def buses(self) -> list[str]:
        return list(self.plant.network.buses)

    @property
    def feeder(self) -> Mapping[str, Any]:
        """The plant's buses by name: a balanced one's sites, or else its network's nodes."""
        return self.plant.feeder or self.plant.network.buses

    @property
    def phased(self) -> bool:
        """Whether the plant has phases."""
        return self.options.plant == "opendss" or not self.plant.network.balanced

    def worst(self, name: str) -> float:
        """The highest value of a field of `Row`."""
        return max((max(table.column(name)) for table in self.rows), default=0.0)

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        minutes = self.minutes
        violations = zip(*(table.column("violation_pu") for table in self.rows), strict=True)
        aside = Counter(f"{m.meter} at {m.subject}" for each in self.equipment for m in each.set_aside)

        def total(name: str) -> float:
            return sum(getattr(minute, name) for minute in minutes)

        def middle(name: str) -> float:
            return median(getattr(minute, name) for minute in minutes) if minutes else 0

        summary = {
            "format": FORMAT,
            "scenario": self.scenario.name,
            "algorithm": self.options.algorithm,
            "model": "balanced" if self.balanced else "three-phase",
            "plant": self.options.plant if self.phased else "balanced",
            "areas": self.areas,
            "transport": self.options.transport,
            "processes": self.processes,
            "tick_s": self.options.tick_s,
            "steps": len(minutes),
            "planned_steps": self.planned_steps,
            "converged_steps": sum(minute.converged for minute in minutes),
            "unreachable_steps": sum(minute.status == Status.LIMITS_UNREACHABLE.code for minute in minutes),
            "worst_violation_any_time_pu": self.worst("violation_any_time_pu"),
            "uncontrolled_worst_violation_any_time_pu": self.worst("uncontrolled_violation_any_time_pu"),
            "out_of_band_s": total("out_of_band_s"),
            "uncontrolled_out_of_band_s": total("uncontrolled_out_of_band_s"),
            "worst_violation_pu": self.worst("violation_pu"),
            "uncontrolled_worst_violation_pu": self.worst("uncontrolled_violation_pu"),
            "violated_buses": [
                bus for bus, own in zip(self.buses, violations, strict=False) if max(own) > NAMED_VIOLATION_PU
            ],
            "loss_kwh": total("mean_loss_kw") / 60,
            "uncontrolled_loss_kwh": total("uncontrolled_mean_loss_kw") / 60,
            "curtailed_kwh": total("mean_curtailed_kw") / 60,
            "worst_estimate_error_pu": self.worst("estimate_error_pu"),
            "meters_set_aside": dict(aside),
            "iterations_median": middle("iterations"),
            "messages_median": middle("messages"),
            "solve_seconds_median": middle("solve_seconds"),
        }
        if self.options.taps != "fixed":
            keys = (
                f"{side}{kind}_operations" for kind in ("tap", "capacitor") for side in ("", "uncontrolled_")
            )
            summary |= {key: total(key) for key in keys}
        if self.failure:
            summary["failure"] = self.failure
        return summary

    @property
    def exit_status(self) -> int:
        """0 if every planned minute converged within limits, else 1."""
        good = sum(m.converged and m.status != Status.LIMITS_UNREACHABLE.code for m in self.minutes)
        return int(good < self.planned_steps)
