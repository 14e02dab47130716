"""The node of `voltreg watch`, which asks the substation's node for pictures of the feeder."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable
from secrets import randbelow

import rclpy

from ..comms.actor import Address
from ..comms.session import Frame
from ..watch.messages import Ask, Picture
from ..watch.watch_file import WatchFile
from .channel import LinkKey
from .dds import Dds
from .names import WATCHER, topic
from .policies import ASKING
from .port import Subscriber, publisher
from .starting import new_node, start_rclpy
from .wire import Codec

ASK_S, TAKE_S = 0.25, 0.05


class Watcher:
    def __init__(self, file: WatchFile, dds: Dds, key: LinkKey | None) -> None:
        root = Address("bus", file.buses[0].name)
        out, back = topic(WATCHER, root), topic(root, WATCHER)
        with start_rclpy(dds, reliable=True, deployed=True, log_level="info"):
            self._node = new_node(f"watch_{randbelow(10**6)}", file.namespace)
        self._publish = publisher(self._node, out, ASKING).handle.publish_raw
        self._answers = Subscriber(self._node, back, ASKING)
        keys = [*filter(None, key)] if key else [None]
        self._codecs = [
            [Codec(file.algorithm, name, each, Counter()) for name in (out, back)] for each in keys
        ]
        self._ask_s, self._patience_s = max(ASK_S, min(file.interval_s / 4, 1.0)), file.patience_s
        self._asked: dict[int, float] = {}  # when each open question was put

    def run(
        self, known: Callable[[], int], take: Callable[[Picture | None], None], done: Callable[[], bool]
    ) -> None:
        ask_at = 0.0
        while not done():
            if (now := time.monotonic()) >= ask_at:
                ask_at = now + self._ask_s
                self._ask(known(), now)
            take(self._answer(now))
            time.sleep(TAKE_S)

    def close(self) -> None:
        rclpy.try_shutdown()

    def _ask(self, known: int, now: float) -> None:
        self._asked = {number: at for number, at in self._asked.items() if now < at + self._patience_s + 2}
        self._asked[number := 1 + randbelow(2**52)] = now
        for out, _ in self._codecs:
            self._publish(out.encode(Frame(number, 0, 0.0, 0, 0.0, 0.0, 0, 0, 0, Ask(known))))

    def _answer(self, now: float) -> Picture | None:
        """The first that echoes an open question. Its age counts from when that was put."""
        for _ in range(ASKING.depth):
            if (raw := self._answers.take()) is None:
                break
            for _, back in self._codecs:
                frame = back.decode(raw)
                if frame and isinstance(frame.body, Picture) and (at := self._asked.get(frame.session)):
                    self._asked = {number: later for number, later in self._asked.items() if later > at}
                    return frame.body._replace(age_s=frame.body.age_s + now - at)
        return None
