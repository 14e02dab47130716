"""The report of a record: a run's charts, as far as gateways know them, and the alarms."""

from __future__ import annotations

from collections import defaultdict
from html import escape

import numpy as np

from ..control.messages import State
from ..errors import some
from ..simulation.report.chart import LIMIT, PALETTE, Series, TimeCharts, number
from ..simulation.report.headline import card, table
from ..simulation.report.page import frame, sections
from ..simulation.report.power import MAX_DEVICES, by_bus
from ..simulation.report.snapshot import Snapshot
from ..simulation.report.timeline import MAX_ROWS, STATES, strips
from ..simulation.report.traces import Traces
from ..simulation.report.voltages import phase_charts, recorded_voltage_charts
from .history import History, stamp

TABLE_ROWS = 200
RAISED = "raised"
FOOTER = "A voltage is as measured, or else as estimated. A violation is always measured. Times are UTC."


def page(history: History) -> str:
    traces = history.traces()
    charts, snapshot = TimeCharts(traces.axis), Snapshot(traces, profiles=False)
    setpoints = {"der_kw": "Active power as measured, kW", "der_kvar": "Reactive power as commanded, kvar"}
    parts = {
        "Alarms": _alarm_chart(history, traces),
        "Who was in which state": _state_chart(history, traces),
        "Voltages": recorded_voltage_charts(traces, charts),
        "Along the feeder": snapshot.html(),
        "Each phase": phase_charts(traces, charts),
        "Setpoints": by_bus(
            traces, charts, {f: title for f, title in setpoints.items() if not np.isnan(traces[f]).all()}
        ),
        "Regulators and capacitors": _position_charts(history, charts),
        "Estimates and solves": _solve_charts(history, traces, charts),
        "Each alarm": _alarm_table(history),
    }
    gateways = sorted(set(history.gateways.values()))
    facts = [f"{stamp(history.start)} to {stamp(history.end)} UTC", f"a point every {history.slot_s:g} s"]
    body = _headline(history, traces) + sections(parts, traces, charts, snapshot)
    return frame(f"The record of {some(gateways, 6)}", facts, body, FOOTER)


def _headline(history: History, traces: Traces) -> str:
    states = {area: history.states(area) for area in history.gateways}
    off = sorted({history.gateways[area] for area, own in states.items() if (own == State.OFFLINE).any()})
    unknown = [bus for bus, own in zip(traces.places, traces["v_pu"], strict=True) if np.isnan(own).all()]
    out_s, faults = max(history.out_of_band_s.values(), default=0.0), []
    if out_s:
        faults.append(f"Voltage was out of its limits for at least {out_s:,.0f} s.")
    if history.episodes:
        faults.append(f"There were {len(history.episodes):,} alarm(s).")
    if off:
        faults.append(f"For part of the time there is no record of {some(off, 6)}.")
    if unknown:
        faults.append(f"Nothing is known of the voltage at {some(unknown, 6)}.")
    words = " ".join(faults) or "There was no alarm, and every measured voltage stayed within its limits."
    worst = np.fmax.reduce(traces["violation_pu"], axis=None)
    share = float(np.mean([own == State.OPTIMISING for own in states.values()]))
    cards = [
        card(
            "Worst violation at any time",
            "unknown" if np.isnan(worst) else number(worst, 5),
            "pu",
            "as measured",
        ),
        card("Time out of band", number(out_s, 0), "s", "in the area with the most"),
        card("Alarms", number(len(history.episodes), 0), "", "each from when it came until it went"),
        card("Optimising", number(100 * share, 0), "%", "of the time, with the whole feeder"),
    ]
    verdict = f'<p class="verdict {"bad" if faults else "good"}">{escape(words)}</p>'
    return f'{verdict}<div class="cards">{"".join(cards)}</div>'


def _alarm_chart(history: History, traces: Traces) -> str:
    raised: dict[tuple[str, str, str], list[str]] = defaultdict(lambda: [""] * len(traces.minutes))
    texts = {}
    for episode in history.episodes:
        key = episode.kind, episode.subject, episode.area
        first, last = history.slot(episode.start), history.slot(episode.end)
        raised[key][first : last + 1], texts[key] = [RAISED] * (last + 1 - first), episode.text
    order = sorted(raised, key=lambda key: (key[0] == "voltage", -raised[key].count(RAISED)))
    rows = [(_label(*k), f"area {k[2]}: {texts[k]}", raised[k]) for k in order[:MAX_ROWS]]
    more = f" ({len(order) - MAX_ROWS:,} more are not drawn)" * (len(order) > MAX_ROWS)
    return strips(f"When each alarm was raised{more}", traces.axis, rows, {RAISED: LIMIT}) if rows else ""


def _label(kind: str, subject: str, area: str) -> str:
    return f"link: {area} to {subject}" if kind == "link" else f"{kind.replace('_', ' ')}: {subject}"


def _state_chart(history: History, traces: Traces) -> str:
    groups: dict[tuple[str, bytes], list[str]] = defaultdict(list)
    for area, gateway in history.gateways.items():
        groups[gateway, history.states(area).astype("u1").tobytes()].append(area)
    order = sorted(groups, key=lambda key: (State.OFFLINE not in key[1], key[0]))[:MAX_ROWS]
    rows = [
        (
            f"{key[0]}: {some(groups[key], 1)}",
            some(groups[key], 60),
            [STATES[State(each)][0] for each in key[1]],
        )
        for key in order
    ]
    return strips("The worst state of each gateway's areas", traces.axis, rows, dict(STATES.values()))


def _position_charts(history: History, charts: TimeCharts) -> str:
    names, figures = list(history.positions)[:MAX_DEVICES], []
    for first in range(0, len(names), len(PALETTE)):
        named = list(zip(names[first:], PALETTE, strict=False))
        series = [Series(name, history.positions[name].tolist(), colour) for name, colour in named]
        figures.append(charts.draw("Position, in steps" + f", of {named[0][0]}" * (len(named) == 1), series))
    return "".join(figures)


def _solve_charts(history: History, traces: Traces, charts: TimeCharts) -> str:
    figures = {
        "Largest difference of an estimated voltage from its meter, pu": traces.worst("estimate_error_pu"),
        "Time to solve, s": history.solve_s.tolist(),
    }
    return "".join(
        charts.draw(title, [Series(title, v)]) for title, v in figures.items() if not np.isnan(v).all()
    )


def _alarm_table(history: History) -> str:
    latest = sorted(history.episodes, key=lambda episode: -episode.start)
    rows = [
        (stamp(each.start), stamp(each.end), history.gateways[each.area], each.area, each.text)
        for each in latest[:TABLE_ROWS]
    ]
    more = f"<p>{len(latest) - TABLE_ROWS:,} earlier ones are left out.</p>" * (len(latest) > TABLE_ROWS)
    return table(("From", "To", "Gateway", "Area", "Alarm"), rows) + more if rows else ""
