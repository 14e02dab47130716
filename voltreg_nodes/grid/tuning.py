"""Settings of the algorithms that have any."""

from __future__ import annotations

from dataclasses import dataclass

from .fields import spec


@dataclass(frozen=True)
class DualSettings:
    """The paper's Algorithm 1 and its enhancements."""

    leaf_fixing: bool = spec("Fix a leaf's flow once it has settled.", True)
