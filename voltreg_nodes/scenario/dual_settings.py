"""Settings of the algorithms that have any."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..files.fields import spec


@dataclass(frozen=True)
class DualSettings:
    """The paper's Algorithm 1 and its enhancements. The proximal term is not in the paper."""

    step: float = spec("As printed: size `a` of the multipliers' step.", 15.0, above=0, high=1e6)
    step_rule: Literal["constant", "diminishing"] = spec("As printed: the step is a, or a/√t.", "diminishing")
    stop: Literal["flows", "entries", "multipliers"] = spec(
        "As printed: stop when the ends of every line agree on its flow, when their W entries differ by less "
        "than `delta`, or when the multipliers move by less. Only agreement on flows counts as converged.",
        "flows",
    )
    delta: float = spec("As printed: threshold of the `entries` and `multipliers` rules.", 1e-6, above=0)
    tolerance: float = spec(
        "As printed: the ends of a line agree if their flows differ by at most this share of its usual flow.",
        1e-5,
        above=0,
        high=0.01,
    )
    flow_direction: bool = spec("Assume that active power flows away from the source on every line.", False)
    leaf_fixing: bool = spec(
        "Fix a leaf's line once its injection has settled, and work upwards. A leaf is released when its "
        "parent's prices say that it should move.",
        False,
    )
    window: int = spec("Iterations T over which a leaf must have settled.", 10, low=1, high=10_000)
    gamma: float = spec("Largest cumulative relative change γ within that window.", 1e-4, above=0)
    scaling: bool = spec("An older name of `proximal`: false in either gives the algorithm as printed.", True)
    averaging: bool = spec("Has no effect. It is accepted so that older files open.", True)
    proximal: bool = spec(
        "Add the proximal term that makes it converge. False gives the algorithm as the paper prints it.",
        True,
    )

    @property
    def as_printed(self) -> bool:
        return not (self.proximal and self.scaling)
