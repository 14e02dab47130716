"""What carries the nodes' states up the tree, and from the substation's node to `voltreg watch`."""

from __future__ import annotations

from typing import NamedTuple

from ..control.alarms import Alarm


class Level(NamedTuple):
    """One bus's voltages. All are 0 if they are not known."""

    lowest_pu: float
    highest_pu: float
    beyond_pu: float  # its limits, or 0
    measured: bool  # or else estimated


class Sighting(NamedTuple):
    """One node. Its figures are rounded, so that a steady one gives no news."""

    name: str
    state: int
    status: int  # Status.code, or −1 with no solve
    der_kw: float  # the sums of what its devices hold
    der_kvar: float
    levels: tuple[Level, ...]  # in the order of its buses
    alarms: tuple[Alarm, ...]
    more_alarms: int


class Poll(NamedTuple):
    """Parent to child: say how you and all below you are."""

    number: int
    within_s: float
    afresh: bool  # the parent may have missed an answer, so leave nothing out


class Lost(NamedTuple):
    """A node that can no longer be seen."""

    name: str


class News(NamedTuple):
    """Child to parent: what has changed since its last answer."""

    number: int
    afresh: bool  # forget all earlier answers
    changed: tuple[Sighting, ...]
    lost: tuple[Lost, ...]


class Ask(NamedTuple):
    """`voltreg watch` to the substation's node. The frame's session is random, and the answer echoes it."""

    known: int  # the number of the picture that it has


class Picture(NamedTuple):
    """The answer. It has no nodes if its number is the known one."""

    number: int
    age_s: float  # since its poll began
    nodes: tuple[Sighting, ...]


MESSAGES = (Poll, News, Ask, Picture)
