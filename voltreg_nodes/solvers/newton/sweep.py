"""The sweep: summaries go up the tree, steps come down, and the root of the tree decides when to stop."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Generic, TypeVar

from ...scenario.settings import Control
from ..interface import STATUSES, Message, Outbox, Status
from .messages import Concede, Finish, Restart
from .schedule import STEADY, Schedule
from .tally import Tally

MAX_ITERATIONS = 200

P = TypeVar("P")


class Sweep(ABC, Generic[P]):
    """A `Solver`, but for its equations. P is a node's share of the iterate.

    A solve has one stage, and one more for each time that limits are conceded. Each keeps its own hot start.
    """

    SUMMARY: ClassVar[type]
    STEP: ClassVar[type]

    def __init__(self, control: Control) -> None:
        self.result: Any = None
        self._control, self._pace = control, STEADY
        self._kept: dict[int, P] = {}

    def start(self, problem: Any) -> Outbox:
        self._problem, self.result = problem, None
        self._iterations = self._stage = self._began = 0
        self._heard: dict[str, Message] = {}
        self._conceded: Any = None
        if not self._control.hot_start:
            self._kept.clear()
        self._point: P = self._new_point(self._kept.get(0))
        if problem.parent is None:
            self._schedule = Schedule(self._kept, self._control.max_iterations or MAX_ITERATIONS, self._pace)
        return [] if problem.children else self._ascend()

    def receive(self, sender: str, message: Message) -> Outbox:
        kind, children = type(message), self._problem.children
        if kind is self.SUMMARY:
            if sender not in children:
                return []
            self._heard[sender] = message
            return self._ascend() if len(self._heard) == len(children) else []
        if sender != self._problem.parent:
            return []
        if kind is self.STEP:
            self._count(message.keep)
            return self._descend(message)
        return self._obey(message) if kind in (Restart, Concede, Finish) else []

    def _ascend(self) -> Outbox:
        """Every child has reported: linearise, and report in turn."""
        problem = self._problem
        summaries, self._heard = list(map(self._heard.__getitem__, problem.children)), {}
        if problem.parent is not None:
            return [(problem.parent, self._summarise(summaries))]
        try:
            while not (outbox := self._lead(summaries)) and self.result is None:
                pass  # with no children, a whole solve is this loop
            return outbox
        except ArithmeticError:
            return self._obey(Finish(Status.NOT_CONVERGED.code))

    def _decide(self, tally: Tally) -> Outbox:
        """At the root: stop, start again, or choose μ and take the first step."""
        if order := self._schedule.verdict(tally, self._iterations):
            return self._obey(order)
        mu, keep = self._schedule.next_barrier(tally)
        self._count(keep)
        return self._first_step(mu, int(keep))

    def _count(self, keep: int) -> None:
        self._iterations += 1
        if keep:
            self._kept[self._stage] = self._new_point(self._point)

    def _obey(self, order: Restart | Concede | Finish) -> Outbox:
        if isinstance(order, Finish):
            status = STATUSES[order.status] if 0 <= order.status < len(STATUSES) else Status.NOT_CONVERGED
            usable = status.solved or status is Status.LIMITS_UNREACHABLE
            self.result = self._answer(status, usable)
            self._kept = {
                stage: point for stage, point in self._kept.items() if usable and stage <= self._stage
            }
            if usable and self._pace.from_answer:
                self._kept[self._stage] = self._point
            return [(child, order) for child in self._problem.children]
        if isinstance(order, Concede):
            self._kept[self._stage] = self._point  # only roughly solved, so still well inside its limits
            self._stage, self._conceded = self._stage + 1, self._concede(order.lower)
        else:
            self._kept.pop(self._stage, None)
        self._point, self._began = self._new_point(self._kept.get(self._stage)), self._iterations
        return self._pass_on(order)

    def _pass_on(self, message: Message) -> Outbox:
        return self._send([(child, message) for child in self._problem.children])

    def _send(self, outbox: Outbox) -> Outbox:
        """These messages to the children, or at a leaf the next summary."""
        return outbox if outbox or self._problem.parent is None else self._ascend()

    @abstractmethod
    def _new_point(self, before: P | None) -> P:
        """Cold, or a copy of `before`, fitted to the problem and with `_conceded` limits at their price."""

    @abstractmethod
    def _summarise(self, children: list[Message]) -> Message:
        """Eliminate all that is at or below this node."""

    @abstractmethod
    def _lead(self, children: list[Message]) -> Outbox:
        """The same at the root, which goes on to `_decide`."""

    @abstractmethod
    def _first_step(self, mu: float, keep: int) -> Outbox: ...

    @abstractmethod
    def _descend(self, step: Message) -> Outbox: ...

    @abstractmethod
    def _concede(self, lower: int) -> Any:
        """The limits conceded so far, and those of this side that are exceeded now."""

    @abstractmethod
    def _answer(self, status: Status, usable: bool) -> Any: ...
