"""Every kind of message that a node may send or get."""

from __future__ import annotations

from ..solvers.interface import solver_messages
from . import area_messages, messages
from .law import Laws


def message_kinds(algorithm: str) -> tuple[type, ...]:
    return (*solver_messages(algorithm), *messages.MESSAGES, *area_messages.MESSAGES, Laws)
