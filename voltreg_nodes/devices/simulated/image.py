"""The registers and revert timers of a simulated SunSpec device."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from threading import RLock
from typing import Any

from sunspec2.device import Model

from ...grid.resource import clamp
from .quirks import Quirks

BASE_ADDRESS = 40_000
NOMINAL_V = 277.0
PERCENT_SF = -2
WRITABLE = 123, 124, 704, 705, 706, 712
CURVES, POINTS = 3, 6  # that a model with curves stores, and that each has room for
MOST = {"int16": 0x7FFF, "int32": 0x7FFF_FFFF, "uint32": 0xFFFF_FFFE}


@dataclass
class Timed:
    """A function that reverts."""

    model: int
    value: str
    enable: str
    timer: str
    restarted: bool = False
    reverts_at: float = math.inf


def finest(most: float) -> int:
    """The scale factor at which a signed register just holds this much."""
    return math.ceil(math.log10(most / 32_000))


class Image:
    """It has no clock: `advance` gives it the time, and starts the timers of the writes since the last."""

    def __init__(self, numbers: Iterable[int], name: str, quirks: Quirks | None) -> None:
        self.quirks = quirks or Quirks()
        self.writes: list[str] | None = None  # if it is a list, the points that are written are added to it
        self._lock = RLock()
        self._functions: tuple[Timed, ...] = ()
        self._models = {n: Model(n, data={"NCrv": CURVES, "NPt": POINTS}) for n in (1, *numbers)}
        self._points = {number: dict(_named(model)) for number, model in self._models.items()}
        self._at: dict[int, tuple[int, str]] = {}
        self._starts: dict[int, int] = {}
        self._length = 2
        for number, model in self._models.items():
            self._starts[number] = self._length
            self._at |= {self._length + p.offset: (number, name) for name, p in self._points[number].items()}
            self._length += model.len
        self._length += 2
        self._set(1, Mn="voltreg", Md=f"simulated {name}", SN="0")

    def advance(self, now: float) -> None:
        with self._lock:
            for function in self._functions:
                model = function.model
                if function.restarted:
                    timer_s = self._get(model, function.timer) if self._get(model, function.enable) else 0
                    function.restarted, function.reverts_at = False, now + (timer_s or math.inf)
                if now >= function.reverts_at:
                    function.reverts_at = math.inf
                    self._revert(function)
                if model >= 704:
                    left_s = function.reverts_at - now if function.reverts_at < math.inf else 0
                    self._set(model, **{function.timer.replace("Tms", "Rem"): left_s})

    def rescale(self, decades: int, keep: bool = True) -> None:
        """Shift every scale factor. Unless it is to `keep` their meaning, the setpoints' counts stay."""
        with self._lock:
            for number, points in self._points.items():
                scaled = [name for name, p in points.items() if p.sf and p.value is not None]
                values = {name: self._get(number, name) for name in scaled}
                for factor in {points[name].sf for name in scaled}:
                    points[factor].value += decades
                if keep or number not in WRITABLE:
                    self._set(number, **values)

    def read(self, table: str, address: int, count: int) -> list[int] | None:
        first = address - BASE_ADDRESS
        if table != "holding" or not 0 <= first <= self._length - count:
            return None
        with self._lock:
            self._measure()
            image = bytearray(b"SunS" + bytes(2 * self._length - 8) + b"\xff\xff\0\0")
            for number, start in self._starts.items():
                if start < first + count and first < start + self._models[number].len:
                    image[2 * start : 2 * (start + self._models[number].len)] = self._image(number)
        return [int.from_bytes(image[2 * k : 2 * k + 2], "big") for k in range(first, first + count)]

    def write(self, table: str, address: int, words: Sequence[int]) -> bool:
        """False unless the words are whole points that may be written."""
        found, index = [], 0
        with self._lock:
            while index < len(words):
                place = self._at.get(address - BASE_ADDRESS + index) if table == "holding" else None
                if not place or not self._writable(*place):
                    return False
                start, index = index, index + self._points[place[0]][place[1]].len
                if index > len(words):
                    return False
                found.append((*place, b"".join(word.to_bytes(2, "big") for word in words[start:index])))
            for model, name, data in () if self.quirks.deaf else found:
                self._points[model][name].set_mb(data)
                if self.writes is not None:
                    self.writes.append(name)
                self._written(model, name)
        return True

    def _measure(self) -> None:
        """Bring the measurements up to date."""
        raise NotImplementedError

    def _written(self, model: int, name: str) -> None:
        for function in self._functions:
            settings = function.enable, function.timer, *[function.value] * (model >= 704)
            function.restarted |= model == function.model and name in settings

    def _revert(self, function: Timed) -> None:
        model = function.model
        self._set(model, **{function.enable: 0})
        for name in (function.value, function.enable) if model == 704 else ():
            self._set(model, **{name: self._get(model, f"{name}Rvrt")})

    def _writable(self, model: int, name: str) -> bool:
        point = self._points[model][name]
        control = model in WRITABLE and point.pdef.get("access") == "RW"
        return control and point.value is not None and name not in self.quirks.missing

    def _image(self, number: int) -> bytes:
        model, quirks = self._models[number], self.quirks
        asleep = quirks.asleep and number not in (1, *WRITABLE)
        names = [
            name for name in model.points if name in quirks.missing or (asleep and name not in ("ID", "L"))
        ]
        hidden = {name: model.points[name].value for name in names}
        for name in hidden:
            model.points[name].value = None
        image: bytes = model.get_mb()
        for name, value in hidden.items():
            model.points[name].value = value
        return image

    def _get(self, model: int, name: str) -> float:
        point = self._points[model][name]
        return float((point.value or 0) * _step(point))

    def _set(self, model: int, **values: Any) -> None:
        for name, value in values.items():
            point = self._points[model][name]
            kind = point.pdef["type"]
            if kind not in ("string", "sunssf", "float32"):
                most = MOST.get(kind, 0xFFFE)
                value = int(clamp(round(value / _step(point)), -most if kind.startswith("int") else 0, most))
            point.value = value

    def _set_phases(self, model: int, names: Sequence[str], values: Iterable[float | None]) -> None:
        self._set(model, **{name: v for name, v in zip(names, values, strict=False) if v is not None})


def _named(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Its points, and those of its repeating groups by such names as "Crv.1.Pt.2.V"."""
    yield from ((prefix + name, point) for name, point in group.points.items())
    for name, repeats in group.groups.items():
        for number, inner in enumerate(repeats if isinstance(repeats, list) else (), 1):
            yield from _named(inner, f"{prefix}{name}.{number}.")


def _step(point: Any) -> float:
    return float(10.0 ** ((point.model.points[point.sf].value or 0) if point.sf else 0))
