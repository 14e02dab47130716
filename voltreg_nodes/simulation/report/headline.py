"""The report's figures in words and numbers: the verdict, the headline cards and the table of buses."""

from __future__ import annotations

from html import escape

from ...errors import some
from ..results import NAMED_VIOLATION_PU, Results
from .chart import number
from .traces import Traces

TABLE_ROWS = 15


def verdict(results: Results) -> str:
    summary = results.summary()
    steps, buses = summary["steps"], summary["violated_buses"]
    faults = []
    if results.failure or steps < results.planned_steps:
        cause = f": {results.failure}" if results.failure else ""
        faults.append(f"The run ended after {steps} of {results.planned_steps} minutes{cause}.")
    if missed := steps - summary["converged_steps"]:
        faults.append(f"{missed} of {steps} minutes did not converge.")
    if unreachable := summary["unreachable_steps"]:
        faults.append(f"The limits were unreachable in {unreachable} of {steps} minutes.")
    if buses:
        faults.append(f"Voltage left its limits at {some(buses, 8)}.")
    elif summary["out_of_band_s"]:
        faults.append(f"Between solves, voltage was out of its limits for {summary['out_of_band_s']:,.0f} s.")
    words = " ".join(faults) or "Every minute converged, and every bus stayed within its voltage limits."
    line = f'<p class="verdict {"bad" if faults else "good"}">{escape(words)}</p>'
    if not steps:
        return line

    def card(title: str, value: str, unit: str, against: str) -> str:
        return f"<div><h3>{title}</h3><b>{value}</b> {unit}<p>{against}</p></div>"

    def beside(title: str, key: str, unit: str, digits: int, other: str = "with no control") -> str:
        alone = f"{number(summary[f'uncontrolled_{key}'], digits)} {unit}"
        return card(title, number(summary[key], digits), unit, f"<em>{alone}</em> {other}")

    cards = [
        beside("Worst violation at any time", "worst_violation_any_time_pu", "pu", 5),
        beside("Time out of band", "out_of_band_s", "s", 0),
        beside("Worst violation after a solve", "worst_violation_pu", "pu", 5),
        beside("Line losses", "loss_kwh", "kWh", 1),
        card("PV curtailed", number(summary["curtailed_kwh"], 1), "kWh", "over the whole run"),
        card(
            "Minutes converged",
            str(summary["converged_steps"]),
            f"of {steps}",
            f"median of {summary['iterations_median']:,g} iterations",
        ),
    ]
    if "tap_operations" in summary:
        cards.append(beside("Tap operations", "tap_operations", "", 0, "by regulators acting alone"))
    return f'{line}<div class="cards">{"".join(cards)}</div>'


def bus_table(traces: Traces) -> str:
    """The buses that were furthest beyond their limits with control, and then without."""
    worst = [
        (round(max(on) / NAMED_VIOLATION_PU), max(off))
        for on, off in zip(traces["violation_pu"], traces["uncontrolled_violation_pu"], strict=True)
    ]
    rows = []
    for k in sorted(range(1, len(worst)), key=lambda k: worst[k], reverse=True)[:TABLE_ROWS]:
        cells = [f"{min(traces['v_min_pu'][k]):.4f} to {max(traces['v_max_pu'][k]):.4f}"]
        for prefix in ("", "uncontrolled_"):
            voltages = traces[f"{prefix}v_pu"][k]
            cells += [
                f"{min(voltages):.4f} to {max(voltages):.4f}",
                f"{max(traces[f'{prefix}violation_pu'][k]):.5f}",
            ]
        rows.append(f"<tr><th>{escape(traces.sites[k].name)}</th><td>{'</td><td>'.join(cells)}</td></tr>")
    heads = ("Bus", "Limits, pu", "With control, pu", "Worst violation", "No control, pu", "Worst violation")
    head = "".join(f"<th>{words}</th>" for words in heads)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
    return f'<div class="wide table">{table}</div>'
