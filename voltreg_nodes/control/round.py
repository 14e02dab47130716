"""One round: the sweeps that a node runs with its neighbours, side by side on numbered channels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from ..solvers.interface import Message, Outbox

CHANNELS = 16  # a frame's `round` is CHANNELS·(the round's number) + its channel
SURVEY, ESTIMATE, WEAKEST, SOLVE, VOTE, SWITCHING, POLL, OUTLOOK = range(8)  # each outlook has its own

T = TypeVar("T")
Steps = Generator[Any, None, T]
"""Steps that pause until the sweep that they yield has a result."""

Refuted = Callable[[str, Message], bool]
"""Given a message and its sender."""


class Round:
    """`parent` and `children` are the neighbours that take part. It is `whole` if the source opened it.

    `send` takes an addressee, a message and its channel.
    """

    def __init__(
        self,
        parent: str | None,
        children: tuple[str, ...],
        whole: bool,
        send: Callable[[str, Message, int], None],
    ) -> None:
        self.parent, self.children, self.whole, self._send = parent, children, whole, send
        self._sweeps: dict[int, Any] = {}
        self._early: dict[int, Outbox] = defaultdict(list)  # for the next sweep on that channel
        self._awaited: Any = None
        self._tests: dict[int, Refuted | None] = {}
        self.refuted: str | None = None  # a neighbour whose word does not fit the readings

    def run(self, steps: Steps[None], finish: Callable[[str | None], None]) -> None:
        """`finish` is called after the last step, or at once with a neighbour that is `refuted`."""
        self._steps, self._finish = steps, finish
        self._resume()

    def start(self, channel: int, sweep: T, problem: Any, refuted: Refuted | None = None) -> T:
        """`sweep` follows `solvers.interface.Solver`. It gets no message that is `refuted`."""
        self._sweeps[channel], self._tests[channel] = sweep, refuted
        self._post(channel, self._sweeps[channel].start(problem))
        for sender, message in self._early.pop(channel, ()):
            self._deliver(channel, sender, message)
        return sweep

    def receive(self, channel: int, sender: str, message: Message) -> None:
        self._deliver(channel, sender, message)
        if self._awaited is not None and (self.refuted or self._awaited.result is not None):
            self._resume()

    def _deliver(self, channel: int, sender: str, message: Message) -> None:
        sweep = self._sweeps.get(channel)
        if sweep is None or sweep.result is not None:
            self._early[channel].append((sender, message))
        elif (refuted := self._tests[channel]) and refuted(sender, message):
            self.refuted = sender
        else:
            self._post(channel, sweep.receive(sender, message))

    def _post(self, channel: int, outbox: Outbox) -> None:
        for to, message in outbox:
            self._send(to, message, channel)

    def _resume(self) -> None:
        while not self.refuted and (sweep := next(self._steps, None)) is not None:
            if sweep.result is None and not self.refuted:
                self._awaited = sweep
                return
        self._awaited = None
        self._finish(self.refuted)
