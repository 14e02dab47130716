"""The live page's map and charts, in the report's style."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from html import escape
from time import localtime, strftime

from ..control.alarms import Kind
from ..control.view import BEYOND_PU
from ..simulation.report import chart
from ..simulation.report.layout import Place, on_map, one_line
from ..simulation.report.snapshot import RAMP, UNKNOWN_COLOUR
from .board import Board, Moment
from .messages import Level
from .watch_file import WatchFile

WIDTH, TALLEST, MARGIN = 1100, 420, 26
LEAST_REACH_PU = 0.06  # of the colours, on either side of 1 pu
MOST_LABELS = 60
CHARTS = {
    "Voltages that can be seen, pu": {"highest": "highest_pu", "lowest": "lowest_pu"},
    "What those nodes' devices give": {"kW": "der_kw", "kvar": "der_kvar"},
    "Nodes": {"with an alarm": "alarmed", "unknown": "unknown"},
}


def clock(time: float) -> str:
    return strftime("%H:%M:%S", localtime(time))


class FeederMap:
    def __init__(self, file: WatchFile) -> None:
        places = {bus.name: Place(bus.name, bus.parent, bus.xy, 0.0) for bus in file.buses}
        for bus in file.buses[1:]:
            places[str(bus.parent)].children.append(bus.name)
        mapped = on_map(places)
        points = mapped or one_line(places)
        (left, right), (top, bottom) = ((min(axis), max(axis)) for axis in zip(*points.values(), strict=True))
        dx, dy = (WIDTH - 2 * MARGIN) / (right - left or 1), TALLEST / (bottom - top or 1)
        dx, dy = (min(dx, dy),) * 2 if mapped else (dx, min(dy, 40))
        middle = WIDTH / 2 - dx * (left + right) / 2
        self._at = {
            name: (round(middle + dx * x, 1), round(MARGIN + dy * (y - top), 1))
            for name, (x, y) in points.items()
        }
        self._elbows, self._height = not mapped, dy * (bottom - top) + 2 * MARGIN
        self._radius = max(1.5, min(7.0, 60 / len(places) ** 0.5))

    def draw(self, board: Board) -> str:
        levels, alarms = board.levels(), board.alarms
        strays = {name: max(level[:2], key=lambda v: abs(v - 1)) for name, level in levels.items()}
        reach = max([LEAST_REACH_PU, *(abs(v - 1) for v in strays.values())])
        edges = [1 + reach * (2 * n / len(RAMP) - 1) for n in range(1, len(RAMP))]
        cut = {(name, alarm.subject) for name, alarm in alarms if alarm.kind is Kind.LINK}
        flagged = {
            alarm.subject if alarm.subject in self._at else name
            for name, alarm in alarms
            if alarm.kind is not Kind.LINK
        }
        top = {bus.name: name for name, buses in board.buses.items() for bus in buses}
        wires, dots, labels = [], [], []
        for bus in board.file.buses:
            (x, y), (x0, y0) = self._at[bus.name], self._at[bus.parent or bus.name]
            level = levels.get(bus.name)
            colour = RAMP[bisect(edges, strays[bus.name])] if level else UNKNOWN_COLOUR
            ends = top[bus.parent or bus.name], top[bus.name]
            if ends in cut or ends[::-1] in cut:
                labels.append(_mark("cut", "✕", (x + x0) / 2, (y if self._elbows else (y + y0) / 2) + 6))
            route = f"V{y:g}H{x:g}" if self._elbows else f"L{x:g} {y:g}"
            style = "wire" if level else "unknown"
            wires.append(f'<path class="{style}" stroke="{colour}" d="M{x0:g} {y0:g}{route}"/>')
            marks = "unknown" if not level else "beyond" if level.beyond_pu >= BEYOND_PU else "known"
            dots.append(
                f'<circle class="{marks}" cx="{x:g}" cy="{y:g}" r="{self._radius:.1f}" fill="{colour}">'
                f"<title>{escape(bus.name)}: {_words(level)}</title></circle>"
            )
            if bus.name in flagged:
                labels.append(_mark("flag", "▲", x, y + self._radius + 13))
            if len(top) <= MOST_LABELS or (bus.process and len(board.buses) <= MOST_LABELS):
                labels.append(chart.text(x, y - self._radius - 4, bus.name[:20]))
        body = (
            f'<g stroke-width="{max(1, self._radius / 3):.1f}">{"".join(wires + dots)}</g>{"".join(labels)}'
        )
        title = "Each bus's voltage, on the phase that is furthest from 1 pu"
        return chart.figure(title, body, self._height, _keys(reach), 'id="map"', WIDTH)


def _mark(name: str, sign: str, x: float, y: float) -> str:
    return f'<text class="{name}" x="{x:.1f}" y="{y:.1f}">{sign}</text>'


def _words(level: Level | None) -> str:
    if level is None:
        return "unknown"
    values = " to ".join(dict.fromkeys(f"{v:.3f}" for v in level[:2]))
    beyond = f", {level.beyond_pu:.3f} beyond its limit" * (level.beyond_pu >= BEYOND_PU)
    return f"{values} pu, {'measured' if level.measured else 'estimated'}{beyond}"


def _keys(reach: float) -> str:
    shades = "".join(f'<i style="background:{colour}"></i>' for colour in RAMP)
    return (
        f'<div class="legend"><span class="ramp">{1 - reach:.2f} {shades} {1 + reach:.2f} pu</span>'
        '<span><i class="ring"></i>beyond a limit</span><span><i class="ring hollow"></i>unknown</span>'
        '<span><b class="cut">✕</b> link down</span>'
        '<span><b class="flag">▲</b> alarm</span></div>'
    )


def history(moments: Sequence[Moment]) -> str:
    """Each poll has a slot, and a line breaks off while its value is not known."""
    if len(moments) < 2:
        return ""
    slots = range(len(moments))
    charts = chart.TimeCharts(
        chart.Axis(slots, [clock(each.time) for each in moments], slots[:: len(slots) // 4 + 1])
    )
    drawn = []
    for title, fields in CHARTS.items():
        series = [
            chart.Series(name, [getattr(moment, field) for moment in moments], colour)
            for (name, field), colour in zip(
                fields.items(), (chart.UNCONTROLLED, chart.CONTROLLED), strict=True
            )
        ]
        drawn.append(charts.draw(title, series, include=(1.0 if title.endswith("pu") else 0.0,), height=220))
    return "".join(drawn)
