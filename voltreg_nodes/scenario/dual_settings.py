"""Settings of the algorithms that have any."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..files.fields import spec


@dataclass(frozen=True)
class DualSettings:
    """The paper's Algorithm 1 and its enhancements. `scaling` and `averaging` are not in the paper."""

    step: float = spec("Size `a` of the multipliers' step.", 1.0, above=0, high=1e6)
    step_rule: Literal["constant", "diminishing"] = spec("The step is a, or a/√t.", "diminishing")
    stop: Literal["flows", "entries", "multipliers"] = spec(
        "Stop when the ends of every line agree on its flow, when their W entries differ by less than "
        "`delta`, or when the multipliers move by less. Only agreement on flows counts as converged.",
        "flows",
    )
    delta: float = spec("Threshold of the `entries` and `multipliers` rules.", 1e-6, above=0)
    tolerance: float = spec(
        "The ends of a line agree if their flows differ by at most this share of its typical flow.",
        1e-5,
        above=0,
        high=0.01,
    )
    flow_direction: bool = spec("Assume that active power flows away from the source on every line.", False)
    leaf_fixing: bool = spec("Fix a leaf's line once its injection has settled, and work upwards.", False)
    window: int = spec("Iterations T over which a leaf must have settled.", 10, low=1, high=10_000)
    gamma: float = spec("Largest cumulative relative change γ within that window.", 1e-4, above=0)
    scaling: bool = spec("Price a line's flow, by its typical size, in place of W_ik.", True)
    averaging: bool = spec("Also accept the average of the iterates, once it agrees.", True)
