"""Read and write scenario files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..collector import collector_paused
from ..errors import InputError, KeyPath
from ..files.bundled import config_dir
from ..files.conversion import from_plain, to_plain
from ..files.loading import placed
from ..files.text import OnNote, read_text, suggestion
from ..files.yaml_reader import locate, parse_yaml
from ..files.yaml_writer import format_yaml
from .feeder import build_feeder
from .formats import check_format, oldest_format
from .hardware_rules import check_hardware
from .models import build_model
from .overrides import override
from .rules import check_rules, check_voltage_keys, unused_voltage_keys
from .schema import Scenario

TABLES = ("line_codes", "load_models", "lines", "transformers", "admittances", "buses", "gateways")


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted((config_dir() / "scenarios").glob("*.yaml"))}


def find_scenario(name_or_path: str | os.PathLike[str]) -> Path:
    """The file of a bundled name, or else the path itself."""
    name, bundled = os.fspath(name_or_path), bundled_scenarios()
    if name in bundled:
        return bundled[name]
    if not os.path.exists(path := os.path.expanduser(name)):  # noqa: PTH110, PTH111 - these never raise
        hint = suggestion(name, bundled) or f"; the bundled ones are {', '.join(bundled)}"
        raise InputError(f"no such file or bundled scenario{hint}", file=name)
    return Path(path)


def build_scenario(data: dict[str, Any], path: Path, overrides: Sequence[str] = ()) -> Scenario:
    """A valid scenario from the plain data of the file at `path`. `overrides` are `KEY=VALUE` settings."""
    settings: dict[KeyPath, str] = {}
    for setting in overrides:
        try:
            data, keys = override(data, setting)
        except InputError as error:
            raise InputError(error.cause, place=f"--set {setting}", path=error.path) from None
        settings[keys] = setting
    if ("voltage", "hold") in settings:  # it changes the form of the limits, so the file's other form goes
        for key in unused_voltage_keys(data["voltage"]):
            if ("voltage", key) not in settings:
                del data["voltage"][key]
    try:
        with collector_paused():
            return _build(data, path)
    except InputError as error:
        blamed = [text for keys, text in settings.items() if _overlap(keys, error.path)]
        raise placed(error, path, f"--set {blamed[-1]}" if blamed else locate(data, error.path)) from None


def dump_scenario(scenario: Scenario, folder: str | os.PathLike[str] = ".", header: str = "") -> str:
    """YAML that loads as `scenario` from a file in `folder`. `header` becomes a comment at the top."""
    data = scenario_data(scenario, Path(folder))
    tables: dict[str, Any] = {key: data.pop(key) for key in TABLES if key in data}
    return format_yaml({"format": oldest_format(scenario), **data, **tables}, header)


def read_data(path: Path, on_note: OnNote) -> dict[str, Any]:
    try:
        with collector_paused():
            data = parse_yaml(read_text(path, on_note=on_note))
    except InputError as error:
        raise placed(error, path, "") from None
    if not isinstance(data, dict):
        found = "is empty" if data is None else "is not a scenario"
        raise InputError(f"the file {found}: expected the keys base_kv, source and lines", file=path)
    return data


def scenario_data(scenario: Scenario, folder: Path | None) -> dict[str, Any]:
    """The voltage limits are spelt out even at their defaults, since they are what people edit first."""
    voltage = {key: value for key, value in vars(scenario.voltage).items() if value is not None}
    unused = unused_voltage_keys(voltage)
    data = {
        "name": scenario.name,
        **({"model": scenario.model} if scenario.phased else {}),
        **to_plain(scenario, folder),
    }
    data["voltage"] = to_plain({key: value for key, value in voltage.items() if key not in unused})
    return data


def _build(data: dict[str, Any], path: Path) -> Scenario:
    check_format(data.get("format", 1))
    # Keys that start with x- only hold anchors.
    fields = {key: value for key, value in data.items() if key != "format" and not key.startswith("x-")}
    name = "".join(filter(str.isprintable, path.stem)).strip() or "feeder"
    scenario = from_plain(Scenario, {"name": name, **fields}, path.parent)
    check_voltage_keys(data.get("voltage"))
    check_rules(scenario)
    if scenario.phased:
        build_model(scenario)
    else:
        build_feeder(scenario)
    check_hardware(scenario)
    return scenario


def _overlap(one: KeyPath, other: KeyPath) -> bool:
    return bool(other) and one[: len(other)] == other[: len(one)]
