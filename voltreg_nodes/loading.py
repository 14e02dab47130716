"""Open whatever a user names as a scenario."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .files.text import OnNote, ignore
from .scenario.file import build_scenario, find_scenario, read_data, scenario_data
from .scenario.schema import Scenario


def load_scenario(
    name_or_path: str | os.PathLike[str], overrides: Sequence[str] = (), on_note: OnNote = ignore
) -> Scenario:
    """A valid scenario from a bundled name, a scenario file or another program's feeder file.

    `overrides` are `KEY=VALUE` settings. `on_note` hears what was assumed, approximated or left out.
    """
    path = find_scenario(name_or_path)
    return build_scenario(_read(path, on_note), path, overrides)


def _read(path: Path, on_note: OnNote) -> dict[str, Any]:
    if path.suffix.lower() not in (".yaml", ".yml"):
        from .importers import import_feeder, is_foreign

        if is_foreign(path):
            imported = import_feeder(path)
            for note in imported.notes:
                on_note(note)
            return scenario_data(imported.scenario, None)
    return read_data(path, on_note)
