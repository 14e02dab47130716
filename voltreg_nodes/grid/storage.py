"""What a battery or a flexible load can offer for one control period."""

from __future__ import annotations

from .resource import Resource
from .scenario import Bus


def storage_resources(bus: Bus) -> tuple[Resource, ...]:
    """The resources of the bus's storage and flexible load."""
    return ()
