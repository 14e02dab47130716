"""The live page. The server draws all of it, and a short script swaps in each new drawing."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

from ..control.alarms import Kind
from ..control.messages import State
from ..control.view import BEYOND_PU
from ..errors import some
from ..solvers.interface import STATUSES
from .board import Board
from .drawings import FeederMap, clock, history

MOST_ROWS, MOST_EVENTS = 300, 12
KINDS = {
    Kind.VOLTAGE: "voltage",
    Kind.UNREACHABLE: "unreachable limit",
    Kind.STALE_METER: "silent meter",
    Kind.DISTRUSTED_METER: "distrusted meter",
    Kind.DEVICE: "device",
    Kind.LINK: "link",
    Kind.SOLVE: "solve",
}

_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{title} · voltreg watch</title>
<style>{style}</style></head>
<body><header><h1>{title}</h1><p>{facts}</p></header>
<p id="offline" class="verdict bad" hidden>All is unknown: <code>voltreg watch</code> does not answer.</p>
<main>{body}</main>
<footer>This page only reads. A voltage is measured where there is a meter, and otherwise estimated.</footer>
<script src="watch.js"></script></body></html>
"""


def asset(name: str, package: str = "watch") -> str:
    return files(f"voltreg_nodes.{package}").joinpath(name).read_text(encoding="utf-8")


def page(board: Board, body: str) -> str:
    file = board.file
    processes = {bus.process for bus in file.buses} - {None}
    facts = (
        f"{len(file.buses):,} buses · {len(board.buses):,} nodes on {len(processes):,} "
        f"{'gateways' if file.signed else 'processes'} · {file.algorithm}"
        f" · polled every {file.interval_s:g} s"
    )
    style = asset("report.css", "simulation.report") + asset("watch.css")
    return _PAGE.format(title=escape(file.title), style=style, facts=facts, body=body)


def content(board: Board, feeder: FeederMap) -> str:
    """All that changes."""
    events = [(clock(each.time), each.what, each.text) for each in reversed(board.events)][:MOST_EVENTS]
    sections = {
        "The feeder": feeder.draw(board),
        "Alarms": _table("alarms", ("since", "node", "kind", "what"), _alarm_rows(board)),
        "Recent history": history(board.moments),
        "Events": _table("events", ("time", "event", "what"), events),
        "Nodes": _table(
            "nodes", ("node", "runs on", "state", "last solve", "pu", "kW", "kvar"), _node_rows(board)
        ),
    }
    well, words = verdict(board)
    body = (f"<section><h2>{title}</h2>\n{html}</section>\n" for title, html in sections.items() if html)
    return f'<p id="verdict" class="verdict {"good" if well else "bad"}">{escape(words)}</p>{"".join(body)}'


def verdict(board: Board) -> tuple[bool, str]:
    """Whether all is known to be well, and what is not."""
    if not board.seen and not board.misfits:
        file = board.file
        key = "; is it running, and with this folder's keys?" if file.signed else "; is the run under way?"
        return False, f"All is unknown: the substation's node at {file.address} does not answer{key}"
    levels, nodes = board.levels(), board.seen.values()
    alarms = sum(len(node.alarms) + node.more_alarms for node in nodes)
    faults = {
        "Cannot see {}.": board.unknown,
        "This folder's map is out of date for {}.": board.misfits,
        "Beyond a limit: {}.": [name for name, level in levels.items() if level.beyond_pu >= BEYOND_PU],
        "Not regulating as planned: {}.": [
            node.name for node in nodes if not board.well(node._replace(alarms=()))
        ],
        "No voltage for {}.": [
            bus.name for name in board.seen for bus in board.buses[name] if bus.name not in levels
        ],
    }
    words = [form.format(some(names)) for form, names in faults.items() if names]
    words += [f"{alarms:,} alarm{'s' * (alarms > 1)}."] * bool(alarms)
    return not words, " ".join(
        words
    ) or "Every node regulates as planned, and every voltage is within its limits."


def status(board: Board) -> dict[str, Any]:
    """The same for programs."""
    levels, (well, words) = board.levels(), verdict(board)
    return {
        "well": well,
        "verdict": words,
        "nodes": {name: _state(board, name) for name in board.buses},
        "buses": {
            bus.name: levels[bus.name]._asdict() if bus.name in levels else None for bus in board.file.buses
        },
        "alarms": [
            {"node": name, "kind": alarm.kind.name.lower(), "subject": alarm.subject, "text": alarm.text}
            for name, alarm in board.alarms
        ],
    }


def _state(board: Board, name: str) -> str:
    return State(board.seen[name].state).name.lower() if name in board.seen else "unknown"


def _alarm_rows(board: Board) -> list[Sequence[str]]:
    rows: list[Sequence[str]] = [
        (clock(board.since[name, alarm.kind, alarm.subject]), name, KINDS[alarm.kind], alarm.text)
        for name, alarm in board.alarms
    ]
    return rows + [
        ("", name, "", f"and {node.more_alarms:,} more")
        for name, node in board.seen.items()
        if node.more_alarms
    ]


def _node_rows(board: Board) -> list[Sequence[str]]:
    """Those that need attention come first."""
    rows: list[Sequence[str]] = []
    for name in sorted(board.buses, key=lambda name: name in board.seen and board.well(board.seen[name])):
        figures = ["", "", "", ""]
        if node := board.seen.get(name):
            known = [v for level in node.levels if level.highest_pu for v in level[:2]]
            figures = [
                STATUSES[node.status].value.replace("_", " ") if node.status >= 0 else "",
                " to ".join(dict.fromkeys(f"{pick(known):.3f}" for pick in (min, max)))
                if known
                else "unknown",
                *(f"{power + 0.0:,.1f}" for power in (node.der_kw, node.der_kvar)),
            ]
        rows.append((name, str(board.buses[name][0].process), _state(board, name), *figures))
    return rows


def _table(name: str, header: Iterable[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    more = f"<p>and {len(rows) - MOST_ROWS:,} more</p>" * (len(rows) > MOST_ROWS)
    head = "".join(f"<th>{title}</th>" for title in header)
    body = "".join(
        f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows[:MOST_ROWS]
    )
    table = f'<table id="{name}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    return f'<div class="table wide">{table}{more}</div>'
