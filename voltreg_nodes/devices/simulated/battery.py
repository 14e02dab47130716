"""A simulated battery, with models 704 and 713."""

from __future__ import annotations

import math

from ...grid.resource import clamp
from .image import NOMINAL_V, PERCENT_SF, Timed, finest
from .inverter import Converter
from .quirks import Quirks


class SimulatedBattery(Converter):
    def __init__(
        self, kw: float, kwh: float, efficiency: float, soc: float, quirks: Quirks | None = None
    ) -> None:
        super().__init__((701, 702, 704, 713), "battery", quirks)
        self.soc, self._meter = soc, 701
        self._kw, self._kwh, self._one_way, self._time = kw, kwh, math.sqrt(efficiency), math.inf
        self._functions = (Timed(704, "WSet", "WSetEna", "WSetRvrtTms"),)
        watts, sf = kw * 1000, finest(kw * 1000)
        self._set(701, ACType=2, St=1, ConnSt=1, W_SF=sf, Var_SF=sf, V_SF=-2)
        self._set(702, W_SF=sf, V_SF=-2, WMaxRtg=watts, WChaRteMaxRtg=watts, WDisChaRteMaxRtg=watts)
        self._set(702, VNomRtg=NOMINAL_V)
        self._set(704, WSet_SF=0, WSetEna=0, WSetMod=1, WSet=0, WSetRvrt=0, WSetEnaRvrt=0, WSetRvrtTms=0)
        self._set(713, WH_SF=finest(kwh * 1000), Pct_SF=PERCENT_SF, WHRtg=kwh * 1000, Sta=0)

    def advance(self, now: float) -> None:
        with self._lock:
            kw, hours = self.output().real, max(now - self._time, 0.0) / 3600
            drawn_kwh = hours * (kw / self._one_way if kw > 0 else kw * self._one_way)
            self.soc, self._time = clamp(self.soc - drawn_kwh / self._kwh, 0.0, 1.0), now
            super().advance(now)

    def output(self) -> complex:
        """What it injects, in kW."""
        with self._lock:
            kw = self._get(704, "WSet") / 1000 * self._get(704, "WSetEna") * (not self.quirks.inert)
            return complex(clamp(kw, -self._kw * (self.soc < 1), self._kw * (self.soc > 0)))

    def _measure(self) -> None:
        self._terminals(self.output() * 1000, False)
        self._set(713, SoC=600 if self.quirks.garbled else 100 * self.soc)
