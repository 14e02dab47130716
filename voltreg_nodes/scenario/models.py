"""Choose between a scenario's three-phase and balanced models, and build one."""

from __future__ import annotations

from ..errors import InputError
from .balanced import balanced_model
from .feeder import as_balanced, build_feeder
from .modelled import Modelled
from .schema import Model, Scenario


def build_model(scenario: Scenario, model: Model | None = None) -> Modelled:
    """`model` is by default the scenario's own. Raises InputError if the scenario describes no feeder."""
    if model not in (None, "balanced", "three-phase"):
        raise InputError(f"expected the model three-phase or balanced, not {model!r}")
    if model == "three-phase" and not scenario.phased:
        raise InputError(f"{scenario.name} is a balanced scenario, so it has no three-phase model")
    if scenario.phased and model != "balanced":
        from .phased.build import phased_model  # only this needs SciPy

        return phased_model(scenario)
    return balanced_model(as_balanced(scenario), build_feeder(scenario))
