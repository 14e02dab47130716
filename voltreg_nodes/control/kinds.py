"""Every kind of message that a node may send or get."""

from __future__ import annotations

from ..solvers.interface import solver_messages
from . import area_messages, assent, messages, survey, weakest
from .estimator import messages as estimator
from .law import Laws
from .switching import poll


def sweep_kinds(algorithm: str) -> tuple[type, ...]:
    """Those that belong to one of a round's sweeps."""
    modules = survey, estimator, weakest, assent, poll
    return (*solver_messages(algorithm), *(kind for module in modules for kind in module.MESSAGES))


def message_kinds(algorithm: str) -> tuple[type, ...]:
    return (*sweep_kinds(algorithm), *messages.MESSAGES, *area_messages.MESSAGES, Laws)
