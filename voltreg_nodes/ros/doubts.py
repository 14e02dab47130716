"""Find out why a signed link is down."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Mapping

from ..comms.session import Frame
from .channel import LinkKey
from .terms import OTHER_VERSION, difference
from .wire import Codec, Hello, Term

DOUBT_S = 1.0  # frames may come before the `Hello` that explains them
WRONG_KEY = "signs with another key, or none: compare the two keys.yaml"


class Doubts:
    """What one end has seen of frames that it could not accept. Only links between buses have `terms`."""

    def __init__(
        self, algorithm: str, out: str, back: str, terms: Mapping[str, str], memory_s: float
    ) -> None:
        self._algorithm, self._out, self._back, self._terms = algorithm, out, back, terms
        self._memory_s = memory_s
        self.hellos: deque[bytes] = deque(maxlen=4)  # the latest, while their sender lives
        self._refused: bytes | None = None
        self._first_at = self._last_at = 0.0

    def hello(self, key: LinkKey) -> list[bytes]:
        """This end's, under each of its keys."""
        frame = Frame(1, 0, 0.0, 0, 0.0, 0.0, 0, 0, 0, Hello(tuple(map(Term._make, self._terms.items()))))
        return [self._codec(hello_topic(self._out), each).encode(frame) for each in key if each]

    def refused(self, raw: bytes, now: float) -> None:
        if self._refused is None or now > self._last_at + self._memory_s:
            self._first_at = now
        self._refused, self._last_at = raw, now

    def forget(self) -> None:
        self._refused = None

    def theirs(self, key: LinkKey) -> dict[str, str] | None:
        """The other end's terms, from its latest `Hello` that is signed with one of our keys."""
        for raw in reversed(self.hellos):
            if (frame := self._opened(hello_topic(self._back), key, raw)) and isinstance(frame.body, Hello):
                return dict(frame.body.terms)
        return None

    def cause(self, key: LinkKey, now: float) -> str:
        """In words that follow the other end's name, or nothing if it is merely silent."""
        if (theirs := self.theirs(key)) and (differs := difference(self._terms, theirs)):
            return differs
        if self._refused is not None and now <= self._last_at + self._memory_s:
            if self._terms and self._opened(self._back, key, self._refused):  # it signs over no terms
                return OTHER_VERSION.format(theirs="voltreg 0.1.0", ours=self._terms["version"])
            if self._last_at >= self._first_at + DOUBT_S:
                return WRONG_KEY
        return WRONG_KEY if self.hellos and theirs is None else ""

    def _opened(self, topic: str, key: LinkKey, raw: bytes) -> Frame | None:
        return next(filter(None, (self._codec(topic, each).decode(raw) for each in key if each)), None)

    def _codec(self, topic: str, key: bytes) -> Codec:
        return Codec(self._algorithm, topic, key, Counter())


def hello_topic(topic: str) -> str:
    return f"{topic}/hello"
