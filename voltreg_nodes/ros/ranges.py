"""The values that a message's fields may take. For a vector they hold for each entry."""

from __future__ import annotations

from enum import IntEnum
from typing import Any, get_args, get_type_hints

from ..control.area_messages import WHOLE, Quantity, Reading
from ..control.messages import State
from ..solvers.interface import STATUSES

LARGEST = 1e60  # of any field: products of a few of them stay finite
_POWER, _AMOUNT = (-1e9, 1e9), (0.0, 1e9)
_VOLTAGE = (0.0, 3.0)
_COUNT = (-1.0, 2.0**53)

_BY_UNIT = {"kw": _POWER, "kvar": _POWER, "kwh": _POWER, "kva": _AMOUNT}
_BY_NAME = {
    **dict.fromkeys(("v_pu", "v_low_pu", "v_high_pu", "v_min_pu", "v_max_pu"), _VOLTAGE),
    **dict.fromkeys(("step", "sample"), _COUNT),
    **dict.fromkeys(("valid_s", "elapsed_s", "age_s"), _AMOUNT),
    "tap": (0.25, 4.0),
    "state": (0.0, float(max(State))),
    "status": (-1.0, len(STATUSES) - 1.0),
}
# One wrong meter must not cost a table of thousands, so its value goes on to the estimator, which names it.
_READING = {
    "quantity": (0.0, float(max(Quantity))),
    "place": _AMOUNT,
    "part": (float(WHOLE), 1e9),
    "value": _POWER,
    "sigma": _AMOUNT,
}


def field_range(kind: Any, name: str) -> tuple[float, float] | None:
    """Lowest and highest value of a field, or None if any finite one will do."""
    hint = get_type_hints(kind)[name]
    hint = next(iter(get_args(hint)), hint)
    if issubclass(hint, IntEnum):
        return float(min(hint)), float(max(hint))
    if kind is Reading and name in _READING:
        return _READING[name]
    if kind.__module__.endswith(".records") and name not in ("state", "status"):
        return None  # results are recorded however bad they are
    if name in ("step", "sample") and hint is float:
        return None  # a solver's step is a length
    return _BY_NAME.get(name) or _BY_UNIT.get(name.rpartition("_")[2])
