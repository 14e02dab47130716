"""Both directions of one link as bytes, under a key that may be replaced while the link runs."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from ..comms.session import Frame
from .wire import Codec

BULKY_BYTES = 1 << 14
RESEND_BYTES_PER_S = 250_000  # of a bulky frame, whose receiver is more likely busy than deaf


class LinkKey(NamedTuple):
    current: bytes
    previous: bytes | None = None  # during a rotation


class Channel:
    """During a rotation it keeps to the previous key, and repeats each acknowledgement under the new one.

    The first frame that arrives under the new key shows that the other end has it too. From then on the
    previous key is neither used nor accepted. So the two ends may get the new key in any order, days apart.
    """

    def __init__(
        self, algorithm: str, out: str, back: str, key: LinkKey | None, dropped: Counter[str]
    ) -> None:
        """`out` and `back` are the texts that each direction's signature begins with."""
        self._algorithm, self._out, self._back, self._dropped = algorithm, out, back, dropped
        self._causes: Counter[str] = Counter()
        self._paced: dict[tuple[int, int], float] = {}  # when each bulky frame may be sent again
        self.unauthentic: bytes | None = None  # the latest frame that failed its signature
        self.rekey(key)

    def rekey(self, key: LinkKey | None) -> None:
        self.key = key
        self._new = self._codecs(key.current if key else None)
        self._old = self._codecs(key.previous) if key and key.previous else None

    @property
    def rotating(self) -> bool:
        """Whether it still waits for the other end to use the new key."""
        return self._old is not None

    def encode(self, frame: Frame, now: float) -> tuple[bytes, ...]:
        """What to publish for this frame."""
        if self._paced and now < self._paced.get((frame.session, frame.seq), now):
            return ()
        raw = (self._old or self._new)[0].encode(frame)
        if len(raw) > BULKY_BYTES and frame.seq:
            self._paced = {entry: at for entry, at in self._paced.items() if at > now}
            self._paced[frame.session, frame.seq] = now + len(raw) / RESEND_BYTES_PER_S
        return (raw, self._new[0].encode(frame)) if self._old and frame.body is None else (raw,)

    def decode(self, raw: bytes) -> Frame | None:
        """The frame, or None if it was counted and dropped."""
        frame, causes = self._new[1].decode(raw), self._causes
        if self._old and frame:
            self._old = None
        elif self._old and causes.pop("unauthentic", 0):
            frame = self._old[1].decode(raw)
        if causes:
            if "unauthentic" in causes:
                self.unauthentic = raw
            self._dropped.update(causes)
            causes.clear()
        return frame

    def _codecs(self, key: bytes | None) -> tuple[Codec, Codec]:
        out, back = (Codec(self._algorithm, text, key, self._causes) for text in (self._out, self._back))
        return out, back
