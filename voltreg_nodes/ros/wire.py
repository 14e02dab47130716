"""Frames on the wire: labelled arrays of doubles, signed where the link has a key."""

from __future__ import annotations

import hashlib
import hmac
import math
import struct
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

from ..comms.session import Frame
from ..control.kinds import message_kinds
from ..simulation import records
from ..watch import messages as watch
from .cdr import Dim, array_prefix, doubles, parse_array, undoubled
from .fields import Cursor, Numbers, OutOfRange, Record, only_numbers

VERSION = "voltreg/1"
LINK = Frame._fields[:-1]
TAG = ("hmac0", "hmac1", "hmac2")
SHORT_BYTES = 4096  # in a longer frame, the labels are little of the work
DROPS = ("malformed", "wrong_version", "out_of_range", "unauthentic")

_LINK_DIM, _TAG_DIM = (" ".join(LINK), len(LINK)), (" ".join(TAG), len(TAG))
_TAG = struct.Struct("<3d")


class Ack(NamedTuple):
    """What a frame with no body is called on the wire."""


class Term(NamedTuple):
    name: str
    value: str


class Hello(NamedTuple):
    """Gateway to gateway: what it runs. See `terms`."""

    terms: tuple[Term, ...]


class Fixed:
    """A kind that holds only numbers, so that its labels never change."""

    def __init__(self, kind: Any, signed: bool) -> None:
        self.kind, self.names = kind, (*kind._fields, *LINK)
        self.numbers = struct.Struct(f"<{len(self.names)}d")
        self._fields = Numbers(kind, kind._fields)
        self.heading = f"{_title(kind)}\n".encode()
        self.prefix = array_prefix([(_title(kind), 0), *self._fields.dims, _LINK_DIM, *[_TAG_DIM] * signed])
        self.length = len(self.prefix) + self.numbers.size + _TAG.size * signed

    def read(self, values: Sequence[float]) -> Any:
        return None if self.kind is Ack else tuple.__new__(self.kind, self._fields.checked(list(values)))


class Catalogue:
    """Every kind that the nodes of one algorithm exchange."""

    def __init__(self, algorithm: str, signed: bool) -> None:
        kinds = wire_kinds(algorithm)
        self.by_name = {kind.__name__: kind for kind in kinds}
        self.fixed = {kind: Fixed(kind, signed) for kind in kinds if only_numbers(kind)}
        self.sized = {kind: Record(kind) for kind in kinds if kind not in self.fixed}
        self.by_length: dict[int, list[Fixed]] = {}
        for layout in self.fixed.values():
            self.by_length.setdefault(layout.length, []).append(layout)
        self.fixed[type(None)] = self.fixed[Ack]


_catalogue = cache(Catalogue)


def wire_kinds(algorithm: str) -> tuple[Any, ...]:
    return (*message_kinds(algorithm), *watch.MESSAGES, *records.MESSAGES, Hello, Ack)


