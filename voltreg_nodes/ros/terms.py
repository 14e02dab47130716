"""What two neighbouring gateways must agree on, and how one says that the other does not.

Their frames are signed over a digest of the terms. So a link between two that differ never comes up, and each
side carries on as behind a cut. A `Hello`, on a topic of its own and signed without the digest, lets each
name the difference. Every later version must keep reading and writing it as it is.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from functools import cache

from ..control.kinds import message_kinds
from ..scenario.area import Area
from ..watch.messages import News, Poll
from .deploy.setup import Setup
from .fields import outline

PROTOCOL = 2  # raise it when a message between neighbours changes its meaning but not its fields
OTHER_VERSION = "runs {theirs}, which cannot work with this gateway's {ours}"


def terms_of(setup: Setup, area: Area) -> dict[str, str]:
    """By the names that a user sets them with."""
    control = setup.control
    return {
        "algorithm": setup.algorithm,
        "model": "balanced" if area.network.balanced else "three-phase",
        "taps": "optimal" if area.commanded else "fixed or local",
        "control.period_s": repr(float(control.period_s)).removesuffix(".0"),
        "control.correction": str(control.correction).lower(),
        "control.laws": str(control.laws).lower(),
        "protocol": _protocol(setup.algorithm),
    }


def digest(terms: Mapping[str, str]) -> str:
    return hashlib.sha256("".join(f"{name}={value}\n" for name, value in terms.items()).encode()).hexdigest()[
        :16
    ]


def difference(ours: Mapping[str, str], theirs: Mapping[str, str]) -> str:
    """In words that follow the neighbour's name, or nothing. Both have a `version`, which may differ."""
    differing = [name for name in ours if name != "version" and theirs.get(name) != ours[name]]
    if "protocol" in differing and "algorithm" not in differing:
        other = "another build of " * (theirs.get("version") == ours["version"])
        return OTHER_VERSION.format(theirs=f"{other}voltreg {theirs.get('version')}", ours=ours["version"])
    settings = (name for name in differing if name != "protocol")
    return ", and ".join(
        f"has {name} {theirs.get(name)} where this gateway has {ours[name]}" for name in settings
    )


@cache
def _protocol(algorithm: str) -> str:
    """It changes by itself when any message gains or loses a field."""
    kinds = (*message_kinds(algorithm), Poll, News)
    return f"{PROTOCOL}.{digest({kind.__name__: outline(kind) for kind in kinds})[:8]}"
