"""One round trip after a solve: whether every node has applied its answer, and the answer does no harm.

An optimum may have one inverter inject vars that another one absorbs again, because that saves losses. The
first must not begin before the second has.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..solvers.lockstep import Lockstep, Steps
from .messages import complexes, reals

WORSE_PU = 0.001  # by less than this, an answer is no worse than no control


class Applied(NamedTuple):
    """Child to parent: its whole subtree has applied the answer."""

    current: tuple[float, ...]  # what it then draws, to be assumed if the child falls silent
    excess: float  # of the subtree's worst voltage under the answer


class Assent(NamedTuple):
    """Parent to child."""

    given: int  # 0 if the answer would leave a voltage further out of band than no control does


MESSAGES = (Applied, Assent)


@dataclass(frozen=True)
class Motion:
    parent: str | None
    children: Sequence[str]
    current: Sequence[complex]
    excess: float
    uncontrolled: float  # the worst excess with no control


class Outcome(NamedTuple):
    given: bool
    draws: Mapping[str, Sequence[complex]]  # by child


class Vote(Lockstep):
    def run(self, motion: Motion) -> Steps[Outcome]:  # type: ignore[override]
        below = dict(zip(motion.children, (yield from self.hear(motion.children)), strict=True))
        excess = max([motion.excess, *(each.excess for each in below.values())])
        if motion.parent is None:
            assent = Assent(int(excess <= max(motion.uncontrolled, 0.0) + WORSE_PU))
        else:
            assent = yield from self.ask(motion.parent, Applied(reals(motion.current), excess))
        for child in motion.children:
            self.send(child, assent)
        return Outcome(bool(assent.given), {child: complexes(each.current) for child, each in below.items()})
