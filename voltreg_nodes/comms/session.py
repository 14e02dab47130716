"""Tell a live peer's frames from old ones, with no shared clock and nothing stored across a restart.

Each end draws a random session number and stamps its frames with its own clock. A frame is believed only
if it echoes the receiver's current session and a recent stamp. A recording can do neither for long, and
within that time its frames are repeats, which their counts give away.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..solvers.interface import Message


class Frame(NamedTuple):
    """All that crosses a link."""

    session: int  # the sender's; 0 for a sender that keeps none
    count: int  # type: ignore[assignment]  # of the sender's frames; it hides tuple.count
    stamp: float  # the sender's clock, in seconds
    peer: int  # the receiver's session, or 0 if the sender has not heard it
    echo: float  # the receiver's stamp that the sender saw last
    held: float  # seconds since the sender saw it
    seq: int  # place in the reliable stream, from 1; 0 for a frame that is sent only once
    ack: int  # everything up to this has arrived
    round: int  # the solve that the body belongs to
    body: Message | None


class Session:
    """One end's view of who is at the other."""

    def __init__(self, number: int, max_age_s: float) -> None:
        self.number = number
        self.max_age_s = max_age_s
        self.peer = 0
        self.count = self.peer_count = 0
        self.stamp = self.adopted = -math.inf
        self.peer_stamp = self.heard_at = 0.0

    def believes(self, frame: Frame, now: float) -> bool:
        # A peer's former session can only echo stamps from before its successor was adopted.
        fresh = frame.peer == self.number and now - self.max_age_s <= frame.echo <= self.stamp
        return fresh and (frame.session == self.peer or frame.echo > self.adopted)

    def adopt(self, peer: int) -> None:
        self.peer, self.peer_count, self.adopted = peer, 0, self.stamp

    def frame(self, now: float, seq: int, ack: int, round_: int, body: Message | None) -> Frame:
        self.count += 1
        self.stamp = now if now > self.stamp else math.nextafter(self.stamp, math.inf)
        held = now - self.heard_at if self.peer else 0.0
        return Frame(
            self.number, self.count, self.stamp, self.peer, self.peer_stamp, held, seq, ack, round_, body
        )

    def challenge(self, doubted: Frame, now: float) -> Frame:
        """The answer to a frame that is not believed: what its sender must echo to be believed."""
        return self.frame(now, 0, 0, 0, None)._replace(peer=doubted.session, echo=doubted.stamp, held=0.0)
