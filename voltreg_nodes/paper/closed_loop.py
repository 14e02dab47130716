"""The cloudy hour in closed loop, in virtual time: the plant's voltages, and lossy links."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import mean, median
from typing import Any

from ..loading import load_scenario
from ..simulation.options import RunOptions
from ..simulation.results import Results
from ..simulation.sim import INTERRUPTED, Simulation
from ..simulation.study import prepare
from .common import BLUE, COLOURS, FEEDERS, GREY, Bench, Finding, clock_axis, iteration_counts, legend, panels

VOLTAGES_AT = {"feeder34": ("816", "840", "890"), "feeder123": ("35", "65", "114")}
LOSSES = (0.0, 0.1, 0.3)
DELAY_MS = 5.0
LOSSY_RUNS = {"dual": False, "admm": False, "newton": True}  # whether the links resend


def cloudy_hour(bench: Bench) -> Iterator[Finding]:
    runs = {name: _run(name, steps=2 if bench.quick else None) for name in FEEDERS}
    _draw_voltages(bench, runs)
    for name, results in runs.items():
        yield Finding(
            f"{name}, the cloudy hour, newton",
            "voltages stay at their references",
            "worst violation {worst_violation_pu:.0e} pu, against {uncontrolled_worst_violation_pu:.4f} with "
            "no control; losses {loss_kwh:.0f} kWh, against {uncontrolled_loss_kwh:.0f}".format_map(
                results.summary()
            ),
        )


def lossy_links(bench: Bench) -> Iterator[Finding]:
    """Every minute of the cloudy hour on feeder34."""
    figure, (axes,) = panels(1, len(LOSSY_RUNS))
    name, steps = ("five_bus", 1) if bench.quick else ("feeder34", None)
    for panel, (algorithm, resend) in zip(axes, LOSSY_RUNS.items(), strict=True):
        links, seconds, labels = "resent" if resend else "not resent", [], []
        for loss in LOSSES:
            bench.say(f"  {algorithm}, loss {loss:g}")
            overrides = (f"links.resend={str(resend).lower()}",)
            run = _run(name, overrides, algorithm=algorithm, steps=steps, loss=loss, delay_ms=DELAY_MS)
            times, counts = [m.solve_seconds for m in run.minutes], [m.iterations for m in run.minutes]
            converged = f"{sum(minute.converged for minute in run.minutes)} of {len(run.minutes)}"
            seconds.append(mean(times))
            labels.append(f"{seconds[-1]:.2g} s\n{median(counts):.0f} iterations\n{converged}")
            yield Finding(
                f"{name}, {loss:.0%} lost and {links}, {algorithm}",
                "always converges",
                f"{converged} minutes converge, mean time {seconds[-1]:.2f} s, at most {max(times):.1f} s; "
                f"{iteration_counts(counts)}; worst violation {run.summary()['worst_violation_pu']:.0e} pu",
            )
        bars = panel.bar([f"{p:g}" for p in LOSSES], seconds, color=COLOURS[algorithm], width=0.6)
        panel.bar_label(bars, labels, fontsize=8)
        panel.set(
            title=f"{algorithm}, {links}", xlabel="chance of losing a message", ylim=(0, 1.3 * max(seconds))
        )
        panel.xaxis.grid(False)
    axes[0].set_ylabel(f"mean time to converge, s\n({DELAY_MS:g} ms a hop)")
    bench.save(figure, "link_loss")


def _run(name: str, overrides: tuple[str, ...] = (), **options: Any) -> Results:
    results = Simulation(
        prepare(load_scenario(name, overrides), RunOptions(transport="sim", **options))
    ).run()
    if results.failure == INTERRUPTED:
        raise KeyboardInterrupt
    return results


def _series(results: Results, bus: str, column: str) -> tuple[list[int], list[float]]:
    k = list(results.feeder).index(bus)
    return [minute.minute for minute in results.minutes], [getattr(rows[k], column) for rows in results.rows]


def _draw_voltages(bench: Bench, runs: dict[str, Results]) -> None:
    figure, axes = panels(2, 3, height=5.4, sharex=True)
    for (name, results), row in zip(runs.items(), axes, strict=True):
        for bus, panel in zip(VOLTAGES_AT[name], row, strict=True):
            site = results.feeder[bus]
            panel.axhspan(site.v_min_pu, site.v_max_pu, color=BLUE, alpha=0.15, linewidth=0, label="limits")
            panel.plot(*_series(results, bus, "uncontrolled_v_pu"), color=GREY, label="no control")
            panel.plot(*_series(results, bus, "v_pu"), color=BLUE, label="newton")
            panel.set_title(f"{name}, bus {bus}")
        row[0].set_ylabel("the plant's voltage, pu")
    for panel in axes[-1]:
        clock_axis(panel)
    legend(figure, 3)
    bench.save(figure, "voltages")
