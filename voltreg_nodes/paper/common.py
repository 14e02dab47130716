"""What the studies share: how much to run, where figures go, and the rows of the table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from ..grid.problem import Problem
from ..loading import load_scenario
from ..scenario.feeder import build_feeder
from ..scenario.instant import instant

FEEDERS = ("feeder34", "feeder123")
PAPER_ITERATIONS = 300  # at which the paper ends each solve
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
GREY = "#777777"
COLOURS = {"newton": BLUE, "admm": GREEN, "dual": RED, "socp": "black", "sdp": PURPLE}


class Finding(NamedTuple):
    study: str
    paper: str  # what the paper claims
    measured: str


@dataclass(frozen=True)
class Bench:
    folder: Path
    quick: bool  # a few minutes of each study, to see that it runs
    say: Callable[[str], None]

    def save(self, figure: Figure, name: str) -> None:
        figure.savefig(self.folder / f"{name}.png", dpi=110, metadata={"Software": None})


def iteration_counts(counts: Sequence[int]) -> str:
    within = sum(count <= PAPER_ITERATIONS for count in counts)
    return f"median {median(counts):.0f} iterations, most {max(counts)}, {within} within {PAPER_ITERATIONS}"


def bundled_instant(name: str, overrides: Sequence[str] = ()) -> Problem:
    """A bundled scenario in full sun."""
    return instant(build_feeder(load_scenario(name, overrides)), sun=1.0)


def panels(rows: int, columns: int, height: float = 3.6, **sharing: Any) -> tuple[Figure, Any]:
    """A figure and its axes, by row and column."""
    figure = Figure(figsize=(10, height), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e8e8e8")
        panel.set_axisbelow(True)
    return figure, axes


def legend(figure: Figure, columns: int) -> None:
    """One legend under all panels, with each label once."""
    entries = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False)


def clock_axis(panel: Any) -> None:
    """Show minutes of the day as hours and minutes."""
    low, high = panel.get_xlim()
    panel.xaxis.set_major_locator(MultipleLocator(180 if high - low > 120 else 15 if high - low > 30 else 1))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda m, _: f"{round(m) // 60:02d}:{round(m) % 60:02d}"))
    panel.set_xlabel("time of day")
