"""How Algorithm 1 converges, with and without its enhancements: on five buses, and on 34."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import FixedLocator

from ..grid.powerflow import power_flow
from ..grid.problem import BASE_KVA, Problem
from ..scenario.dual_settings import DualSettings
from ..scenario.settings import Control
from ..solvers.admm.messages import AdmmLine
from ..solvers.dual.line import newest_share
from ..solvers.dual.messages import DualLine
from ..solvers.exchange import exchange
from ..solvers.interface import Message, Status, make_solver
from ..solvers.solution import solve
from .common import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Bench,
    Finding,
    bundled_instant,
    legend,
    panels,
)

PLAIN = DualSettings(step=15.0, scaling=False, averaging=False)
ENHANCED = replace(PLAIN, flow_direction=True, leaf_fixing=True)
CONVERGES = "converges within 300 iterations"


class Variant(NamedTuple):
    label: str
    settings: DualSettings | None  # None for admm
    colour: str
    claim: str = ""


FIVE_BUS = (
    Variant("plain, 15/√t", PLAIN, GREY, "slow: 20% off at iteration 20"),
    Variant("flow direction, 15/√t", replace(PLAIN, flow_direction=True), ORANGE, "faster"),
    Variant("both enhancements, 15/√t", ENHANCED, BLUE, "faster, and optimal"),
    Variant("plain, step 2", replace(PLAIN, step=2.0, step_rule="constant"), SKY),
    Variant("both enhancements, step 2", replace(ENHANCED, step=2.0, step_rule="constant"), PURPLE),
    Variant("scaled (the default)", DualSettings(), RED),
    Variant("admm", None, GREEN),
)
FEEDER34 = (
    Variant("plain, 15/√t", PLAIN, GREY, CONVERGES),
    Variant("both enhancements, 15/√t", ENHANCED, BLUE, CONVERGES),
    Variant("scaled (the default)", DualSettings(), RED),
    Variant("scaled, 0.2/√t", DualSettings(step=0.2), PURPLE),
    Variant("scaled, both enhancements", DualSettings(flow_direction=True, leaf_fixing=True), ORANGE),
    Variant("admm", None, GREEN),
)


@dataclass(frozen=True)
class Trace:
    """One solve, as seen in its messages. Arrays are by iteration, in kW or kVA."""

    status: Status
    iterations: int
    loss: float  # in the power flow of its setpoints
    objective: np.ndarray  # sum of the subproblems' values; empty for admm
    apart: np.ndarray  # the worst line's disagreement on flow
    mean_apart: np.ndarray  # the same for the averaged iterates


def trace(problem: Problem, settings: DualSettings | None, max_iterations: int | None = None) -> Trace:
    seen: dict[tuple[str, str], list[Message]] = defaultdict(list)

    def watch(sender: str, to: str, message: Message) -> None:
        if isinstance(message, DualLine | AdmmLine):
            seen[sender, to].append(message)

    control = Control(max_iterations=max_iterations, dual=settings or DualSettings())
    solvers = {name: make_solver("dual" if settings else "admm", control) for name in problem}
    results = exchange(solvers, problem, watch).results
    flows = {ends: np.array([complex(m.p, m.q) for m in messages]) for ends, messages in seen.items()}
    lines = [(piece.parent, name) for name, piece in problem.items() if piece.parent is not None]
    apart = np.array([flows[i, k] - flows[k, i] for i, k in lines]).T
    means = apart.copy()
    for t in range(1, len(means)):
        means[t] = means[t - 1] + newest_share(t + 1) * (apart[t] - means[t - 1])
    by_sender = {sender: messages for (sender, _), messages in seen.items()} if settings else {}
    head = next(iter(results.values()))
    return Trace(
        head.status,
        head.iterations,
        BASE_KVA * power_flow(problem, {name: sum(r.dispatch) for name, r in results.items()}).loss,
        BASE_KVA * np.array([[m.value for m in messages] for messages in by_sender.values()]).sum(axis=0),
        BASE_KVA * abs(apart).max(axis=1),
        BASE_KVA * abs(means).max(axis=1),
    )


def five_bus(bench: Bench) -> Iterator[Finding]:
    problem = bundled_instant("five_bus")
    optimum = solve(problem, "socp").objective * BASE_KVA
    traces = {variant: trace(problem, variant.settings, 20 if bench.quick else 400) for variant in FIVE_BUS}
    _draw(bench, "five_bus", traces, optimum, linear_within=None)
    yield _agreement("five_bus", problem, ("sdp", "newton", "admm", "dual"))
    for variant, run in traces.items():
        measured = _outcome(run, optimum)
        if (
            variant.settings
            and (last := np.flatnonzero(abs(run.objective / optimum - 1) > 0.01)[-1] + 1) < run.iterations
        ):
            measured += f"; sum of subproblems within 1% from iteration {last + 1}"
        yield Finding(f"five_bus, {variant.label}", variant.claim, measured)


def feeder34(bench: Bench) -> Iterator[Finding]:
    problem = bundled_instant("feeder34")
    optimum = solve(problem, "socp").objective * BASE_KVA
    traces = {variant: trace(problem, variant.settings, 3 if bench.quick else None) for variant in FEEDER34}
    _draw(bench, "feeder34_dual", traces, optimum, linear_within=1000.0)
    yield _agreement("feeder34", problem, ("sdp", "newton", "admm"))
    for variant, run in traces.items():
        measured = f"{_outcome(run, optimum)}; ends {_kva(run.apart[-1])} apart"
        if variant.settings and variant.settings.averaging:
            measured += f", their averages {_kva(run.mean_apart[-1])}"
        yield Finding(f"feeder34, {variant.label}", variant.claim, measured)


def _agreement(name: str, problem: Problem, algorithms: tuple[str, ...]) -> Finding:
    reference = solve(problem, "socp").objective
    errors = (f"{each} {abs(solve(problem, each).objective / reference - 1):.0e}" for each in algorithms)
    measured = f"socp {reference * BASE_KVA:.3f} kW; relative to it, {', '.join(errors)}"
    return Finding(f"{name}, optimal loss", "distributed equals central", measured)


def _outcome(run: Trace, optimum: float) -> str:
    text = f"{run.status.value} after {run.iterations} iterations"
    if run.status.solved and run.loss > 1.001 * optimum:
        text += f", with a loss {run.loss / optimum - 1:.0%} above the optimum"
    return text


def _kva(value: float) -> str:
    return (
        f"{value / 1000:.0f} MVA"
        if value > 2000
        else f"{value:.0f} kVA"
        if value > 10
        else f"{value:.1g} kVA"
    )


def _draw(
    bench: Bench, name: str, traces: Mapping[Variant, Trace], optimum: float, linear_within: float | None
) -> None:
    """With `linear_within`, the objective's axis is logarithmic beyond it. Otherwise it is cropped."""
    figure, ((left, right),) = panels(1, 2, height=4.4)
    left.axhline(optimum, color="black", linestyle="--", linewidth=1, label="optimum (socp)", zorder=3)
    for (label, settings, colour, _), run in traces.items():
        t = np.arange(1, run.iterations + 1)
        right.plot(t, np.maximum(run.apart, 1e-4), color=colour, linewidth=1.2, label=label)
        if settings:
            left.plot(t, run.objective, color=colour, linewidth=1.2)
        if settings and settings.averaging and not run.status.solved:
            right.plot(t, run.mean_apart, color=colour, linewidth=1.2, linestyle=":")
            left.plot([], [], color=GREY, linestyle=":", label="averaged iterates")
    left.set(xlabel="iteration", ylabel="sum of the subproblems, kW")
    if linear_within:
        left.set_yscale("symlog", linthresh=linear_within, linscale=2)
        left.set_ylim(top=linear_within / 2)
        left.yaxis.set_major_locator(FixedLocator([-1e6, -1e5, -1e4, -1000, -500, 0, 250]))
        left.yaxis.set_major_formatter("{x:,.0f}")
    else:
        left.set_ylim(-optimum, 2.6 * optimum)
    right.set(xlabel="iteration", ylabel="worst disagreement of a line's ends, kVA", yscale="log")
    legend(figure, 4)
    bench.save(figure, name)
