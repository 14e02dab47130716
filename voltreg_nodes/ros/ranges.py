"""The values that a message's fields may take."""

from __future__ import annotations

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
    "tap": (0.25, 4.0),
    "valid_s": _AMOUNT,
    "state": (0.0, float(max(State))),
    "status": (-1.0, len(STATUSES) - 1.0),
}


def field_range(kind: type, name: str) -> tuple[float, float] | None:
    """Lowest and highest value of a field, or None if any finite one will do."""
    if kind.__module__.endswith(".records") and name not in ("state", "status"):
        return None  # results are recorded however bad they are
    if name in ("step", "sample") and kind.__module__ != State.__module__:
        return None  # a solver's step is a length
    return _BY_NAME.get(name) or _BY_UNIT.get(name.rpartition("_")[2])
