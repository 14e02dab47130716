"""Scenario fields describe themselves, so that reader, writer and reference page share one source."""

from __future__ import annotations

import math
from dataclasses import MISSING, dataclass, field
from typing import Any

Range = tuple[float, float]
Rows = tuple[tuple[float, ...], ...]  # a matrix


@dataclass(frozen=True)
class Spec:
    """What a field means and which values it takes. `low` and `high` are inclusive; `above` is not."""

    doc: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    above: float = -math.inf
    key: str = ""  # its name in the file, where that is a Python keyword
    phased: bool = False  # only a three-phase scenario may have it


def spec(doc: str, default: Any = MISSING, *, factory: Any = MISSING, **limits: Any) -> Any:
    """A dataclass field with a `Spec`. With no default it is required."""
    return field(default=default, default_factory=factory, metadata={"spec": Spec(doc, **limits)})
