"""A message's fields as labelled numbers, and back.

| field                                 | label                  | size           |
|---------------------------------------|------------------------|----------------|
| numbers that follow each other        | `step sample`          | how many       |
| a vector                              | `w_re[]`               | its length     |
| a table of numbers                    | `rows[] switch value`  | rows × columns |
| any other table, before its rows' own | `alarms[2]`            | 0              |
| a text                                | `subject: bus 650`     | 0              |
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum
from functools import cache, partial
from itertools import chain, groupby
from textwrap import wrap
from typing import Any, Protocol, get_args, get_origin, get_type_hints

from .cdr import Dim
from .ranges import LARGEST, field_range

LABEL_WIDTH = 120  # `ros2 topic echo` cuts longer strings short
LONGEST_TEXT = 500


class OutOfRange(Exception):
    """A well-formed field holds a value that it may not."""


class Cursor:
    """Reads a frame's labels in order. Raises ValueError or IndexError if they are not the expected ones."""

    def __init__(self, dims: Sequence[Dim], data: Sequence[float]) -> None:
        self._dims, self._data = dims, data
        self._dim = self._at = 0

    def numbers(self, labels: Sequence[str]) -> Sequence[float]:
        """All that these labels name."""
        start = self._at
        for expected in labels:
            label, size = self._dims[self._dim]
            if label != expected:
                raise ValueError(f"expected {expected}")
            self._dim, self._at = self._dim + 1, self._at + size
        return self._data[start : self._at]

    def text(self, start: str) -> str:
        """The rest of a label that names no number."""
        label, size = self._dims[self._dim]
        if size or not label.startswith(start):
            raise ValueError(f"expected {start}")
        self._dim += 1
        return label[len(start) :]

    @property
    def finished(self) -> bool:
        return self._dim == len(self._dims) and self._at == len(self._data)


class Part(Protocol):
    """One field, or several numbers in a row."""

    def write(self, message: Any, dims: list[Dim], data: list[float]) -> None: ...

    def read(self, cursor: Cursor) -> Sequence[Any]:
        """The values of its fields."""


class Record:
    """All the fields of a message, or of a table's row."""

    def __init__(self, kind: Any) -> None:
        self.kind, hints = kind, get_type_hints(kind)
        self._parts: list[Part] = []
        for numeric, names in groupby(kind._fields, lambda name: _is_number(hints[name])):
            if numeric:
                self._parts.append(Numbers(kind, list(names)))
            else:
                self._parts += (_part(kind, name, hints[name]) for name in names)

    def write(self, message: Any, dims: list[Dim], data: list[float]) -> None:
        for part in self._parts:
            part.write(message, dims, data)

    def read(self, cursor: Cursor) -> Any:
        return tuple.__new__(self.kind, [value for part in self._parts for value in part.read(cursor)])


class Numbers:
    def __init__(self, kind: Any, names: Sequence[str]) -> None:
        hints, first = get_type_hints(kind), kind._fields.index(names[0]) if names else 0
        self._span, self._count = slice(first, first + len(names)), len(names)
        self.dims = [(label, len(label.split())) for label in wrap(" ".join(names), LABEL_WIDTH)]
        self._labels = [label for label, _ in self.dims]
        self._whole = [(at, hints[name]) for at, name in enumerate(names) if hints[name] is not float]
        self._ranges = [(at, *to) for at, name in enumerate(names) if (to := field_range(kind, name))]

    def write(self, message: Any, dims: list[Dim], data: list[float]) -> None:
        dims += self.dims
        data += message[self._span]

    def read(self, cursor: Cursor) -> Sequence[Any]:
        if len(values := cursor.numbers(self._labels)) != self._count:
            raise ValueError("a label names another count of numbers")
        return self.checked(list(values))

    def checked(self, values: list[Any]) -> list[Any]:
        if not math.hypot(*values) < LARGEST:
            raise OutOfRange
        for at, low, high in self._ranges:
            if not low <= values[at] <= high:
                raise OutOfRange
        for at, hint in self._whole:
            if not values[at].is_integer():
                raise OutOfRange
            values[at] = hint(values[at])
        return values


