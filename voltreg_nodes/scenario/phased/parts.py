"""What the builders of elements share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError, KeyPath
from ...files.fields import Rows
from ...grid.network import EARTH, Element
from ...grid.problem import BASE_KVA
from ...grid.switchgear import End, TapChanger
from ..hardware import Switch

Bases = Mapping[str, float]  # each bus's volts to neutral at 1 pu, parents first


@dataclass(slots=True)
class Part:
    """An element, and where the file describes it."""

    path: KeyPath
    element: Element
    bare: Element  # its series branches alone, with every tap at 1
    regulators: dict[str, TapChanger] = field(default_factory=dict)
    switches: dict[str, Switch] = field(default_factory=dict)


class at:
    """An InputError raised inside `with at(…)` is about something under this key path."""

    def __init__(self, *path: str | int) -> None:
        self._path = path

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError):
            error.path = (*self._path, *error.path)


def base_ohm(base_v: float) -> float:
    return base_v**2 / (BASE_KVA * 1000)


def base_amps(base_v: float) -> float:
    return BASE_KVA * 1000 / base_v


def square(rows: Rows, size: int, key: str, counted: str = "conductors") -> Rows:
    """A full matrix, from one or from its lower triangle."""
    lengths = [len(row) for row in rows]
    if lengths == [size] * size:
        return rows
    if lengths == list(range(1, size + 1)):
        return tuple(tuple(rows[max(i, j)][min(i, j)] for j in range(size)) for i in range(size))
    found = f"rows of {', '.join(map(str, lengths[:12]))} values" if rows else "no rows"
    counted = counted.removesuffix("s") if size == 1 else counted
    wanted = f"a {size} by {size} matrix, or its lower triangle, for {size} {counted}"
    raise InputError(f"expected {wanted}; found {found}", path=(key,))


def phase_matrix(
    value: float | Rows, zero: float | None, size: int, key: str, symmetric: bool = True
) -> Rows:
    """A matrix as it is given, or that of a transposed line with these sequence values."""
    if not isinstance(value, tuple):
        mutual = 0.0 if zero is None else (zero - value) / 3
        return tuple(tuple(mutual + value * (i == j) for j in range(size)) for i in range(size))
    if zero is not None:
        raise InputError(f"has no effect, since {key} is a matrix", path=(key.replace("_", "0_"),))
    rows = square(value, size, key)
    for i, row in enumerate(rows if symmetric else ()):
        for j in range(i):
            if abs(row[j] - rows[j][i]) > 1e-6 * abs(row[j]):
                cause = (
                    f"must be symmetric, but it has {row[j]:g} here and {rows[j][i]:g} across the diagonal"
                )
                raise InputError(cause, path=(key, i, j))
    return rows


def distinct(wires: Sequence[int], key: str) -> None:
    named = [wire for wire in wires if wire != EARTH]
    if len(set(named)) < len(named):
        raise InputError(f"conductor {max(named, key=named.count)} is named twice", path=(key,))


def joined(terminals: Sequence[End]) -> tuple[tuple[End, ...], list[int | None]]:
    """The distinct ends that are not at earth, and each terminal's place among them."""
    places: dict[End, int] = {}
    found = [None if end[1] == EARTH else places.setdefault(end, len(places)) for end in terminals]
    return tuple(places), found


def folded(rows: Sequence[Sequence[Any]], places: Sequence[int | None], both: bool = False) -> Any:
    """The matrix with its columns, or `both` its columns and rows, moved from terminals to `joined` ends."""
    width = len({*places} - {None})
    moved = []
    for row in rows:
        sums = [0.0] * width
        for place, value in zip(places, row, strict=True):
            if place is not None:
                sums[place] += value
        moved.append(tuple(sums))
    return tuple(zip(*folded(list(zip(*moved, strict=True)), places), strict=True)) if both else tuple(moved)
