"""The versions of the scenario file, and which fields belong to which kind of scenario."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from functools import cache
from typing import Any, get_args

from ..errors import InputError, KeyPath
from ..files.conversion import Entry, entries
from .schema import Scenario

NEWEST = 2

# The fields of format 1, which is closed. Any other makes a file format 2.
FORMAT_1 = {
    "Scenario": (
        "base_kv source lines name voltage buses curtailment_price irradiance "
        "load_profile opendss control links gateways"
    ),
    "Source": "bus voltage_pu",
    "Line": "start end r_ohm x_ohm tap max_kw max_loss_kw regulator link",
    "Regulator": "target_pu band_pu r_ohm x_ohm step min_tap max_tap",
    "LinkSettings": "qos loss delay_ms jitter_ms repeat outage_s outage_every_s",
    "Voltage": "min_pu max_pu hold tolerance_pu",
    "Bus": "load_kw load_kvar shunt_kvar no_load_kw inverter storage flexible p_kw q_kvar v_pu capacitor xy",
    "Inverter": "kva pv_kw stores_surplus sunspec",
    "SunSpec": "host port unit timeout_s settle_s positive_vars nominal_v scale needs_revert",
    "Storage": "kw kwh efficiency soc",
    "Flexible": "kw kwh",
    "Capacitor": "on_below_pu off_above_pu kvar",
    "ProfileFile": (
        "file column full_scale day time_column time_unit step_s shift_h date_order "
        "decimal encoding max_gap_min"
    ),
    "Control": "period_s deadline expiry silence hot_start max_iterations correction dual",
    "DualSettings": (
        "step step_rule stop delta tolerance flow_direction leaf_fixing window gamma scaling averaging"
    ),
    "Gateway": "address buses",
}

Test = Callable[[type, Entry], bool]


def check_format(stated: Any) -> None:
    if any(stated in (number, f"{number}", f"{number}.0") for number in range(1, NEWEST + 1)):
        return
    newer = isinstance(stated, str) and stated.isdigit() and stated.strip("0") != ""
    cause = f"format {stated:.20} needs a newer voltreg" if newer else "unknown format"
    raise InputError(f"{cause}; this one reads formats 1 and {NEWEST}", path=("format",))


def oldest_format(scenario: Scenario) -> int:
    """The format to write it in, so that as many versions as possible can read it."""
    return NEWEST if scenario.phased or _first_given(scenario, _is_new) else 1


def check_balanced(scenario: Scenario) -> None:
    """Raises InputError for anything that only a three-phase scenario can have."""
    path = _first_given(scenario, _is_phased)
    for index, line in enumerate(scenario.lines):
        if isinstance(line.r_ohm, tuple) or isinstance(line.x_ohm, tuple):
            path = path or ("lines", index, "r_ohm" if isinstance(line.r_ohm, tuple) else "x_ohm")
    if path:
        raise InputError("only a scenario with `model: three-phase` can have this", path=path)
    if not scenario.lines:
        raise InputError("missing key lines")


def _is_new(cls: type, entry: Entry) -> bool:
    return entry.name not in FORMAT_1.get(cls.__name__, "").split()


def _is_phased(cls: type, entry: Entry) -> bool:
    return bool(entry.spec and entry.spec.phased)


def _first_given(value: Any, test: Test) -> KeyPath:
    """The path of the first field that passes the test and is not at its default, if there is one."""
    inner: Any = ()
    if isinstance(value, tuple):
        inner = enumerate(value)
    elif isinstance(value, Mapping):
        inner = value.items()
    elif is_dataclass(value):
        passing, nested = _sorted_entries(type(value), test)  # type: ignore[arg-type]
        for entry in passing:
            if getattr(value, entry.name) != entry.default:
                return (entry.key,)
        inner = ((entry.key, getattr(value, entry.name)) for entry in nested)
    for key, item in inner:
        if item and (path := _first_given(item, test)):
            return key, *path
    return ()


@cache
def _sorted_entries(cls: type, test: Test) -> tuple[list[Entry], list[Entry]]:
    """The fields that pass the test, and the others that hold records."""

    def has_record(hint: Any) -> bool:
        return is_dataclass(hint) or any(map(has_record, get_args(hint)))

    passing = [entry for entry in entries(cls) if test(cls, entry)]
    return passing, [entry for entry in entries(cls) if entry not in passing and has_record(entry.hint)]
