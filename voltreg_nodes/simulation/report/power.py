"""Charts of what the devices did, what it cost, and how the solves went."""

from __future__ import annotations

from itertools import accumulate

from .chart import PALETTE, UNCONTROLLED, Series, TimeCharts
from .traces import Traces


def setpoint_charts(traces: Traces, charts: TimeCharts) -> str:
    if not any(site.controllable for site in traces.sites):
        return ""
    return _by_bus(traces, charts, {"der_kw": "Active power, kW", "der_kvar": "Reactive power, kvar"})


def storage_charts(traces: Traces, charts: TimeCharts) -> str:
    titles: dict[str, str] = {}
    if any(site.bus.storage for site in traces.sites):
        titles |= {"storage_kw": "Discharge, kW", "storage_kwh": "Energy stored, kWh"}
    if any(site.bus.flexible for site in traces.sites):
        titles |= {"flexible_kwh": "Load put off, kWh"}
    return _by_bus(traces, charts, titles)


def cost_charts(traces: Traces, charts: TimeCharts) -> str:
    losses = [
        Series("no control", _each(traces, "uncontrolled_loss_kw"), UNCONTROLLED),
        Series("with control", _each(traces, "loss_kw")),
    ]
    curtailed = [Series("curtailed", traces.total("curtailed_kw"))]
    return charts.draw("Line losses, kW", losses) + charts.draw("PV curtailed, kW", curtailed, include=(0, 1))


def tap_charts(traces: Traces, charts: TimeCharts) -> str:
    if traces.results.options.taps == "fixed":
        return ""
    figures = []
    for kind in ("tap", "capacitor"):
        alone, hourly = (_each(traces, f"{prefix}{kind}_operations") for prefix in ("uncontrolled_", ""))
        series = [
            Series("acting alone", [*accumulate(alone)], UNCONTROLLED),
            Series("with control", [*accumulate(hourly)]),
        ]
        if kind == "tap" or any(site.bus.capacitor for site in traces.sites):
            figures.append(charts.draw(f"{kind.title()} operations so far", series))
    return "".join(figures)


def solve_charts(traces: Traces, charts: TimeCharts) -> str:
    clock = "virtual" if traces.results.options.transport == "sim" else "wall"
    titles = {
        "iterations": "Iterations",
        "messages": "Messages between neighbours",
        "solve_seconds": f"Time to solve, s of {clock} time",
    }
    figures = [charts.draw(title, [Series(title, _each(traces, f))]) for f, title in titles.items()]
    sun = [Series("sun", _each(traces, "sun"), "#c79100")]
    return "".join(figures) + charts.draw("The sun that they follow, as a fraction of full sun", sun)


def _each(traces: Traces, field: str) -> list[float]:
    return [getattr(minute, field) for minute in traces.results.minutes]


def _by_bus(traces: Traces, charts: TimeCharts, titles: dict[str, str]) -> str:
    """One chart a field, of the buses that matter most. A bus keeps its colour from chart to chart."""
    sizes = [sum(max(map(abs, traces[field][k])) for field in titles) for k in range(len(traces.sites))]
    active = sorted((k for k, size in enumerate(sizes) if size), key=lambda k: -sizes[k])
    some = f": the largest {len(PALETTE)} of {len(active)} buses" if len(active) > len(PALETTE) else ""
    figures = []
    for field, title in titles.items():
        pairs = zip(active, PALETTE, strict=False)
        series = [Series(traces.sites[k].name, traces[field][k], colour) for k, colour in pairs]
        if len(series) == 1:
            some = f": bus {series[0].name}"
        series = series or [Series("all buses", traces.total(field))]
        figures.append(charts.draw(title + some, series, include=(0, 0.1)))
    return "".join(figures)