class Codec:
    """One direction of one link. The topic is signed too, so a frame is good on no other.

    A frame holds the message's fields, then the link's, then the tag if it is signed.
    """

    def __init__(self, algorithm: str, topic: str, key: bytes | None, dropped: Counter[str]) -> None:
        self._kinds = _catalogue(algorithm, key is not None)
        self._mac = None if key is None else hmac.new(key, f"{topic}\n".encode(), hashlib.sha256)
        self._dropped = dropped
        self._known: dict[int, tuple[bytes, Record, list[Dim]]] = {}  # labels that were read, by frame length

    def encode(self, frame: Frame) -> bytes:
        body = frame.body
        if layout := self._kinds.fixed.get(type(body)):
            prefix, heading = layout.prefix, layout.heading
            numbers = layout.numbers.pack(*(body or ()), *frame[:-1])
        else:
            dims, data = [(_title(type(body)), 0)], list[float]()
            self._kinds.sized[type(body)].write(body, dims, data)
            prefix = array_prefix([*dims, _LINK_DIM, *[_TAG_DIM] * bool(self._mac)])
            heading, numbers = _heading(dims) if self._mac else b"", doubles(data) + doubles(frame[:-1])
        return prefix + numbers + (self._tag(heading + numbers) if self._mac else b"")

    def decode(self, raw: bytes) -> Frame | None:
        """The frame, or None if it was counted and dropped."""
        try:
            for layout in self._kinds.by_length.get(len(raw), ()):
                if raw.startswith(layout.prefix):
                    return self._fixed(layout, raw[len(layout.prefix) :])
            if (known := self._known.get(len(raw))) and raw.startswith(known[0]):
                return self._sized(known[1], known[2], undoubled(raw[len(known[0]) :]))
            dims, data = parse_array(raw)
            version, name, *names = " ".join(label for label, _ in dims).split()
            if version != VERSION:
                return self._drop("wrong_version" if version.startswith("voltreg/") else "malformed")
            if (kind := self._kinds.by_name[name]) in self._kinds.fixed:
                return self._by_name(self._kinds.fixed[kind], names, data)
            frame = self._sized(record := self._kinds.sized[kind], dims, data)
            if frame and len(raw) < SHORT_BYTES and raw == (prefix := array_prefix(dims)) + doubles(data):
                self._known[len(raw)] = prefix, record, dims
            return frame
        except (ValueError, LookupError, struct.error):
            return self._drop("malformed")

    def _by_name(self, layout: Fixed, names: list[str], data: Sequence[float]) -> Frame | None:
        """Another program's frame: its fields may come in any order, and the link's may be left out."""
        given = dict(zip(names, data, strict=True))
        if len(given) < len(names) or not given.keys() <= {*layout.names, *TAG}:
            return self._drop("malformed")
        values = dict.fromkeys(LINK + TAG, 0.0) | layout.kind._field_defaults | given
        return self._fixed(layout, doubles([values[name] for name in (*layout.names, *TAG)]))

    def _fixed(self, layout: Fixed, data: bytes) -> Frame | None:
        values, size = layout.numbers.unpack_from(data), layout.numbers.size
        if self._mac and not self._authentic(layout.heading + data[:size], data[size:]):
            return self._drop("unauthentic")
        return self._frame(values[-len(LINK) :], layout.read, values[: -len(LINK)])

    def _sized(self, record: Record, dims: list[Dim], data: tuple[float, ...]) -> Frame | None:
        if sum(size for _, size in dims) != len(data) or dims[0] != (_title(record.kind), 0):
            return self._drop("malformed")
        ends = {}
        for dim in (_TAG_DIM, _LINK_DIM):  # another program may leave them out
            ends[dim] = (0.0,) * dim[1]
            if dims[-1] == dim:
                dims, data, ends[dim] = dims[:-1], data[: -dim[1]], data[-dim[1] :]
        if self._mac:
            signed = _heading(dims) + doubles(data) + doubles(ends[_LINK_DIM])
            if not self._authentic(signed, doubles(ends[_TAG_DIM])):
                return self._drop("unauthentic")

        def read(cursor: Cursor) -> Any:
            body = record.read(cursor)
            if not cursor.finished:
                raise ValueError("labels are left over")
            return body

        return self._frame(ends[_LINK_DIM], read, Cursor(dims[1:], data))

    def _frame(self, link: Sequence[float], read: Callable[[Any], Any], fields: Any) -> Frame | None:
        session, count, stamp, peer, echo, held, seq, ack, round_ = link
        if self._mac and not session >= 1:
            return self._drop("unauthentic")  # with no session, a recording would pass for new
        if not math.hypot(*link) < 2.0**53:
            return self._drop("out_of_range")
        try:
            body = read(fields)
        except OutOfRange:
            body = self._drop("out_of_range")  # the frame goes on without it, or it would be resent for ever
        return Frame(
            int(session), int(count), stamp, int(peer), echo, held, int(seq), int(ack), int(round_), body
        )

    def _authentic(self, signed: bytes, tag: bytes) -> bool:
        return hmac.compare_digest(self._tag(signed), tag)

    def _tag(self, signed: bytes) -> bytes:
        """The first 144 bits of HMAC-SHA256, as three whole numbers that a double holds exactly."""
        assert self._mac is not None
        mac = self._mac.copy()
        mac.update(signed)
        digest = mac.digest()
        return _TAG.pack(*(int.from_bytes(digest[at : at + 6], "big") for at in (0, 6, 12)))

    def _drop(self, cause: str) -> Frame | None:
        self._dropped[cause] += 1
        return None


def _title(kind: type) -> str:
    return f"{VERSION} {kind.__name__}"


def _heading(dims: Sequence[Dim]) -> bytes:
    """What is signed before the numbers, where the labels carry sizes and texts."""
    (title, _), *fields = dims
    return (
        f"{title}\n" + "".join(f"{size} {len(label)} {label}\n" for label, size in fields) + "\n"
    ).encode()
