"""A scenario at one instant, as `voltreg flow` and `voltreg solve` report it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from ..collector import collector_paused
from ..errors import InputError
from ..grid.powerflow import power_flow
from ..grid.problem import BASE_KVA
from ..scenario.area import Area
from ..scenario.areas import MOST_BUSES_APART, Cut, cut_areas
from ..scenario.feeder import as_balanced, build_feeder
from ..scenario.instant import instant
from ..scenario.models import build_model
from ..scenario.schema import Model, Scenario
from ..scenario.settings import Control
from .solution import flow_to_dict, inverters_to_dict, solve

Chooser = Callable[[Mapping[str, Area], Control, float, float], Mapping[str, int]]
"""The best position of all switchgear, given the areas, the settings, the sun and the load."""


def flow_state(scenario: Scenario, sun: float, load: float, model: Model | None = None) -> dict[str, Any]:
    """The power flow with no control. Raises PowerFlowError if there is none."""
    if not _balanced(scenario, model):
        from .area_solution import uncontrolled

        return uncontrolled(build_model(scenario, model), sun, load)
    feeder = build_feeder(scenario)
    problem = instant(feeder, sun, load)
    resources = {name: piece.resources for name, piece in problem.items()}
    inverters = inverters_to_dict(((name, name, site) for name, site in feeder.items()), resources, {})
    return {
        "model": "balanced",
        **inverters,
        **_in_amps(flow_to_dict(problem, power_flow(problem)), scenario),
    }


@collector_paused()
def solve_state(
    scenario: Scenario,
    algorithm: str,
    sun: float,
    load: float,
    model: Model | None = None,
    areas: Cut = None,
    choose: Chooser | None = None,
) -> dict[str, Any]:
    """The optimum, and the power flow of its setpoints. Without `choose`, no switchgear moves."""
    notes = []
    if algorithm != "newton":
        if model == "three-phase":
            raise InputError(f"{algorithm} takes only the balanced model", place="--model")
        if areas not in (None, "per-bus"):
            raise InputError(f"{algorithm} does not work in areas; only newton does", place="--areas")
        if choose:
            raise InputError(f"{algorithm} cannot choose positions; only newton can", place="--taps")
        if scenario.phased:
            notes.append(f"{algorithm} takes the balanced equivalent of this three-phase scenario")
        model, areas = "balanced", "per-bus"
    if model == "balanced":
        scenario = as_balanced(scenario, notes.append)
    apart = areas == "per-bus" or (areas is None and len(scenario.lines) < MOST_BUSES_APART)
    if choose or not (apart and _balanced(scenario, model)):
        from .area_solution import optimised

        whole = build_model(scenario, model)
        if choose and not whole.network.switchgear:
            raise InputError(f"{scenario.name} has no regulator or switched capacitor", place="--taps")
        cut = cut_areas(whole, areas)
        positions = choose(cut, scenario.control, sun, load) if choose else {}
        state = optimised(whole, cut, sun, load, positions) | {"notes": notes}
        return state | {"positions": positions} if choose else state
    feeder = build_feeder(scenario)
    solution = solve(instant(feeder, sun, load), algorithm, scenario.control)
    resources = {name: piece.resources for name, piece in solution.problem.items()}
    inverters = inverters_to_dict(((n, n, site) for n, site in feeder.items()), resources, solution.dispatch)
    state = _in_amps(solution.to_dict(), scenario)
    head = {"status": state["status"], "model": "balanced"}
    return {**head, **state, "notes": notes + state["notes"], **inverters}


def _in_amps(state: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """A bus's problem has no base voltage, so it names a current in per unit."""
    amps = BASE_KVA / math.sqrt(3) / scenario.base_kv
    for each in state.get("violations", ()):
        if each["quantity"] == "current_pu":
            each.update(quantity="amps", value=each["value"] * amps, limit=each["limit"] * amps)
    return state


def _balanced(scenario: Scenario, model: Model | None) -> bool:
    return model == "balanced" or (model is None and not scenario.phased)
