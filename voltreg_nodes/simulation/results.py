"""The results of a run, and their summary."""

from __future__ import annotations

from dataclasses import dataclass, field
from statistics import median
from typing import Any

from ..scenario.schema import Scenario
from ..scenario.site import Feeder
from ..solvers.interface import Status
from .options import RunOptions
from .records import Minute, Row

FORMAT = 1
NAMED_VIOLATION_PU = 1e-5


@dataclass
class Results:
    """`rows[i][k]` is the feeder's k-th bus at the end of `minutes[i]`."""

    scenario: Scenario
    feeder: Feeder
    options: RunOptions
    planned_steps: int
    processes: int  # those that host bus nodes
    minutes: list[Minute] = field(default_factory=list)
    rows: list[list[Row]] = field(default_factory=list)
    failure: str = ""  # why the run ended early

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        minutes, names = self.minutes, list(self.feeder)
        rows = [row for rows in self.rows for row in rows]

        def middle(name: str) -> float:
            return median(getattr(minute, name) for minute in minutes) if minutes else 0

        summary = {
            "format": FORMAT,
            "scenario": self.scenario.name,
            "algorithm": self.options.algorithm,
            "plant": "opendss" if self.options.plant == "opendss" else "balanced",
            "transport": self.options.transport,
            "processes": self.processes,
            "tick_s": self.options.tick_s,
            "steps": len(minutes),
            "planned_steps": self.planned_steps,
            "converged_steps": sum(minute.converged for minute in minutes),
            "unreachable_steps": sum(minute.status == Status.LIMITS_UNREACHABLE.code for minute in minutes),
            "worst_violation_any_time_pu": max((row.violation_any_time_pu for row in rows), default=0.0),
            "uncontrolled_worst_violation_any_time_pu": max(
                (row.uncontrolled_violation_any_time_pu for row in rows), default=0.0
            ),
            "out_of_band_s": sum(minute.out_of_band_s for minute in minutes),
            "uncontrolled_out_of_band_s": sum(minute.uncontrolled_out_of_band_s for minute in minutes),
            "worst_violation_pu": max((row.violation_pu for row in rows), default=0.0),
            "uncontrolled_worst_violation_pu": max(
                (row.uncontrolled_violation_pu for row in rows), default=0.0
            ),
            "violated_buses": [
                names[k] for k in sorted({r.bus for r in rows if r.violation_pu > NAMED_VIOLATION_PU})
            ],
            "loss_kwh": sum(minute.mean_loss_kw for minute in minutes) / 60,
            "uncontrolled_loss_kwh": sum(minute.uncontrolled_mean_loss_kw for minute in minutes) / 60,
            "curtailed_kwh": sum(minute.mean_curtailed_kw for minute in minutes) / 60,
            "iterations_median": middle("iterations"),
            "messages_median": middle("messages"),
            "solve_seconds_median": middle("solve_seconds"),
        }
        if self.options.taps != "fixed":
            summary["tap_operations"] = sum(minute.tap_operations for minute in minutes)
            summary["uncontrolled_tap_operations"] = sum(m.uncontrolled_tap_operations for m in minutes)
        if self.failure:
            summary["failure"] = self.failure
        return summary

    @property
    def exit_status(self) -> int:
        """0 if every planned minute converged within limits, else 1."""
        good = sum(m.converged and m.status != Status.LIMITS_UNREACHABLE.code for m in self.minutes)
        return int(good < self.planned_steps)
