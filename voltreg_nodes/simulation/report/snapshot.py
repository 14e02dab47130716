"""The feeder in one minute: as a tree coloured by voltage, and as voltage against distance."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Sequence
from statistics import quantiles
from typing import Any

import numpy as np

from ..records import PHASES
from ..results import NAMED_VIOLATION_PU
from .chart import (
    BOTTOM,
    CONTROLLED,
    LEFT,
    LIMIT,
    RIGHT,
    TOP,
    UNCONTROLLED,
    WIDTH,
    Scale,
    axes,
    figure,
    legend,
    number,
    span,
    text,
    value_scale,
)
from .layout import Point, on_map, one_line
from .traces import Traces

MAX_SAMPLES = 200_000  # buses × minutes that the slider can reach
RAMP = ("#1b3f94", "#2f6fce", "#5c9be0", "#8fb8d8", "#8b9a9c", "#e3b778", "#ee8f3d", "#d9541e", "#9e1a1a")
MARGIN, PROFILE_HEIGHT, QUANTUM_PU = 22, 260, 1e-5
UNKNOWN, UNKNOWN_COLOUR = -(10**9), "#dde2e6"  # the first stands for NaN in the data
SHADES = (*RAMP, UNKNOWN_COLOUR)


class Snapshot:
    """It opens on the slot that is worst on the last side. The script redraws it from `data`."""

    def __init__(self, traces: Traces, profiles: bool = True) -> None:
        self._traces, self._profiles, sites = traces, profiles, traces.sites
        index = {site.name: k for k, site in enumerate(sites)}
        self._parents = [index[site.parent or site.name] for site in sites]
        self._centre = 0.0 if traces.hold else 1.0
        self._shown = {prefix: traces.shown(f"{prefix}v_pu") for prefix, _ in traces.sides}
        strays = {
            prefix: np.nan_to_num(abs(v - self._centre)).max(axis=0).tolist()
            for prefix, v in self._shown.items()
        }
        side = traces.sides[-1][0]
        worst = np.nan_to_num(traces.worst(f"{side}violation_pu"))
        self._now = max(range(len(worst)), key=lambda i: (worst[i], strays[side][i]))
        self._reach = max(0.001, *(max(values) for values in strays.values()))
        steps = len(RAMP)
        self._edges = [self._centre + self._reach * (2 * n / steps - 1) for n in range(1, steps)]
        self._place()
        ohms = [site.ohms for site in sites]
        self._distance, self._unit = value_scale(ohms, LEFT, RIGHT), "Ω"
        # Service transformers can have a hundred times the ohms of the whole trunk, which they would squash.
        forks = [ohm for ohm, site in zip(ohms, sites, strict=True) if len(site.children) > 1]
        if len(forks) > 50 and 0 < quantiles(forks)[0] < max(ohms) / 30:
            knee = 10.0 ** math.floor(math.log10(max(quantiles(forks)[0], max(ohms) / 1e4)))
            ohms = [math.log10(1 + ohm / knee) for ohm in ohms]
            ticks = [(math.log10(1 + n), f"{knee * n:g}") for n in (0, *(10**n for n in range(6)))]
            self._distance = Scale(0, max(ohms), LEFT, RIGHT, [t for t in ticks if t[0] <= max(ohms)])
            self._unit = "Ω (log)"
        self._along = [round(self._distance(ohm), 1) for ohm in ohms]

    def html(self) -> str:
        traces = self._traces
        slider = (
            '<div class="picker wide"><input id="minute" type="range" aria-label="Time" hidden>'
            f'<output id="clock">{traces.axis.labels[self._now]}</output></div>'
        )
        trees = slider + "".join(self._tree(prefix, title) for prefix, title in traces.sides)
        if not self._profiles:
            return trees
        voltages = [traces[f"{prefix}v_pu"] for prefix, _ in traces.sides]
        limits = [v for f in ("v_min_pu", "v_max_pu") for v in np.unique(traces[f]) if 0.85 < v < 1.15]
        y = value_scale([np.min(voltages), np.max(voltages), *limits], PROFILE_HEIGHT - BOTTOM, TOP)
        return trees + "".join(self._profile(prefix, title, y) for prefix, title in traces.sides)

    def data(self) -> dict[str, Any]:
        """Each series is whole numbers of its unit, as steps from frame to frame, since those pack well."""
        traces, count = self._traces, len(self._traces.minutes)
        worst = np.nan_to_num(traces.worst("violation_pu")).tolist()
        stride = -(-count * len(traces.sites) // MAX_SAMPLES)
        frames = sorted({*range(0, count, stride), count - 1, self._now, worst.index(max(worst))})
        units = dict.fromkeys(
            [*(f"{prefix}v_pu" for prefix, _ in traces.sides), "v_min_pu", "v_max_pu"], QUANTUM_PU
        )
        units |= {"der_kw": 0.1, "der_kvar": 0.1, "state": 1}

        def packed(values: np.ndarray, unit: float) -> list[Any]:
            return [
                unit,
                np.diff(
                    np.nan_to_num(np.rint(values[:, frames] / unit), nan=UNKNOWN).astype(int), prepend=0
                ).tolist(),
            ]

        phases = [f"{prefix}{name}" for prefix, _ in traces.sides for name in PHASES if traces.phased]
        units |= dict.fromkeys(phases, 10 * QUANTUM_PU)
        fields = {field: packed(traces[field], unit) for field, unit in units.items()}
        for prefix, _ in traces.sides:
            field = f"{prefix}violation_pu"
            fields[field] = packed(traces[field] > NAMED_VIOLATION_PU, 1)
        return {
            "names": [site.name for site in traces.sites],
            "parents": self._parents,
            "points": self._points,
            "elbows": self._elbows,
            "along": self._along,
            "edges": self._edges,
            "hold": traces.hold,
            "unknown": UNKNOWN,
            "frames": frames,
            "frame": frames.index(self._now),
            "fields": fields,
        }

    def _place(self) -> None:
        feeder = self._traces.places
        mapped = on_map(feeder)
        places = mapped or one_line(feeder)
        xs, ys = zip(*(places[name] for name in feeder), strict=True)
        across, down = max(xs) - min(xs), max(ys) - min(ys)
        if mapped:
            dx = dy = 1 / max(across / (WIDTH - 2 * MARGIN), down / 380)
        else:
            dx, dy = (WIDTH - 2 * MARGIN) / max(across, 1), min(34, 380 / max(down, 1))
        left, top = WIDTH / 2 - dx * (min(xs) + across / 2), MARGIN - dy * min(ys)
        self._points: list[Point] = [
            (round(left + dx * x, 1), round(top + dy * y, 1)) for x, y in zip(xs, ys, strict=True)
        ]
        self._elbows, self._height = not mapped, dy * down + 2 * MARGIN
        room = 14 if mapped else min(dx, dy)
        self._dot = max(2.0, min(9.0, 0.45 * room, 90 / len(feeder) ** 0.5))
        self._labelled = len(feeder) <= 40 if mapped else dy >= 18 and 5 * max(map(len, feeder)) <= dx

    def _tree(self, prefix: str, title: str) -> str:
        traces, points = self._traces, self._points
        lines, dots, rings = [[""] for _ in SHADES], [[""] for _ in SHADES], []
        for k, (x, y) in enumerate(points):
            v, (x0, y0) = self._shown[prefix][k][self._now], points[self._parents[k]]
            shade = len(RAMP) if math.isnan(v) else bisect(self._edges, v)
            lines[shade].append(f"M{x0:g} {y0:g}" + (f"V{y:g}H{x:g}" if self._elbows else f"L{x:g} {y:g}"))
            dots[shade].append(f"M{x:g} {y:g}h0")
            if traces[f"{prefix}violation_pu"][k][self._now] > NAMED_VIOLATION_PU:
                rings.append(dots[shade][-1])

        def layer(name: str, width: float, paths: Sequence[Sequence[str]], colours: Sequence[str]) -> str:
            marks = (f'<path stroke="{c}" d="{"".join(p)}"/>' for p, c in zip(paths, colours, strict=True))
            return f'<g class="{name}" stroke-width="{width:.1f}">{"".join(marks)}</g>'

        x, y = points[0]
        body = [
            layer("wires", max(1, self._dot / 3.5), lines, SHADES),
            f'<rect class="source" x="{x - 7:g}" y="{y - 7:g}" width="14" height="14" rx="2"/>',
            layer("rings", self._dot + max(2, self._dot / 3), [rings], ["#111"]),
            layer("dots", self._dot, dots, SHADES),
        ]
        if self._labelled:
            labels = zip(points, traces.sites, strict=True)
            body += [
                '<g class="names">',
                *(text(x, y - 9, site.name[:20]) for (x, y), site in labels),
                "</g>",
            ]
        low, high = (number(self._centre + sign * self._reach, 3) for sign in (-1, 1))
        shades = "".join(f'<i style="background:{colour}"></i>' for colour in RAMP)
        unit = "pu from the reference" if traces.hold else "pu"
        unknown = f'<span><i style="background:{UNKNOWN_COLOUR}"></i>not known</span>' * bool(
            np.isnan(self._shown[prefix]).any()
        )
        keys = (
            f'<div class="legend"><span class="ramp">{low} {shades} {high} {unit}</span>'
            f'<span><i class="ring"></i>beyond a limit</span>{unknown}</div>'
        )
        return figure(f"{title}: the feeder", "".join(body), self._height, keys, f'data-tree="{prefix}"')

    def _profile(self, prefix: str, title: str, y: Scale) -> str:
        traces, along = self._traces, self._along

        def path(field: str) -> str:
            at = [f"{x:g} {y(values[self._now]):.1f}" for x, values in zip(along, traces[field], strict=True)]
            if field.endswith("v_pu"):
                return "".join(f"M{at[parent]}L{at[k]}" for k, parent in enumerate(self._parents))
            inside = (
                k for k, values in enumerate(traces[field]) if k and y.low <= values[self._now] <= y.high
            )
            return "".join(f"M{at[k]}m-3 0h6" for k in inside)

        colour = UNCONTROLLED if prefix else CONTROLLED
        width = max(0.2, min(1.5, 15 / len(along) ** 0.5))
        body = (
            f"{axes(self._distance, y)}"
            f'<path class="limits" stroke="{LIMIT}" d="{path("v_min_pu")}{path("v_max_pu")}"/>'
            f'<path class="line" style="stroke-width:{width:.1f}" stroke="{colour}" '
            f'd="{path(f"{prefix}v_pu")}"/>'
        )
        keys = legend([("voltage", colour), ("each bus's limits", LIMIT)])
        title = f"{title}: voltage, pu, against electrical distance, {self._unit}"
        return figure(title, body, PROFILE_HEIGHT, keys, f'data-profile="{prefix}" data-y="{span(y)}"')
