"""One minute's rows, packed: a day of 5,000 buses would not fit in memory as tuples."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from .records import Row

_WIDTH = len(Row._fields)
_WHOLE = (Row._fields.index("bus"), Row._fields.index("state"))


class Table(Sequence[Row]):
    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self._values = array("d")
        self.extend(rows)

    def extend(self, rows: Iterable[Row]) -> None:
        self._values.extend(chain.from_iterable(rows))

    def column(self, name: str) -> Sequence[float]:
        """One field of every row."""
        return self._values[Row._fields.index(name) :: _WIDTH]

    def __len__(self) -> int:
        return len(self._values) // _WIDTH

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[k] for k in chosen]
        values: list[Any] = self._values[chosen * _WIDTH : (chosen + 1) * _WIDTH].tolist()
        for at in _WHOLE:
            values[at] = int(values[at])
        return Row._make(values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._values == other._values
