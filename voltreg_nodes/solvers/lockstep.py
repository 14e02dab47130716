"""What `admm` and `dual` share: an algorithm written as plain steps that wait for named neighbours.

A bus reads each neighbour's messages in order and never asks which arrived first. So its answer cannot
depend on how they were interleaved, unless a link loses some.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable, Sequence
from typing import NamedTuple, TypeVar

from ..grid.problem import Branch, BusProblem
from .interface import BusResult, Message, Outbox

T = TypeVar("T")
Steps = Generator[None, None, T]
"""Steps that pause while a message is awaited, and end with a T."""


class Overdue(NamedTuple):
    """From a link that does not resend, in the neighbour's place: its message should have come by now."""


def perishable(message: Message) -> bool:
    """Whether it belongs to one iteration, so that a link may lose it."""
    return hasattr(message, "iteration")


def starts_iterations(message: Message) -> bool:
    """Whether it is an order to go on, after which perishable messages are due."""
    return getattr(message, "status", 0) < 0 and hasattr(message, "iterations")


class Lockstep:
    """A `Solver` whose algorithm is the generator `run`."""

    def __init__(self) -> None:
        self.result: BusResult | None = None
        self._inbox: dict[str, deque[Message]] = {}
        self._iterates: dict[str, deque[Message]] = {}  # the perishable messages
        self._overdue: set[str] = set()
        self._outbox: Outbox = []
        self._steps: Steps[BusResult] | None = None

    def run(self, problem: BusProblem) -> Steps[BusResult]:
        raise NotImplementedError

    def start(self, problem: BusProblem) -> Outbox:
        self.result, self._steps = None, self.run(problem)
        self._inbox = {name: deque() for name in (problem.parent, *problem.children) if name is not None}
        self._iterates, self._overdue = {name: deque() for name in self._inbox}, set()
        return self._advance()

    def receive(self, sender: str, message: Message) -> Outbox:
        if type(message) is Overdue:
            self._overdue.add(sender)
        else:
            (self._iterates if perishable(message) else self._inbox)[sender].append(message)
        return self._advance()

    def send(self, to: str, message: Message) -> None:
        self._outbox.append((to, message))
        self._overdue.discard(to)

    def hear(self, senders: Iterable[str]) -> Steps[list[Message]]:
        """The next message of each sender."""
        messages = []
        for sender in senders:
            inbox = self._inbox[sender]
            while not inbox:
                yield
            messages.append(inbox.popleft())
            self._overdue.discard(sender)
        return messages

    def latest(self, sender: str, iteration: int) -> Steps[Message | None]:
        """The sender's message of this iteration. If it is lost, the nearest that is new, or None.

        It is lost once it is overdue, or once the sender is heard to have moved on.
        """
        queue, heard = self._iterates[sender], None
        while True:
            while queue:
                if queue[0].iteration > iteration:
                    return queue[0]
                if (heard := queue.popleft()).iteration == iteration:
                    return heard
            if sender in self._overdue or self._inbox[sender]:
                return heard
            yield

    def ask(self, parent: str, message: Message) -> Steps[Message]:
        """Send a message up, and wait for the answer."""
        self.send(parent, message)
        (answer,) = yield from self.hear([parent])
        return answer

    def _advance(self) -> Outbox:
        self._outbox = []
        if self._steps is not None:
            try:
                next(self._steps)
            except StopIteration as end:
                self.result, self._steps = end.value, None
        return self._outbox


def w_entry(line: Branch, w_ii: float, flow: complex) -> complex:
    """W_ik = tap·V_i·conj(V_k), from W_ii at the parent's end and the flow into the line there."""
    return line.tap**2 * w_ii - complex(line.r, -line.x) * flow


def disagreement_note(parent: str, kva: float, w: float) -> str:
    apart = f"{kva:.3g} kVA, and by {w:.2g} in |V|²"
    return f"the ends of its line from {parent} never agreed: they differ by {apart}"


def combine(reviews: Sequence[Message], first_worst: str) -> Message:
    """Merge reviews of one class: the fields before `first_worst` add up, and the rest take the largest."""
    kind, columns = type(reviews[0]), list(zip(*reviews, strict=True))
    summed = kind._fields.index(first_worst)
    return kind(*map(sum, columns[:summed]), *map(max, columns[summed:]))


def own_scale(problem: BusProblem) -> tuple[float, float]:
    """Magnitudes of a bus's load and idle injections, and of what its resources could do."""
    resources = problem.resources
    fixed = abs(problem.load) + abs(problem.shunt) + sum(abs(resource.idle) for resource in resources)
    return fixed, sum(max(-box.p_min, box.p_max, -box.q_min, box.q_max) for box in resources)


def typical_flow(fixed: float, reach: float, feeder_fixed: float) -> float:
    """A resource's reach counts only up to the feeder's load, because a limit may be a mere large number."""
    return fixed + (min(reach, feeder_fixed) if feeder_fixed else reach)
