"""The files in which a gateway keeps what it knows of its devices across restarts."""

from __future__ import annotations

import json
import os
import tempfile
import zlib
from pathlib import Path
from urllib.parse import quote

from ..errors import InputError
from ..files.conversion import from_plain, to_plain
from ..files.text import read_text
from ..scenario.schema import Bus
from ..scenario.storage import energy_after
from .battery import Entry
from .reading import Unfit

FORMAT = 1
ROUNDING_KWH = 1e-6


class StateFolder:
    """One JSON file per bus. Raises InputError if the folder cannot be written or a file is damaged."""

    def __init__(self, folder: Path, bus: Bus) -> None:
        self._folder, self._bus = folder, bus
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(f"cannot keep the state of charge here: {error.strerror}", file=folder) from None

    def path(self, name: str) -> Path:
        return self._folder / f"storage-{_stem(name)}.json"

    def get(self, name: str) -> Entry | None:
        path = self.path(name)
        if not os.path.lexists(path):
            return None
        try:
            return self._parse(read_text(path), name)
        except InputError as error:
            error.file = str(path)
            error.cause += ". Mend the file, or delete it to start again from the scenario's soc"
            raise

    def __setitem__(self, name: str, entry: Entry) -> None:
        _replace(self.path(name), {"format": FORMAT, "bus": name, **to_plain(entry)})

    def _parse(self, text: str, name: str) -> Entry:
        try:
            data = json.loads(text, object_pairs_hook=_unique)
        except json.JSONDecodeError as error:
            raise InputError(
                "the state is damaged: it is not valid JSON", place=f"line {error.lineno}"
            ) from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"the state is damaged: {error}") from None
        if not isinstance(data, dict) or data.pop("format", None) != FORMAT:
            raise InputError(f"this version reads a state of format {FORMAT} only")
        if (owner := data.pop("bus", None)) != name:
            raise InputError(f"this is the state of bus {owner}, not of bus {name}")
        entry = from_plain(Entry, data)
        self._check(entry)
        return entry

    def _check(self, entry: Entry) -> None:
        bus, start = self._bus, entry.energy
        capacity, most = (part.kwh if part else 0.0 for part in (bus.storage, bus.flexible))
        end = energy_after(bus, start, entry.shift, entry.life_s)
        for energy in start, end:
            for key, low, high in ("storage_kwh", 0.0, capacity), ("flexible_kwh", -most, most):
                if not low - ROUNDING_KWH <= (value := getattr(energy, key)) <= high + ROUNDING_KWH:
                    how = "is" if energy is start else "would, under its last setpoint, be"
                    cause = f"{how} {value:g}, outside the scenario's {low + 0:g} to {high:g}"
                    raise InputError(cause, path=(key,))


class Notebook:
    """The functions of an inverter's own that are switched off while it is commanded, and their settings."""

    def __init__(self, folder: Path, name: str) -> None:
        self._path = folder / f"inverter-{_stem(name)}.json"

    def read(self) -> dict[str, int]:
        """Raises InputError if the file is damaged."""
        if not os.path.lexists(self._path):
            return {}
        try:
            data = json.loads(read_text(self._path), object_pairs_hook=_unique)
            if data["format"] == FORMAT and all(
                type(value) is int for value in data["switched_off"].values()
            ):
                return dict(data["switched_off"])
        except (ValueError, RecursionError, LookupError, TypeError, AttributeError):
            pass
        cause = "the file is damaged. Switch the inverter's own functions on again by hand, and delete it"
        raise InputError(cause, file=self._path)

    def write(self, switched_off: dict[str, int]) -> None:
        try:
            if switched_off:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                _replace(self._path, {"format": FORMAT, "switched_off": switched_off})
            else:
                self._path.unlink(missing_ok=True)
        except OSError as error:
            raise Unfit(f"its own settings cannot be kept in {self._path}: {error.strerror}") from None


def _stem(name: str) -> str:
    stem = quote(name, safe="")
    return stem if len(stem) <= 100 else f"{stem[:100]}-{zlib.crc32(stem.encode()):08x}"


def _replace(path: Path, data: dict[str, object]) -> None:
    """A power cut leaves either the old file or the new one."""
    draft = path.with_suffix(".new")
    with draft.open("w", encoding="utf-8") as file:
        print(json.dumps(data, indent=1), file=file)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return found
