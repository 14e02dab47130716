"""A SunSpec device's points by model and name, in their own units."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from sunspec2.device import get_model_def

from ...grid.resource import clamp
from ..modbus.client import Client, Refused
from ..modbus.registers import FORMATS, pack, unpack
from ..reading import Silent, Unfit

BASES = 40_000, 0, 50_000
MARKER = [0x5375, 0x6E53]  # "SunS"
ENDS = 0xFFFF, 0  # the standard's end of the chain, and many devices'
MAX_MODELS = 200
MAX_WORDS = 125  # in one request, which reaches every point that is used
ADDRESSES = 0x10000
KINDS = {"enum16": "uint16", "bitfield16": "uint16", "sunssf": "int16"}
COUNTS = {  # short of the values that mean "not implemented"
    "int16": (-0x7FFF, 0x7FFF),
    "int32": (-0x7FFF_FFFF, 0x7FFF_FFFF),
    "uint16": (0, 0xFFFE),
    "uint32": (0, 0xFFFF_FFFE),
}

_unpack = lru_cache(4096)(unpack)  # most points never change


class Point(NamedTuple):
    offset: int
    size: int
    kind: str
    factor: str | None  # the point that holds its scale factor


@cache
def layout(model: int) -> dict[str, Point]:
    """The points outside a model's groups, from SunSpec's own definition."""
    points, offset = {}, 0
    for point in get_model_def(model)["group"]["points"]:
        kind = KINDS.get(point["type"], point["type"])
        points[point["name"]] = Point(offset, point["size"], kind, point.get("sf"))
        offset += point["size"]
    return points


class Device:
    """Values are those of the last `read`. Models that are never asked for may be broken."""

    def __init__(self, client: Client) -> None:
        self.models: dict[int, tuple[int, int]] = {}  # each one's address and length, with its header
        self._client = client
        self._last_base: int | None = None
        self._words: dict[int, tuple[int, ...]] = {}

    def scan(self) -> None:
        """Follow the chain of models as far as it goes."""
        self.models, self._words, found = {}, {}, dict[int, tuple[int, int]]()
        base = self._base()
        address = base + 2
        for _ in range(MAX_MODELS):
            model, length = self._header(address, base)
            if model in ENDS or address + 2 + length > ADDRESSES:
                break
            found.setdefault(model, (address, 2 + length))
            address += 2 + length
        self.models = found

    def has(self, model: int) -> bool:
        return model in self.models

    def first(self, models: Iterable[int]) -> int | None:
        return next(filter(self.has, models), None)

    def read(self, *models: int, optional: bool = False) -> None:
        """Whole models, so that each value comes with the scale factor that it was written with."""
        for model in dict.fromkeys(filter(self.has, models)):
            address, length = self.models[model]
            count = min(length, sum(point.size for point in layout(model).values()), MAX_WORDS)
            self._words.pop(model, None)
            try:
                words = self._client.read("holding", address, count)
            except Refused as error:
                if optional and error.final:
                    continue
                raise Unfit(f"it refused to read model {model} ({error.reason})") from None
            if words[0] != model:
                raise Silent(f"its model {model} has moved")
            self._words[model] = tuple(words)

    def count(self, model: int, name: str) -> float | None:
        """What the registers hold, or None if the point is not implemented."""
        words = self._words.get(model)
        point = layout(model).get(name) if words else None
        if not (words and point) or point.kind not in FORMATS or point.offset + point.size > len(words):
            return None
        return _unpack(point.kind, words[point.offset : point.offset + point.size])

    def step(self, model: int, name: str) -> float:
        """What one count is worth, or 0 if its scale factor is not implemented."""
        factor = layout(model)[name].factor
        decades = self.count(model, factor) if factor else 0
        return 10.0**decades if decades is not None and abs(decades) <= 10 else 0.0

    def get(self, model: int, name: str) -> float | None:
        """None if the model, the point or its scale factor is not implemented."""
        count = self.count(model, name)
        return None if count is None or not (step := self.step(model, name)) else count * step

    def text(self, model: int, name: str) -> str:
        point = layout(model)[name]
        words = self._words.get(model, ())[point.offset : point.offset + point.size]
        data = b"".join(word.to_bytes(2, "big") for word in words).partition(b"\0")[0]
        return "".join(filter(str.isprintable, data.decode(errors="replace"))).strip()

    def holds(self, model: int, name: str, value: float) -> bool:
        return self.get(model, name) is not None and self.count(model, name) == self._nearest(
            model, name, value
        )

    def write(self, model: int, values: dict[str, float]) -> None:
        """Points that follow each other, in one request."""
        points = layout(model)
        words = [
            w for name, v in values.items() for w in pack(points[name].kind, self._nearest(model, name, v))
        ]
        self._client.write("holding", self.models[model][0] + points[next(iter(values))].offset, words)

    def _nearest(self, model: int, name: str, value: float) -> int:
        count = round(value / (self.step(model, name) or 1.0))
        return int(clamp(count, *COUNTS[layout(model)[name].kind]))

    def _base(self) -> int:
        silences = []
        for base in sorted(BASES, key=lambda each: each != self._last_base):
            try:
                if self._client.read("holding", base, 2) == MARKER:
                    self._last_base = base
                    return base
            except Refused as error:
                if not error.final:
                    raise
            except Silent as error:  # some devices ignore an address that they lack
                if base == self._last_base:
                    raise
                silences.append(error)
        if silences:
            raise silences[0]
        raise Unfit("it has no SunSpec marker at register 40000, 0 or 50000")

    def _header(self, address: int, base: int) -> list[int]:
        """A model's number and length. A device that is alive but gives none has ended its chain."""
        for _ in range(2 if address + 2 <= ADDRESSES else 0):
            try:
                return self._client.read("holding", address, 2)
            except Refused as error:
                if error.final:
                    break
            except Silent:
                self._client.read("holding", base, 2)
        return [ENDS[0], 0]
