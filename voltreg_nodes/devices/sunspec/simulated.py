"""A simulated inverter: its registers, its revert timers, and the habits of real ones."""

from __future__ import annotations

import math
from dataclasses import dataclass
from threading import RLock
from typing import Any, Literal

from sunspec2.device import Model

from ...grid.resource import Resource
from .connection import resolution, to_raw

BASE_ADDRESS = 40_000
NOMINAL_V = 277.0
PERCENT_SF = -2
VAR_MODES = {704: {1: "VarSetPct", 4: "VarSet"}, 123: {1: "VArWMaxPct", 2: "VArMaxPct"}}
FAMILIES = {700: (1, 701, 702, 704), 100: (1, 103, 120, 121, 122, 123)}


@dataclass
class Quirks:
    """All but `floats` may be switched while it runs."""

    asleep: bool = False  # every measurement and rating reads "not implemented"
    deaf: bool = False  # writes are acknowledged and dropped
    locked: bool = False  # writes are refused
    inert: bool = False  # writes are kept, but the output does not follow
    absorbing: bool = False  # positive vars are absorbed
    floats: bool = False  # the older models' measurements are in 113, not 103
    one_connection: bool = False
    delay_s: float = 0.0  # before each answer
    missing: tuple[str, ...] = ()  # points that read "not implemented"


@dataclass
class _Function:
    model: int
    value: str
    enable: str
    timer: str
    after: str = ""  # the enable that it takes on when it reverts, with the value `<value>Rvrt`
    restarted: bool = False
    reverts_at: float = math.inf


