"""The values of a register map, to and from Modbus's words."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ...scenario.hardware import Register
from ..reading import Unfit

if TYPE_CHECKING:
    from .client import Client

FORMATS = {
    **{"int16": ">h", "int32": ">i", "int64": ">q", "uint16": ">H", "uint32": ">I"},
    **{"float32": ">f", "float64": ">d"},
}
NO_VALUE = {"int16": -(2**15), "int32": -(2**31), "int64": -(2**63), "uint16": 2**16 - 1, "uint32": 2**32 - 1}


def unpack(kind: str, words: Sequence[int]) -> float | None:
    """The number in these words, highest first. None for NaN, and for the count that stands for no value."""
    (number,) = struct.unpack(FORMATS[kind], struct.pack(f">{len(words)}H", *words))
    return number if math.isfinite(number) and number != NO_VALUE.get(kind) else None


def pack(kind: str, number: float) -> list[int]:
    data = struct.pack(FORMATS[kind], number)
    return list(struct.unpack(f">{len(data) // 2}H", data))


def decode(register: Register, words: Sequence[int]) -> float | None:
    number = unpack(register.type, words if register.word_order == "high-first" else words[::-1])
    return None if number is None else number * register.scale + register.offset


def encode(register: Register, value: float) -> list[int]:
    """The nearest that it can hold. Raises Unfit if that is beyond its range."""
    number = (value - register.offset) / register.scale
    try:
        words = pack(register.type, number if register.type.startswith("float") else round(number))
    except (struct.error, OverflowError):
        raise Unfit(f"its register {register.address}, a {register.type}, cannot hold {value:g}") from None
    return words if register.word_order == "high-first" else words[::-1]


def read_all(client: Client, registers: Iterable[Register]) -> dict[Register, float | None]:
    """Neighbours are read in one request. Gaps are not, since many devices refuse to read them."""
    runs: list[list[Register]] = []
    for register in sorted(set(registers), key=lambda each: (each.table, each.address)):
        last = runs[-1][-1] if runs else None
        if last and (last.table, last.address + last.words) == (register.table, register.address):
            runs[-1].append(register)
        else:
            runs.append([register])
    values: dict[Register, float | None] = {}
    for run in runs:
        first = run[0].address
        words = client.read(run[0].table, first, sum(each.words for each in run))
        values |= {each: decode(each, words[each.address - first :][: each.words]) for each in run}
    return values
