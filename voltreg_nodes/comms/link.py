"""One end of a link: messages arrive once and in order, over frames that may be lost, repeated or late."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from itertools import islice
from random import Random
from typing import NamedTuple

from ..solvers.interface import Message
from ..solvers.lockstep import Overdue, perishable, starts_iterations
from .session import Frame, Session

WINDOW = 32  # messages in flight
ACK_DELAY_S = 0.1  # on a clean link, wait this long for a reply to carry the acknowledgement
LOCAL_ACK_DELAY_S = 0.35  # to a DER node or a plant, whose replies are slower and seldom lost
MIN_MARGIN_S = 0.004  # of the resend timer over the round trip
QUIET = 0.5  # of the silence that ends a link: after this much, it asks for an acknowledgement
LOSSY_FRAMES = 60  # a link counts as lossy until this many frames have come without a gap
HEAVY_LOSS = 0.2  # beyond this share, a copy of each message costs hardly more than the resends that it saves
LONGEST_GAP = 4  # frames; a longer one is an outage, and says nothing of the next frame
EAGER_RESENDS = 6  # before backing off: on these links loss is noise, not congestion
EAGER_OVERDUES = 4  # in a row, before waiting longer for a neighbour that may only be slow


class Ping(NamedTuple):
    """Either way: asks only to be acknowledged."""


class Link:
    """It is `up` from a handshake until the peer restarts or stays silent for `silence_s`.

    Messages under way at that point are dropped, and `changed(up)` tells the owner.

    With `resend` off, the messages of a solver's iterations are sent once. If the peer's next one does not
    come within a round trip, `Overdue` is delivered in its place. All other messages are still resent.
    """

    def __init__(
        self,
        silence_s: float,
        random: Random,
        now: float,
        emit: Callable[[Frame], None],
        deliver: Callable[[Message, int], None],
        changed: Callable[[bool], None],
    ) -> None:
        self.silence_s, self._random = silence_s, random
        self._emit, self._deliver, self._changed = emit, deliver, changed
        self.up, self.resend, self.local = False, True, False
        self.frames = self.resent = self.refused = self._lossy = 0
        self.round_trip_s = self._jitter_s = self._loss = 0.0
        self._overdue_at = math.inf
        self._renew(now)

    def send(self, body: Message, round_: int, now: float) -> None:
        """Queue a message. On a link that is down it is dropped."""
        if not self.up:
            return
        if not self.resend:
            self._expect(body, round_, now)
            if perishable(body):
                self._transmit(now, 0, round_, body)
                return
        self._seq += 1
        self._unacked.append((self._seq, round_, body))
        if len(self._unacked) <= WINDOW:
            self._transmit(now, self._seq, round_, body)
            if self._loss > HEAVY_LOSS:
                self.resent += 1
                self._transmit(now, self._seq, round_, body)
        if len(self._unacked) == 1:
            self._arm(now)

    def send_once(self, body: Message, now: float) -> None:
        """Send a message that may be lost. It also reaches listeners on a link that is down."""
        self._transmit(now, 0, 0, body)

    def receive(self, frame: Frame, now: float) -> None:
        session = self._session
        if not session.believes(frame, now):
            self.refused += frame.body is not None
            self.frames += 1
            self._emit(session.challenge(frame, now))
            return
        if greeted := frame.session != session.peer:
            self._set_up(False)
            self._clear(now)
            session.adopt(frame.session)
        self._count(1 if greeted else frame.count - session.peer_count)
        if newest := frame.count > session.peer_count:
            gap = not greeted and frame.count > session.peer_count + 1
            self._lossy = LOSSY_FRAMES if gap else self._lossy - 1
            session.peer_count, session.peer_stamp, session.heard_at = frame.count, frame.stamp, now
            self._measure(now - frame.echo - frame.held)
            self._acknowledged(frame.ack, now)
        if greeted:
            self._ack_at = now
            self._set_up(True)
        if frame.seq:
            self._arrived(frame, now)
        elif newest and frame.body is not None:
            self._overdues = 0
            self._deliver(frame.body, frame.round)

    def tick(self, now: float) -> None:
        if self.up and now >= self._session.heard_at + self.silence_s:
            self._renew(now)
            self._set_up(False)
        if now >= self._resend_at:
            self._tries += 1
            if not self.up:
                self._transmit(now, 0, 0, None)
            for entry in islice(self._unacked, WINDOW):
                self.resent += 1
                self._transmit(now, *entry)
            self._arm(now)
        elif self.up and not self._unacked and now >= self._session.heard_at + self.silence_s * QUIET:
            self.send(Ping(), 0, now)
        if now >= self._overdue_at:
            self._overdue_at, self._overdues = math.inf, self._overdues + 1
            self._deliver(Overdue(), self._expected_round)
        if now >= self._ack_at:
            self._transmit(now, 0, 0, None)

    @property
    def wake_at(self) -> float:
        if not self.up:
            return self._resend_at
        quiet_s = self.silence_s if self._unacked else self.silence_s * QUIET
        return min(self._resend_at, self._ack_at, self._overdue_at, self._session.heard_at + quiet_s)

    def _renew(self, now: float) -> None:
        self._session = Session(self._random.randrange(1, 2**52), 2 * self.silence_s)  # exact as a double
        self._clear(now)
        self._resend_at = now

    def _clear(self, now: float) -> None:
        self._unacked: deque[tuple[int, int, Message]] = deque()
        self._early: dict[int, Frame] = {}
        self._seq = self._received = self._told = self._tries = self._lossy = 0
        self._overdues = self._expected_round = 0
        self._resend_at = self._ack_at = self._overdue_at = math.inf

    def _set_up(self, up: bool) -> None:
        if up != self.up:
            self.up = up
            self._changed(up)

    def _transmit(self, now: float, seq: int, round_: int, body: Message | None) -> None:
        self.frames += 1
        self._ack_at, self._told = math.inf, self._received
        self._emit(self._session.frame(now, seq, self._received, round_, body))

    def _count(self, advance: int) -> None:
        """Follow the share of the peer's frames that are lost. One that comes late makes up for its gap."""
        due = min(advance, LONGEST_GAP + 1) if advance > 0 else 0
        self._loss += (due * (1 - self._loss) - 1) / LOSSY_FRAMES

    def _measure(self, round_trip_s: float) -> None:
        """RFC 6298's estimator."""
        round_trip_s = max(round_trip_s, 0.0)
        if not self.round_trip_s:
            self.round_trip_s, self._jitter_s = round_trip_s, round_trip_s / 8
        self._jitter_s += (abs(round_trip_s - self.round_trip_s) - self._jitter_s) / 4
        self.round_trip_s += (round_trip_s - self.round_trip_s) / 8

    def _ack_delay_s(self) -> float:
        if self._lossy > 0:
            return 0.0
        return min(LOCAL_ACK_DELAY_S if self.local else ACK_DELAY_S, self.silence_s / 24)

    def _timeout_s(self) -> float:
        return self.round_trip_s + max(4 * self._jitter_s, MIN_MARGIN_S)

    def _expect(self, body: Message, round_: int, now: float) -> None:
        """After such a message, the solver waits for one of the peer's that may be lost."""
        if perishable(body) or starts_iterations(body):
            patience_s = self._timeout_s() * 2 ** min(max(self._overdues - EAGER_OVERDUES, 0), 20)
            self._overdue_at, self._expected_round = now + min(patience_s, self.silence_s / 12), round_

    def _arm(self, now: float) -> None:
        longest = self.silence_s / 12
        if not self.up:
            self._resend_at = now + min(0.05 * 2 ** min(self._tries, 20), longest)
            return
        timeout = self._timeout_s() + (0.0 if self._tries else 1.5 * self._ack_delay_s())
        timeout *= 2 ** min(max(self._tries - EAGER_RESENDS, 0), 20)
        self._resend_at = now + min(timeout, longest) if self._unacked else math.inf

    def _acknowledged(self, ack: int, now: float) -> None:
        unacked = self._unacked
        if not unacked or unacked[0][0] > ack:
            return
        while unacked and unacked[0][0] <= ack:
            unacked.popleft()
            if len(unacked) >= WINDOW:
                self._transmit(now, *unacked[WINDOW - 1])
        self._tries = 0
        self._arm(now)

    def _arrived(self, frame: Frame, now: float) -> None:
        prompt = frame.seq != self._received + 1 or frame.seq - self._told >= WINDOW // 2
        self._ack_at = min(self._ack_at, now if prompt else now + self._ack_delay_s())
        if self._received < frame.seq <= self._received + WINDOW:
            self._early[frame.seq] = frame
        while ready := self._early.pop(self._received + 1, None):
            self._received += 1
            if type(ready.body) is not Ping and ready.body is not None:
                if not self.resend:
                    self._expect(ready.body, ready.round, now)
                self._deliver(ready.body, ready.round)
