"""A device's own functions that would act beside ours, and switching them off for a while."""

from __future__ import annotations

from collections.abc import Mapping

from ..state import Notebook
from .device import Device
from .writer import Writer


class Rivals:
    """No timer switches them on again, so the notebook keeps them for a gateway that restarts."""

    def __init__(
        self, names: Mapping[tuple[int, str], str], device: Device, writer: Writer, notebook: Notebook | None
    ) -> None:
        self._names, self._device, self._writer, self._notebook = names, device, writer, notebook
        kept = notebook.read() if notebook else {}
        self._off = {point: kept[key] for point in names if (key := _key(point)) in kept}

    @property
    def engaged(self) -> bool:
        return bool(self._off)

    @property
    def models(self) -> set[int]:
        return {model for model, _ in self._names}

    def active(self) -> list[str]:
        return [f"its own {self._names[point]} ({point[1]} in model {point[0]})" for point in self._on()]

    def switch_off(self) -> None:
        for point, value in self._on().items():
            self._off[point] = value
            self._save()
            self._writer.put(point[0], {point[1]: 0})

    def restore(self) -> None:
        for (model, name), value in list(self._off.items()):
            self._device.read(model)
            if self._device.get(model, name) == 0:
                self._writer.put(model, {name: value})
            del self._off[model, name]
            self._save()

    def _on(self) -> dict[tuple[int, str], int]:
        values = {point: int(self._device.get(*point) or 0) for point in self._names}
        return {point: value for point, value in values.items() if value & 1}

    def _save(self) -> None:
        if self._notebook:
            self._notebook.write({_key(point): value for point, value in self._off.items()})


def _key(point: tuple[int, str]) -> str:
    return f"{point[0]}.{point[1]}"
