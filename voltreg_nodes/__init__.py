"""Distributed voltage regulation for radial distribution feeders.

The names in `__all__` are the public Python interface. They load on first use, since every node and every
command imports this package.
"""

from __future__ import annotations

TYPE_CHECKING = False  # importing typing for it would cost more than the rest of this file
if TYPE_CHECKING:
    from .api import InputError, Run, flow, load, run, solve

__all__ = ["InputError", "Run", "flow", "load", "run", "solve"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
