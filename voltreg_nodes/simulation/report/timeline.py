"""Who was in which state when, and how each minute's solve ended."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from html import escape
from itertools import groupby

from ...control.messages import State
from ...errors import some
from ...solvers.interface import STATUSES
from ..records import Minute
from .chart import Axis, Scale, axes, figure, legend, span, text
from .traces import RunTraces, Traces

MAX_ROWS = 40
WIDE, LABELS, ROW = 1100, 190, 18
LABEL_LETTERS = 30

STATES = {
    State.STARTING: ("starting", "#ced4da"),
    State.OPTIMISING: ("optimising with the whole feeder", "#3aa6a0"),
    State.PARTIAL: ("optimising with part of it", "#4263eb"),
    State.HOLDING: ("holding an earlier setpoint", "#f5c33b"),
    State.VOLTVAR: ("local volt-var", "#b197fc"),
    State.OFFLINE: ("offline", "#c92a2a"),
}
_USES = ("in use", "set aside")
_OUTCOMES = {
    "optimal": "#3aa6a0",
    "locally optimal": "#8fd3c7",
    "settled": "#3aa6a0",
    "limits unreachable": "#e8590c",
}


def state_chart(traces: Traces) -> str:
    """Buses with the same history share a row."""
    groups: dict[bytes, list[str]] = {}
    for site, states in zip(traces.sites, traces["state"].astype("u1"), strict=True):
        groups.setdefault(states.tobytes(), []).append(site.name)
    histories = list(groups)
    if len(histories) > MAX_ROWS:  # the widely shared ones, and whoever was offline, matter most
        histories.sort(key=lambda states: (State.OFFLINE not in states, -len(groups[states])))
    rows = [
        (*_labels(groups[states], len(traces.sites)), [STATES[State(state)][0] for state in states])
        for states in histories[:MAX_ROWS]
    ]
    title = "State of each bus at the end of each minute"
    if left_out := sum(len(groups[states]) for states in histories[MAX_ROWS:]):
        title += f" ({left_out:,} more buses are in buses.csv)"
    return strips(title, traces.axis, rows, dict(STATES.values()))


def aside_chart(traces: RunTraces) -> str:
    """Empty if every meter was believed."""
    by_minute = [{f"{m.meter} at {m.subject}" for m in each.set_aside} for each in traces.results.equipment]
    counts = Counter(meter for meters in by_minute for meter in sorted(meters))
    rows = [
        (
            meter,
            meter,
            [_USES[meter in meters] for meters in by_minute],
        )
        for meter, _ in counts.most_common(MAX_ROWS)
    ]
    title = "Meters set aside" + f" ({len(counts) - MAX_ROWS:,} more are in set_aside.csv)" * (
        len(counts) > MAX_ROWS
    )
    return (
        strips(title, traces.axis, rows, dict(zip(_USES, ("#ced4da", "#c92a2a"), strict=True)))
        if rows
        else ""
    )


def outcome_chart(traces: RunTraces) -> str:
    outcomes = [_outcome(minute) for minute in traces.results.minutes]
    colours = {outcome: _OUTCOMES.get(outcome, "#c92a2a") for outcome in outcomes}
    return strips("Outcome of each minute", traces.axis, [("whole feeder", "", outcomes)], colours)


def _outcome(minute: Minute) -> str:
    if not minute.converged:
        return "not converged"
    return STATUSES[minute.status].value.replace("_", " ") if minute.status >= 0 else "settled"


def _labels(names: list[str], buses: int) -> tuple[str, str]:
    """A short one to draw, and a long one for the pointer."""
    first = names[0] if len(names[0]) <= 14 else f"{names[0][:13]}…"
    long = ", ".join(names[:60]) + ", …" * (len(names) > 60)
    return f"all {buses:,} buses" if len(names) == buses else some([first, *names[1:]], 1), long


def strips(title: str, axis: Axis, rows: list[tuple[str, str, list[str]]], colours: Mapping[str, str]) -> str:
    """Each row is a label, words for the pointer, and a key of `colours` or nothing for each slot."""
    x, bottom = axis.scale(LABELS, WIDE - 16), ROW * len(rows) + 4
    body = [axes(x, Scale(0, 1, bottom, 0))]
    for at, (label, names, values) in enumerate(rows):
        label = label if len(label) <= LABEL_LETTERS else f"{label[: LABEL_LETTERS - 1]}…"
        body.append(f"<g><title>{escape(names)}</title>{text(LABELS - 8, ROW * at + 13, label, 'end')}</g>")
        for value, run in groupby(zip(axis.slots, values, strict=True), key=lambda pair: pair[1]):
            if not value:
                continue
            stretch = [minute for minute, _ in run]
            start, end = x(stretch[0] - 0.5), x(stretch[-1] + 0.5)
            body.append(
                f'<rect x="{start:.1f}" y="{ROW * at + 1}" width="{end - start:.1f}" height="{ROW - 3}" '
                f'fill="{colours[value]}">'
                f"<title>{axis.label(stretch[0])} to {axis.label(stretch[-1])}: {value}</title></rect>"
            )
    used = {value for *_, values in rows for value in values}
    keys = legend((name, colour) for name, colour in colours.items() if name in used)
    return figure(title, "".join(body), bottom + 24, keys, f'data-x="{span(x)}"', WIDE)
