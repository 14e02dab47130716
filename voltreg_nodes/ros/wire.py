"""Frames on the wire: labelled arrays of doubles, signed where the link has a key."""

from __future__ import annotations

import hashlib
import hmac
import math
import struct
from collections import Counter
from functools import cache
from textwrap import wrap
from typing import Any, NamedTuple, get_type_hints

from ..control import messages
from ..control.session import Frame
from ..simulation import records
from ..solvers.interface import solver_messages
from .cdr import array_prefix, parse_array
from .ranges import LARGEST, field_range

VERSION = "voltreg/1"
LINK = Frame._fields[:-1]
TAG = ("hmac0", "hmac1", "hmac2")
LABEL_WIDTH = 120  # `ros2 topic echo` cuts longer strings short
DROPS = ("malformed", "wrong_version", "out_of_range", "unauthentic")

_TAG = struct.Struct("<3d")


class Ack(NamedTuple):
    """What a frame with no body is called on the wire."""


class Layout:
    """One kind of message on the wire: its own fields, then the link's, then the tag if it is signed."""

    def __init__(self, kind: Any, signed: bool) -> None:
        self.kind, self.size = kind, len(kind._fields)
        self.names = (*kind._fields, *LINK)
        self.numbers = struct.Struct(f"<{len(self.names)}d")
        self.title = f"{VERSION} {kind.__name__}"
        groups = [*wrap(" ".join(kind._fields), LABEL_WIDTH), " ".join(LINK), *[" ".join(TAG)] * signed]
        self.prefix = array_prefix([(self.title, 0), *((group, len(group.split())) for group in groups)])
        self.length = len(self.prefix) + self.numbers.size + _TAG.size * signed
        hints = get_type_hints(kind)
        self._whole = [at for at, name in enumerate(kind._fields) if hints[name] is int]
        self._ranges = [(at, *to) for at, name in enumerate(kind._fields) if (to := field_range(kind, name))]

    def body(self, values: Any) -> Any:
        """The message, or None if a value is out of range."""
        if not math.hypot(*values) < LARGEST:
            return None
        for at, low, high in self._ranges:
            if not low <= values[at] <= high:
                return None
        for at in self._whole:
            if not values[at].is_integer():
                return None
            values[at] = int(values[at])
        return tuple.__new__(self.kind, values)


@cache
def _layouts(algorithm: str, signed: bool) -> tuple[dict[type, Layout], dict[int, list[Layout]]]:
    kinds = (*solver_messages(algorithm), Ack, *messages.MESSAGES, *records.MESSAGES)
    by_kind = {kind: Layout(kind, signed) for kind in kinds}
    by_length: dict[int, list[Layout]] = {}
    for layout in by_kind.values():
        by_length.setdefault(layout.length, []).append(layout)
    return {**by_kind, type(None): by_kind[Ack]}, by_length


class Codec:
    """One direction of one link. The topic is signed too, so a frame is good on no other."""

    def __init__(self, algorithm: str, topic: str, key: bytes | None, dropped: Counter[str]) -> None:
        self._by_kind, self._by_length = _layouts(algorithm, key is not None)
        self._mac = None if key is None else hmac.new(key, f"{topic}\n".encode(), hashlib.sha256)
        self._dropped = dropped

    def encode(self, frame: Frame) -> bytes:
        body = frame.body
        layout = self._by_kind[type(body)]
        numbers = layout.numbers.pack(*(body or ()), *frame[:-1])
        return layout.prefix + numbers + (self._tag(layout, numbers) if self._mac else b"")

    def decode(self, raw: bytes) -> Frame | None:
        """The frame, or None if it was counted and dropped."""
        for layout in self._by_length.get(len(raw), ()):
            if raw.startswith(layout.prefix):
                return self._frame(layout, raw[len(layout.prefix) :])
        try:
            return self._decode_by_name(raw)
        except (ValueError, LookupError, struct.error):
            return self._drop("malformed")

    def _decode_by_name(self, raw: bytes) -> Frame | None:
        """Another program's frame: its fields may come in any order, and the link's may be left out."""
        labels, data = parse_array(raw)
        version, kind, *names = " ".join(labels).split()
        if version != VERSION:
            return self._drop("wrong_version" if version.startswith("voltreg/") else "malformed")
        layout = {each.kind.__name__: each for each in self._by_kind.values()}[kind]
        given = dict(zip(names, data, strict=True))
        if len(given) < len(names) or not given.keys() <= {*layout.names, *TAG}:
            return self._drop("malformed")
        values = dict.fromkeys(LINK + TAG, 0.0) | layout.kind._field_defaults | given
        numbers = layout.numbers.pack(*(values[name] for name in layout.names))
        return self._frame(layout, numbers + _TAG.pack(*(values[name] for name in TAG)))

    def _frame(self, layout: Layout, data: bytes) -> Frame | None:
        *fields, session, count, stamp, peer, echo, held, seq, ack, round_ = layout.numbers.unpack_from(data)
        if self._mac:
            numbers, tag = data[: -_TAG.size], data[-_TAG.size :]
            if not hmac.compare_digest(self._tag(layout, numbers), tag) or not session >= 1:
                return self._drop("unauthentic")  # with no session, a recording would pass for new
        if not math.hypot(session, count, stamp, peer, echo, held, seq, ack, round_) < 2.0**53:
            return self._drop("out_of_range")
        body = None
        if layout.kind is not Ack and (body := layout.body(fields)) is None:
            self._drop("out_of_range")  # the frame goes on without it, or its sender would resend for ever
        return Frame(
            int(session), int(count), stamp, int(peer), echo, held, int(seq), int(ack), int(round_), body
        )

    def _tag(self, layout: Layout, numbers: bytes) -> bytes:
        """The first 144 bits of HMAC-SHA256, as three whole numbers that a double holds exactly."""
        assert self._mac is not None
        mac = self._mac.copy()
        mac.update(f"{layout.title}\n".encode() + numbers)
        digest = mac.digest()
        return _TAG.pack(*(int.from_bytes(digest[at : at + 6], "big") for at in (0, 6, 12)))

    def _drop(self, cause: str) -> Frame | None:
        self._dropped[cause] += 1
        return None
