"""The registers in which a simulated inverter keeps its curves: SunSpec's models 705, 706 and 712."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

from ..reading import CurveKind
from ..sunspec.curves import AXES, FAILED, IN_FORCE
from .image import CURVES, PERCENT_SF, POINTS, Image, Timed
from .quirks import Quirks

MODELS = {kind.value: kind for kind in CurveKind}
COMPLETED = 1  # as AdptCrvRslt
REFERENCES = {705: 4, 706: 2, 712: 4}  # how many values DeptRef has
OF_AVAILABLE = {705: 2, 706: 1, 712: 2}  # the one that is not a rating
AS_SOLD = {  # IEEE 1547-2018's defaults for category B: the points in percent, and the response time
    705: (((92, 44), (98, 0), (102, 0), (108, -44)), 5),
    706: (((106, 100), (110, 20)), 10),
    712: (((20, 0), (50, 0), (100, -44)), None),
}


class HeldCurve(NamedTuple):
    """Voltages are in per unit, and powers are shares of the rating."""

    points: tuple[tuple[float, float], ...]
    response_s: float | None  # None for the inverter's own
    of_available: bool  # it gives shares of the sun, or of the vars that its watts leave room for


class CurveStore(Image):
    """Curve 1 is in force while its model is enabled, and cannot be written. Another is adopted by copying.

    `adoptions` counts those that a client has asked for and got.
    """

    def __init__(self, numbers: Iterable[int], name: str, quirks: Quirks | None) -> None:
        super().__init__(numbers, name, quirks)
        self.adoptions = Counter[CurveKind]()
        self._in_force: Mapping[CurveKind, HeldCurve] = {}
        for model in MODELS.keys() & self._models.keys():
            self._furnish(model)

    def _furnish(self, model: int) -> None:
        (x, y), (points, response_s) = AXES[MODELS[model]], AS_SOLD[model]
        self._functions += (Timed(model, "RvrtCrv", "Ena", "RvrtTms"),)
        self._set(model, **{f"{x}_SF": PERCENT_SF}, DeptRef_SF=PERCENT_SF, Ena=0, AdptCrvReq=0)
        self._set(model, AdptCrvRslt=COMPLETED, RvrtTms=0, RvrtRem=0, RvrtCrv=0)
        curve = {"ActPt": len(points), "DeptRef": 0} | ({"VRef": 100} if model == 705 else {})
        if response_s is not None:
            self._set(model, RspTms_SF=-2)
            curve["RspTms"] = response_s
        for number, point in enumerate((*points, *[(0, 0)] * (POINTS - len(points))), 1):
            curve[f"Pt.{number}.{x}"], curve[f"Pt.{number}.{y}"] = point
        for slot in range(1, CURVES + 1):
            stored = curve | {"ReadOnly": slot == IN_FORCE}
            self._set(model, **{f"Crv.{slot}.{name}": value for name, value in stored.items()})

    def _writable(self, model: int, name: str) -> bool:
        return super()._writable(model, name) and not name.startswith(f"Crv.{IN_FORCE}.")

    def _written(self, model: int, name: str) -> None:
        """A curve is checked when it is to be adopted, and not while its points are written."""
        super()._written(model, name)
        if name == "AdptCrvReq" and (slot := int(self._get(model, name))):
            adopted = self._adopt(model, slot)
            self._set(model, AdptCrvReq=0, AdptCrvRslt=COMPLETED if adopted else FAILED)
            if adopted:
                self.adoptions[MODELS[model]] += 1
                super()._written(model, "RvrtTms")  # which restarts the timer
        if model in MODELS and name in ("AdptCrvReq", "Ena"):
            self._enforce()

    def _revert(self, function: Timed) -> None:
        """With no curve to revert to, the function is switched off."""
        model = function.model
        if not (model in MODELS and self._adopt(model, int(self._get(model, "RvrtCrv")))):
            super()._revert(function)
        self._enforce()

    def _adopt(self, model: int, slot: int) -> bool:
        if not (IN_FORCE <= slot <= CURVES and self._stored(model, slot)):
            return False
        points, prefix = self._points[model], f"Crv.{slot}."
        for name, point in points.items():
            if name.startswith(prefix) and not name.endswith("ReadOnly"):
                points[f"Crv.{IN_FORCE}.{name.removeprefix(prefix)}"].value = point.value
        return True

    def _enforce(self) -> None:
        """An inverter sets its vars in one way at a time, and volt-var comes first."""
        enabled = (model for model in MODELS if model in self._models and self._get(model, "Ena") == 1)
        curves = {MODELS[model]: curve for model in enabled if (curve := self._stored(model, IN_FORCE))}
        if CurveKind.VOLT_VAR in curves:
            curves.pop(CurveKind.WATT_VAR, None)
        self._in_force = curves

    def _stored(self, model: int, slot: int) -> HeldCurve | None:
        """None unless it has two points or more, from left to right, with no upright step."""

        def get(name: str) -> float:
            return self._get(model, f"Crv.{slot}.{name}")

        (x, y), count, reference = AXES[MODELS[model]], int(get("ActPt")), get("DeptRef")
        if not (2 <= count <= POINTS and reference < REFERENCES[model]):
            return None
        shift = get("VRef") - 100 if model == 705 else 0.0
        points = [((get(f"Pt.{k}.{x}") + shift) / 100, get(f"Pt.{k}.{y}") / 100) for k in range(1, count + 1)]
        if not all(a[0] < b[0] or a == b for a, b in pairwise(points)):
            return None
        response_s = None if model == 712 else get("RspTms")
        return HeldCurve(tuple(points), response_s, reference == OF_AVAILABLE[model])
