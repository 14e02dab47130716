"""A scenario at one instant, as `voltreg flow` and `voltreg solve` report it."""

from __future__ import annotations

from typing import Any

from ..errors import InputError
from ..grid.powerflow import power_flow
from ..scenario.areas import MOST_BUSES_APART, Cut, cut_areas
from ..scenario.feeder import as_balanced, build_feeder
from ..scenario.instant import instant
from ..scenario.models import build_model
from ..scenario.schema import Model, Scenario
from .solution import flow_to_dict, inverters_to_dict, solve


def flow_state(scenario: Scenario, sun: float, load: float, model: Model | None = None) -> dict[str, Any]:
    """The power flow with no control. Raises PowerFlowError if there is none."""
    if not _balanced(scenario, model):
        from .area_solution import uncontrolled

        return uncontrolled(build_model(scenario, model), sun, load)
    feeder = build_feeder(scenario)
    problem = instant(feeder, sun, load)
    resources = {name: piece.resources for name, piece in problem.items()}
    inverters = inverters_to_dict(((name, name, site) for name, site in feeder.items()), resources, {})
    return {"model": "balanced", **inverters, **flow_to_dict(problem, power_flow(problem))}


def solve_state(
    scenario: Scenario, algorithm: str, sun: float, load: float, model: Model | None = None, areas: Cut = None
) -> dict[str, Any]:
    """The optimum, and the power flow of its setpoints."""
    notes = []
    if algorithm != "newton":
        if model == "three-phase":
            raise InputError(f"{algorithm} takes only the balanced model", place="--model")
        if areas not in (None, "per-bus"):
            raise InputError(f"{algorithm} does not work in areas; only newton does", place="--areas")
        if scenario.phased:
            notes.append(f"{algorithm} takes the balanced equivalent of this three-phase scenario")
        model, areas = "balanced", "per-bus"
    if model == "balanced":
        scenario = as_balanced(scenario, notes.append)
    apart = areas == "per-bus" or (areas is None and len(scenario.lines) < MOST_BUSES_APART)
    if not (apart and _balanced(scenario, model)):
        from .area_solution import optimised

        whole = build_model(scenario, model)
        return optimised(whole, cut_areas(whole, areas), sun, load) | {"notes": notes}
    feeder = build_feeder(scenario)
    solution = solve(instant(feeder, sun, load), algorithm, scenario.control)
    resources = {name: piece.resources for name, piece in solution.problem.items()}
    inverters = inverters_to_dict(((n, n, site) for n, site in feeder.items()), resources, solution.dispatch)
    state = solution.to_dict()
    head = {"status": state["status"], "model": "balanced"}
    return {**head, **state, "notes": notes + state["notes"], **inverters}


def _balanced(scenario: Scenario, model: Model | None) -> bool:
    return model == "balanced" or (model is None and not scenario.phased)