class Vector:
    def __init__(self, kind: Any, name: str, item: type) -> None:
        self._at, self._label = kind._fields.index(name), f"{name}[]"
        self._item, self._range = item, field_range(kind, name)

    def write(self, message: Any, dims: list[Dim], data: list[float]) -> None:
        dims.append((self._label, len(message[self._at])))
        data.extend(message[self._at])

    def read(self, cursor: Cursor) -> Sequence[Any]:
        return [_column(cursor.numbers([self._label]), self._item, self._range)]


class Table:
    """Row after row. It is checked a column at a time, which keeps the loops out of Python."""

    def __init__(self, kind: Any, name: str, row: Any) -> None:
        self._at, self._row = kind._fields.index(name), partial(tuple.__new__, row)
        self._labels = wrap(" ".join([f"{name}[]", *row._fields]), LABEL_WIDTH)
        self._columns = [(hint, field_range(row, column)) for column, hint in get_type_hints(row).items()]

    def write(self, message: Any, dims: list[Dim], data: list[float]) -> None:
        dims += ((label, 0) for label in self._labels[:-1])
        dims.append((self._labels[-1], len(message[self._at]) * len(self._columns)))
        data += chain.from_iterable(message[self._at])

    def read(self, cursor: Cursor) -> Sequence[Any]:
        values, width = cursor.numbers(self._labels), len(self._columns)
        columns = (_column(values[at::width], *column) for at, column in enumerate(self._columns))
        return [tuple(map(self._row, zip(*columns, strict=True)))]


class Records:
    """A table whose rows hold more than numbers."""

    def __init__(self, kind: Any, name: str, row: Any) -> None:
        self._at, self._name, self._row = kind._fields.index(name), name, Record(row)

    def write(self, message: Any, dims: list[Dim], data: list[float]) -> None:
        dims.append((f"{self._name}[{len(message[self._at])}]", 0))
        for row in message[self._at]:
            self._row.write(row, dims, data)

    def read(self, cursor: Cursor) -> Sequence[Any]:
        count = int(cursor.text(f"{self._name}[").removesuffix("]"))
        return [tuple(self._row.read(cursor) for _ in range(count))]


class Text:
    """One printable line, so that a neighbour's text cannot forge a line of the journal."""

    def __init__(self, kind: Any, name: str) -> None:
        self._at, self._start = kind._fields.index(name), f"{name}: "

    def write(self, message: Any, dims: list[Dim], data: list[float]) -> None:
        dims.append((self._start + one_line(message[self._at])[:LONGEST_TEXT], 0))

    def read(self, cursor: Cursor) -> Sequence[Any]:
        text = cursor.text(self._start)
        if len(text) > LONGEST_TEXT or not text.isprintable():
            raise OutOfRange
        return [text]


def one_line(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def outline(hint: Any) -> str:
    """The names and types of all that a message holds."""
    if hasattr(hint, "_fields"):
        return f"({' '.join(f'{name}:{outline(each)}' for name, each in get_type_hints(hint).items())})"
    return f"[{outline(get_args(hint)[0])}]" if get_origin(hint) else hint.__name__


@cache
def only_numbers(kind: Any) -> bool:
    return all(map(_is_number, get_type_hints(kind).values()))


def _is_number(hint: Any) -> bool:
    return hint in (int, float, bool) or (get_origin(hint) is None and issubclass(hint, IntEnum))


def _part(kind: Any, name: str, hint: Any) -> Part:
    if hint is str:
        return Text(kind, name)
    item, *more = get_args(hint) or [hint]
    if get_origin(hint) is tuple and more == [...]:
        if _is_number(item):
            return Vector(kind, name, item)
        if getattr(item, "_fields", ()):
            return Table(kind, name, item) if only_numbers(item) else Records(kind, name, item)
    raise TypeError(f"{kind.__name__}.{name} is no number, text, vector or table")


def _column(values: Sequence[float], hint: type, limits: tuple[float, float] | None) -> tuple[Any, ...]:
    if not math.hypot(*values) < LARGEST:
        raise OutOfRange
    if limits and values and not (limits[0] <= min(values) and max(values) <= limits[1]):
        raise OutOfRange
    if hint is float:
        return tuple(values)
    if not all(map(float.is_integer, values)):
        raise OutOfRange
    return tuple(map(hint, values))
