"""QoS profiles of the links between buses, as config/qos has them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

from ..files.bundled import config_dir
from ..files.fields import spec
from ..files.loading import load_yaml


@dataclass(frozen=True)
class Qos:
    """Times are in control periods. One that is left out has no limit."""

    reliability: Literal["reliable", "best_effort"] = spec("Whether DDS repairs losses too.")
    depth: int = spec("Frames that DDS keeps for a slow reader.", 64, low=1, high=5000)
    deadline: float | None = spec("A longer gap is counted.", None, unit="periods", low=0.01, high=1000)
    lifespan: float | None = spec("An older frame is not resent.", None, unit="periods", low=0.01, high=1000)
    liveliness: Literal["automatic", "manual_by_topic"] = spec(
        "What shows that a sender lives: its process, or its frames.", "automatic"
    )
    lease: float | None = spec("For how long it shows that.", None, unit="periods", low=0.01, high=1000)


@cache
def load_qos(profile: str | Path) -> Qos:
    """A bundled profile by name, or a file. Raises InputError."""
    return load_yaml(Qos, profile if isinstance(profile, Path) else config_dir() / "qos" / f"{profile}.yaml")
