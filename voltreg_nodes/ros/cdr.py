"""A std_msgs/Float64MultiArray as DDS carries it, in CDR.

A frame's labels never change, so they are serialised once. That takes a tenth of the time of building a
message object, and bytes that are no such message raise an error here and not inside the middleware.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from functools import lru_cache
from math import prod

LITTLE_ENDIAN, BIG_ENDIAN = b"\x00\x01\x00\x00", b"\x00\x00\x00\x00"
FEW_LABELS = 16  # a frame with more is a rare one, and not worth remembering

Dim = tuple[str, int]
"""A label, and how many numbers it names."""


def array_prefix(dims: Sequence[Dim]) -> bytes:
    """All that comes before the data, where each label names numbers of its own."""
    return _kept_prefix(tuple(dims)) if len(dims) <= FEW_LABELS else _flat_prefix(dims)


def _flat_prefix(dims: Sequence[Dim]) -> bytes:
    return _prefix(dims, [size for _, size in dims], sum(size for _, size in dims))


_kept_prefix = lru_cache(maxsize=256)(_flat_prefix)


def matrix(dims: Sequence[Dim], values: Sequence[float]) -> bytes:
    """A whole message in std_msgs' own sense, where each label names an axis."""
    strides = [prod(size for _, size in dims[at:]) for at in range(len(dims))]
    return _prefix(dims, strides, len(values)) + doubles(values)


def _prefix(dims: Sequence[Dim], strides: Sequence[int], count: int) -> bytes:
    body = bytearray(struct.pack("<I", len(dims)))
    for (label, size), stride in zip(dims, strides, strict=True):
        text = label.encode() + b"\0"
        body += struct.pack(f"<I{len(text) + -len(text) % 4}sII", len(text), text, size, stride)
    body += struct.pack("<II", 0, count)
    return LITTLE_ENDIAN + body + bytes(-len(body) % 8 if count else 0)


def parse_array(raw: bytes) -> tuple[list[Dim], tuple[float, ...]]:
    """The labels and the data. Raises ValueError or struct.error."""
    order = {LITTLE_ENDIAN[:2]: "<", BIG_ENDIAN[:2]: ">"}.get(raw[:2])
    if order is None:
        raise ValueError("not CDR")
    body, at, dims = raw[4:], 4, []
    whole = struct.Struct(f"{order}I").unpack_from
    for _ in range(whole(body)[0]):
        (length,) = whole(body, at)
        label = body[at + 4 : at + 3 + length].decode()
        at += 4 + length + -length % 4 + 8
        dims.append((label, whole(body, at - 8)[0]))
    (count,) = whole(body, at + 4)
    return dims, struct.unpack_from(f"{order}{count}d", body, at + 8 + -at % 8)


def undoubled(raw: bytes) -> tuple[float, ...]:
    return struct.unpack(f"<{len(raw) // 8}d", raw)


def doubles(values: Sequence[float]) -> bytes:
    return struct.pack(f"<{len(values)}d", *values)
