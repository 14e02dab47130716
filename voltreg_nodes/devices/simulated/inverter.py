"""A simulated PV inverter."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Literal

from ...grid.resource import Resource
from ..reading import CurveKind, Voltages
from .curve_store import MODELS, CurveStore, HeldCurve
from .image import NOMINAL_V, PERCENT_SF, Image, Timed, finest
from .quirks import Quirks

VAR_MODES = {704: {1: "VarSetPct", 4: "VarSet"}, 123: {1: "VArWMaxPct", 2: "VArMaxPct"}}


class Converter(Image):
    """What an inverter and a battery measure at their terminals. Their nominal voltage is to neutral."""

    _meter: int
    _voltages = Voltages((1.0, 1.0, 1.0), (1.0, 1.0, 1.0), 1.0)

    def _terminals(self, power: complex, throttled: bool) -> None:
        meter, (to_neutral, to_line, mean) = self._meter, self._voltages
        volts = NOMINAL_V * self.quirks.gain
        legs, lines = (
            [v and v * base for v in each]
            for each, base in ((to_neutral, volts), (to_line, volts * math.sqrt(3)))
        )
        if meter == 701:
            self._set(701, InvSt=3 + throttled, W=power.real, Var=power.imag, LNV=mean * volts)
            self._set_phases(701, ("VL1", "VL2", "VL3", "VL1L2", "VL2L3", "VL3L1"), legs + lines)
        else:
            self._set(meter, St=4 + throttled, W=power.real, VAr=power.imag)
            self._set_phases(
                meter, ("PhVphA", "PhVphB", "PhVphC", "PPVphAB", "PPVphBC", "PPVphCA"), legs + lines
            )

    def feel(self, voltages: Voltages) -> None:
        self._voltages = voltages


class SimulatedInverter(Converter, CurveStore):
    """The 700 series holds curves. It has no clock or feeder, so a `CurveFollower` moves it along them."""

    def __init__(self, kva: float, family: Literal[100, 700] = 700, quirks: Quirks | None = None) -> None:
        self._new, self._pv_kw = family == 700, 0.0
        self._meter = 701 if self._new else 113 if quirks and quirks.floats else 103
        super().__init__(
            (701, 702, 704, *MODELS) if self._new else (self._meter, 120, 121, 122, 123), "inverter", quirks
        )
        self._describe(kva)
        self._limit_kw, self._kvar = math.inf, 0.0  # where its curves have brought it

    def sense(self, v_pu: float, pv_kw: float) -> None:
        """The same voltage on each phase."""
        self._voltages, self._pv_kw = Voltages((v_pu, v_pu, v_pu), (v_pu, v_pu, v_pu), v_pu), pv_kw

    def shine(self, pv_kw: float) -> None:
        self._pv_kw = pv_kw

    def held(self) -> complex | None:
        """The ceiling in kW and the kvar that it acts on, or None while it is on its own."""
        with self._lock:
            model, limit = self._setpoints[0].model, self._setpoints[0]
            limited, fixed = (self._get(model, each.enable) == 1 for each in self._setpoints)
            fixed &= not self._vars_by_curve
            if self.quirks.inert or not (limited or fixed):
                return None
            kw = self.kva * self._get(model, limit.value) / 100 if limited else self.kva
            name = VAR_MODES[model].get(int(self._get(model, "VarSetMod" if self._new else "VArPct_Mod")))
            kvar = self._get(model, name) * (1e-3 if name == "VarSet" else self.kva / 100) if name else 0.0
            return complex(kw, kvar * fixed * self._sign)

    def curves(self) -> Mapping[CurveKind, HeldCurve]:
        """Those that it acts on, with vars counted as injected."""
        curves = {} if self.quirks.inert else dict(self._in_force)
        for kind in curves.keys() - {CurveKind.VOLT_WATT} if self.quirks.absorbing else ():
            curves[kind] = curves[kind]._replace(points=tuple((x, -y) for x, y in curves[kind].points))
        return curves

    def move(self, limit_kw: float, kvar: float) -> None:
        """To this place on its curves. Each counts only while it holds such a curve."""
        with self._lock:
            self._limit_kw, self._kvar = limit_kw, kvar

    def fit(self, power: complex) -> complex:
        """What it gives in its present sun, when asked for this."""
        return Resource(0.0, self._pv_kw, -self.kva, self.kva, self.kva).clip(power)

    def ordered(self) -> complex:
        """What it would give but for its curves."""
        held = self.held()
        return self.fit(self.kva if held is None else held)

    def output(self) -> complex:
        """What it injects, in kW + j·kvar."""
        with self._lock:
            power = self.ordered()
            kw = min(power.real, self._limit_kw) if CurveKind.VOLT_WATT in self.curves() else power.real
            return self.fit(complex(kw, self._kvar if self._vars_by_curve else power.imag))

    @property
    def _vars_by_curve(self) -> bool:
        return bool(self.curves().keys() - {CurveKind.VOLT_WATT})

    @property
    def _sign(self) -> int:
        return -1 if self.quirks.absorbing else 1

    def _describe(self, kva: float) -> None:
        sf = finest(kva * 1000)
        va = math.ceil(round(kva * 1000 / 10.0**sf, 6)) * 10.0**sf
        self.kva = va / 1000
        if self._new:
            self._set(701, ACType=2, St=1, ConnSt=1, W_SF=sf, Var_SF=sf, V_SF=-2)
            self._set(702, W_SF=sf, VA_SF=sf, Var_SF=sf, V_SF=-2)
            self._set(702, WMaxRtg=va, VAMaxRtg=va, VarMaxInjRtg=va, VarMaxAbsRtg=va, VNomRtg=NOMINAL_V)
            self._set(704, WMaxLimPct_SF=PERCENT_SF, VarSet_SF=min(sf, 0), VarSetMod=0, VarSetPri=0)
            self._set(704, VarSetPct_SF=PERCENT_SF, VarSetPct=0)
            self._setpoints = (
                Timed(704, "WMaxLimPct", "WMaxLimPctEna", "WMaxLimPctRvrtTms"),
                Timed(704, "VarSet", "VarSetEna", "VarSetRvrtTms"),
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
            self._setpoints = (
                Timed(123, "WMaxLimPct", "WMaxLim_Ena", "WMaxLimPct_RvrtTms"),
                Timed(123, "VArMaxPct", "VArPct_Ena", "VArPct_RvrtTms"),
            )
        self._functions += self._setpoints
        for function, value in zip(self._setpoints, (100, 0), strict=True):
            self._set(function.model, **{function.value: value, function.enable: 0, function.timer: 0})

    def _measure(self) -> None:
        power = self.output() * 1000
        self._terminals(complex(power.real, self._sign * power.imag), power.real < 999 * self._pv_kw)
        if not self._new:
            self._set(122, WAval=1000 * self._pv_kw)
