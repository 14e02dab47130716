"""Voltages over time, with control beside without."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ..results import NAMED_VIOLATION_PU
from .chart import CONTROLLED, LIMIT, PALETTE, UNCONTROLLED, Series, TimeCharts
from .traces import SIDES, Traces

MAX_POINTS = 8000  # of single buses' lines in one chart; the band covers all buses

_VIOLATIONS = (
    ("no control", "uncontrolled_violation_pu", UNCONTROLLED),
    ("with control", "violation_pu", CONTROLLED),
)


def voltage_charts(traces: Traces, charts: TimeCharts) -> str:
    what = "voltage less its reference, pu" if traces.hold else "voltage, pu"
    if traces.results.options.plant == "opendss":
        what = f"mean {what}"
    limits = _limits(traces)
    sides = [
        [*_fan(traces.shown(f"{prefix}v_pu")[1:], colour), *limits]
        for (prefix, _), colour in zip(SIDES, (CONTROLLED, UNCONTROLLED), strict=True)
    ]
    extent = _extent([*sides[0], *sides[1]])
    figures = [
        charts.draw(f"{title}: {what}", series, include=extent, height=270, follows=f"{prefix}v_pu")
        for (prefix, title), series in zip(SIDES, sides, strict=True)
    ]
    own = _extent(sides[0])
    if own[1] - own[0] < (extent[1] - extent[0]) / 4:
        figures.append(charts.draw(f"With control, magnified: {what}", sides[0], include=own, follows="v_pu"))
    else:
        counts = [
            Series(
                name, [sum(v > NAMED_VIOLATION_PU for v in at) for at in zip(*traces[f], strict=True)], colour
            )
            for name, f, colour in _VIOLATIONS
        ]
        figures.append(charts.draw("Buses beyond a limit", counts))
    worst = [Series(name, traces.worst(field), colour) for name, field, colour in _VIOLATIONS]
    figures.append(charts.draw("Furthest beyond a limit, pu", worst, include=(0.0, 0.001)))
    return "".join(figures)


def phase_charts(traces: Traces, charts: TimeCharts) -> str:
    """Empty on a balanced plant. A phase that a bus lacks reads 0."""
    limits = [] if traces.hold else _limits(traces)
    sides = []
    for prefix, title in SIDES:
        for phase, colour in zip("abc", PALETTE, strict=False):
            if buses := [values for values in traces[f"{prefix}v{phase}_pu"] if all(values)]:
                sides.append((phase, f"{title}: phase {phase}, pu", [*_fan(buses, colour, 3), *limits]))
    extent = _extent([one for *_, series in sides for one in series]) if sides else ()
    sides.sort(key=lambda side: side[0])
    return "".join(charts.draw(title, series, include=extent) for _, title, series in sides)


def _fan(buses: Sequence[Sequence[float]], colour: str, thinning: int = 1) -> list[Series]:
    by_minute = list(zip(*buses, strict=True))
    band = Series("lowest to highest bus", [*map(max, by_minute)], colour, floor=[*map(min, by_minute)])
    lines = min(40, MAX_POINTS // len(by_minute)) // thinning
    stride = -(-len(buses) // max(lines, 1))
    return [band, *(Series("", values, colour) for values in sorted(buses, key=sum)[::stride])]


def _limits(traces: Traces) -> list[Series]:
    """Buses may have limits of their own, so these are the ones that most buses have."""
    pairs = zip(traces.shown("v_min_pu")[1:], traces.shown("v_max_pu")[1:], strict=True)
    counts = Counter((round(low[0], 7), round(high[0], 7)) for low, high in pairs)
    (usual, buses), steps = counts.most_common(1)[0], len(traces.minutes)
    name = "limits" if len(counts) == 1 else f"limits of {buses} of {counts.total()} buses"
    return [Series(name, [limit] * steps, LIMIT, dashed=True) for limit in usual]


def _extent(series: Sequence[Series]) -> tuple[float, float]:
    return min(min(one.floor or one.values) for one in series), max(max(one.values) for one in series)
