"""Where the buses run in the field, as the scenario describes it."""

from __future__ import annotations

from dataclasses import dataclass

from .fields import spec


@dataclass(frozen=True)
class Gateway:
    """One computer in the field."""

    address: str = spec("Its IPv4 address on the control network.")
    buses: tuple[str, ...] = spec("The buses that it runs.")
