"""One round trip that adds up a few numbers over all the nodes, and tells each the sums."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...solvers.lockstep import Lockstep, Steps


class Subtotal(NamedTuple):
    values: tuple[float, ...]


class Total(NamedTuple):
    values: tuple[float, ...]


MESSAGES = (Subtotal, Total)


class Asked(NamedTuple):
    """The neighbours that take part, and this node's own numbers."""

    parent: str | None
    children: Sequence[str]
    own: Sequence[float]


class Poll(Lockstep):
    def run(self, asked: Asked) -> Steps[Total]:  # type: ignore[override]
        parent, children, own = asked
        below = yield from self.hear(children)
        sums = tuple(
            float(sum(column)) for column in zip(own, *(each.values for each in below), strict=False)
        )
        total = Total(sums) if parent is None else (yield from self.ask(parent, Subtotal(sums)))
        for child in children:
            self.send(child, total)
        return total