class SimulatedInverter:
    """It has no clock: `advance` gives it the time, and starts the timers of the writes since the last."""

    def __init__(self, kva: float, family: Literal[100, 700] = 700, quirks: Quirks | None = None) -> None:
        self.quirks = quirks or Quirks()
        self.writes: list[str] | None = None  # if it is a list, the points that are written are added to it
        self._lock, self._new = RLock(), family == 700
        self._v_pu, self._pv_kw = 1.0, 0.0
        self._meter = 113 if self.quirks.floats else 103
        numbers = (self._meter if number == 103 else number for number in FAMILIES[family])
        self._models = {number: Model(number) for number in numbers}
        self._at: dict[int, Any] = {}
        self._starts: dict[int, int] = {}
        self.length = 2
        for number, model in self._models.items():
            self._starts[number] = self.length
            self._at |= {self.length + point.offset: point for point in model.points.values()}
            self.length += model.len
        self.length += 2
        self._describe(kva)

    def sense(self, v_pu: float, pv_kw: float) -> None:
        self._v_pu, self._pv_kw = v_pu, pv_kw

    def advance(self, now: float) -> None:
        with self._lock:
            for function in self._functions:
                model = function.model
                if function.restarted:
                    timer_s = self._get(model, function.timer) if self._get(model, function.enable) else 0
                    function.restarted, function.reverts_at = False, now + (timer_s or math.inf)
                if now >= function.reverts_at:
                    function.reverts_at = math.inf
                    self._set(model, **{function.enable: function.after and self._get(model, function.after)})
                    if function.after:
                        self._set(model, **{function.value: self._get(model, f"{function.value}Rvrt")})
                if self._new:
                    left_s = function.reverts_at - now if function.reverts_at < math.inf else 0
                    self._set(model, **{function.timer.replace("Tms", "Rem"): left_s})

    def held(self) -> complex | None:
        """The ceiling in kW and the kvar that it acts on, or None while it is on its own."""
        with self._lock:
            model, limit = self._functions[0].model, self._functions[0]
            limited, fixed = (self._get(model, each.enable) == 1 for each in self._functions)
            if self.quirks.inert or not (limited or fixed):
                return None
            kw = self.kva * self._get(model, limit.value) / 100 if limited else self.kva
            name = VAR_MODES[model].get(int(self._get(model, "VarSetMod" if self._new else "VArPct_Mod")))
            kvar = self._get(model, name) * (1e-3 if name == "VarSet" else self.kva / 100) if name else 0.0
            return complex(kw, kvar * fixed * self._sign)

    def output(self) -> complex:
        """What it injects, in kW + j·kvar."""
        kva, held = self.kva, self.held()
        return Resource(0.0, self._pv_kw, -kva, kva, kva).clip(kva if held is None else held)

    def rescale(self, decades: int, keep: bool = True) -> None:
        """Shift every scale factor. Unless it is to `keep` their meaning, the setpoints' counts stay."""
        with self._lock:
            for number, model in self._models.items():
                scaled = [name for name, p in model.points.items() if p.sf and p.value is not None]
                values = {name: self._get(number, name) for name in scaled}
                for factor in {model.points[name].sf for name in scaled}:
                    model.points[factor].value += decades
                if keep or number != self._functions[0].model:
                    self._set(number, **values)

    # Modbus

    def read(self, address: int, count: int) -> list[int]:
        first = address - BASE_ADDRESS
        with self._lock:
            self._measure()
            image = bytearray(b"SunS" + bytes(2 * self.length - 8) + b"\xff\xff\0\0")
            for number, start in self._starts.items():
                if start < first + count and first < start + self._models[number].len:
                    image[2 * start : 2 * (start + self._models[number].len)] = self._image(number)
        return [int.from_bytes(image[2 * k : 2 * k + 2], "big") for k in range(first, first + count)]

    def write(self, address: int, words: list[int]) -> bool:
        """False unless the words are whole points that may be written."""
        found, index = [], 0
        with self._lock:
            while index < len(words):
                point = self._at.get(address - BASE_ADDRESS + index)
                if not point or not self._writable(point) or index + point.len > len(words):
                    return False
                found.append(
                    (point, b"".join(w.to_bytes(2, "big") for w in words[index : index + point.len]))
                )
                index += point.len
            for point, data in () if self.quirks.deaf else found:
                point.set_mb(data)
                if self.writes is not None:
                    self.writes.append(point.pdef["name"])
                for function in self._functions:
                    function.restarted |= point.pdef["name"] in (function.enable, function.timer)
        return True

    def _writable(self, point: Any) -> bool:
        control = point.model.model_id == self._functions[0].model and point.pdef.get("access") == "RW"
        there = point.value is not None and point.pdef["name"] not in self.quirks.missing
        return control and there and not self.quirks.locked

    def _image(self, number: int) -> bytes:
        model, quirks = self._models[number], self.quirks
        asleep = quirks.asleep and number not in (1, self._functions[0].model)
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

    # Points

    @property
    def _sign(self) -> int:
        return -1 if self.quirks.absorbing else 1

    def _get(self, model: int, name: str) -> float:
        point = self._models[model].points[name]
        return float((point.value or 0) * (resolution(point) or 1.0))

    def _set(self, model: int, **values: Any) -> None:
        for name, value in values.items():
            point = self._models[model].points[name]
            exact = point.pdef["type"] in ("string", "sunssf", "float32")
            point.value = value if exact else to_raw(point, value or 0)

    def _describe(self, kva: float) -> None:
        sf = math.ceil(math.log10(kva * 1000 / 32_000))  # the finest that a signed register allows
        va = math.ceil(round(kva * 1000 / 10.0**sf, 6)) * 10.0**sf
        self.kva = va / 1000
        self._set(1, Mn="voltreg", Md="simulated inverter", SN="0")
        if self._new:
            self._set(701, ACType=2, St=1, ConnSt=1, W_SF=sf, Var_SF=sf, V_SF=-2)
            self._set(702, W_SF=sf, VA_SF=sf, Var_SF=sf, V_SF=-2)
            self._set(702, WMaxRtg=va, VAMaxRtg=va, VarMaxInjRtg=va, VarMaxAbsRtg=va, VNomRtg=NOMINAL_V)
            self._set(704, WMaxLimPct_SF=PERCENT_SF, VarSet_SF=min(sf, 0), VarSetMod=0, VarSetPri=0)
            self._set(704, VarSetPct_SF=PERCENT_SF, VarSetPct=0)
            self._functions = (
                _Function(704, "WMaxLimPct", "WMaxLimPctEna", "WMaxLimPctRvrtTms", "WMaxLimPctEnaRvrt"),
                _Function(704, "VarSet", "VarSetEna", "VarSetRvrtTms", "VarSetEnaRvrt"),
            )
            self._set(704, WMaxLimPctRvrt=100, WMaxLimPctEnaRvrt=0, VarSetRvrt=0, VarSetEnaRvrt=0)
        else:
            if self._meter == 103:
                self._set(103, W_SF=sf, VAr_SF=sf, V_SF=-2)
            self._set(122, WAval_SF=sf)
            self._set(120, DERTyp=4, WRtg_SF=sf, VARtg_SF=sf, VArRtg_SF=sf)
            self._set(120, WRtg=va, VARtg=va, VArRtgQ1=va, VArRtgQ4=-va)
            self._set(121, WMax_SF=sf, VRef_SF=-2, WMax=va, VRef=NOMINAL_V)
            self._set(123, Conn=1, WMaxLimPct_SF=PERCENT_SF, VArPct_SF=PERCENT_SF, VArPct_Mod=0, VArWMaxPct=0)
            self._functions = (
                _Function(123, "WMaxLimPct", "WMaxLim_Ena", "WMaxLimPct_RvrtTms"),
                _Function(123, "VArMaxPct", "VArPct_Ena", "VArPct_RvrtTms"),
            )
        for function, value in zip(self._functions, (100, 0), strict=True):
            self._set(function.model, **{function.value: value, function.enable: 0, function.timer: 0})

    def _measure(self) -> None:
        power, volts = self.output() * 1000, self._v_pu * NOMINAL_V
        var, throttled = self._sign * power.imag, power.real < 999 * self._pv_kw
        if self._new:
            self._set(701, InvSt=3 + throttled, W=power.real, Var=var, LNV=volts, LLV=volts * math.sqrt(3))
        else:
            self._set(self._meter, St=4 + throttled, W=power.real, VAr=var)
            self._set(self._meter, PhVphA=volts, PhVphB=volts, PhVphC=volts)
            self._set(122, WAval=1000 * self._pv_kw)
