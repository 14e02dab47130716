"""Which meters are set aside, and why. Each is taken back once it agrees with the rest again."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...grid.problem import BASE_KVA
from ..alarms import Alarm, Kind
from ..area_messages import Quantity
from .layout import KVAR, Layout
from .sample import PLAUSIBLE_PU, Sample
from .suspects import Tests

MOST_TIMES_LOAD, MOST_TIMES_RATING, MOST_UNMODELLED_PU = 50.0, 2.0, 20.0
THOUSANDTH = (3e-4, 3e-3)
CLEAR = 0.2  # of a load or a rating: a power from which on its sign and its unit can be told
FROZEN_PU, FROZEN_SHARE = 0.003, 0.05  # how far the truth must move from a reading that repeats
ROUNDING = 1e-6
NEW_S = 30.0  # an older reading may be the same one again, and not a repeated value

IMPOSSIBLE, REVERSED, TINY = "is not possible", "has the wrong sign", "is in the wrong unit"
FROZEN, REFUTED = "is frozen", "disagrees with the other readings"

_NAMES = {
    Quantity.VOLTAGE_PU: "the voltmeter at bus {}",
    Quantity.LOAD_KW: "the load meter at bus {}",
    Quantity.INFLOW_KW: "the meter of the power into bus {}",
    Quantity.OUTFLOW_KW: "the meter of the line to {}",
    Quantity.DER_KW: "the output meter of inverter {}",
    Quantity.POSITION: "the position signal of {}",
}


class Fault(NamedTuple):
    cause: str
    gross: float = 0.0  # for a refuted meter, how far off it was


class Meters:
    """The arrays have an entry for each real and imaginary part of a row."""

    def __init__(self, layout: Layout, scale: np.ndarray) -> None:
        self._at, self._scale = layout, scale
        self.aside: dict[int, Fault] = {}
        self._value = np.full(2 * layout.rows, np.nan)  # the last reading
        self._implied = np.full(2 * layout.rows, np.nan)  # by the others, when that reading first came
        self._lively = np.zeros(len(layout.meters), dtype=bool)  # it has been seen to change
        self._repeats = np.zeros(len(layout.meters), dtype=bool)
        self._turned = np.zeros(len(layout.meters), dtype=bool)  # it mirrored the guess last time
        self._draws = np.zeros(len(layout.meters), dtype=bool)  # it is of a DER that can also take power
        buses = (der.site.bus for der in layout.area.ders)
        self._draws[layout.of_kind[Quantity.DER_KW]] = [
            bool(b.storage or b.flexible or b.p_kw) for b in buses
        ]
        self._kind = np.array([kind for kind, _ in layout.meters], dtype=int)

    def screen(self, sample: Sample, expected: np.ndarray) -> np.ndarray:
        """Set aside what no fit is needed for. It returns, by row, whether its meter looks odd."""
        half, meter, value = sample.half, sample.meter, sample.value
        changed = self._any(meter, value != self._value[half])
        self._lively |= self._any(meter, abs(value - self._value[half]) > ROUNDING)
        self._repeats = ~changed & self._any(meter, sample.age_s < NEW_S)
        self._value[half], self._implied[half[changed[meter]]] = value, np.nan
        present = self._any(meter, np.ones(len(meter), dtype=bool))
        self.aside = {
            k: fault
            for k, fault in self.aside.items()
            if present[k] and (fault.cause == REFUTED or (fault.cause == FROZEN and not changed[k]))
        }

        kind, scale, guess = self._kind[meter], self._scale[half // 2], expected.view(float)[half]
        load, der, size = kind == Quantity.LOAD_KW, kind == Quantity.DER_KW, abs(value)
        most = np.where(der, MOST_TIMES_RATING, MOST_TIMES_LOAD) * scale
        most[load & (scale == 0)] = MOST_UNMODELLED_PU
        impossible = (load | der) & (size > most)
        impossible |= (kind == Quantity.VOLTAGE_PU) & ((value < PLAUSIBLE_PU[0]) | (value > PLAUSIBLE_PU[1]))
        clear = (
            (abs(guess) > CLEAR * scale * np.where(der, 0.25, 1.0))
            & (scale > 0)
            & (der | (load & (half % 2 == 0)))
        )
        ratio = np.divide(value, guess, out=np.ones(len(value)), where=clear)
        # What may go either way must mirror the guess, and twice: once, the guess may be what is wrong.
        either = der & ((half % 2 == 1) | self._draws[meter])
        reversed_ = np.where(either, abs(ratio + 1) < CLEAR, ratio < -CLEAR)
        turned = self._any(meter, reversed_ & either)
        reversed_ &= ~either | self._turned[meter]
        self._turned = turned
        tiny = (
            (THOUSANDTH[0] < ratio) & (ratio < THOUSANDTH[1]) & ~self._any(meter, size > 0.01 * scale)[meter]
        )
        for cause, found in (TINY, tiny), (REVERSED, reversed_), (IMPOSSIBLE, impossible):
            self.aside.update(dict.fromkeys(meter[found].tolist(), Fault(cause)))

        odd = self._any(meter, (load | der) & (abs(value - guess) > CLEAR * scale)) | (
            self._repeats & self._lively
        )
        return np.append(odd, False)[self._at.meter_of]

    def trusted(self, sample: Sample) -> Sample:
        return sample.only(~np.isin(sample.meter, list(self.aside))) if self.aside else sample

    def review(self, sample: Sample, estimated: np.ndarray, found: Tests, believed: np.ndarray) -> None:
        """After a fit: take back those that have come half way to it, and find those that are frozen."""
        half, meter = sample.half, sample.meter
        off = abs(sample.value - estimated.view(float)[half])
        for k, fault in list(self.aside.items()):
            if fault.cause == REFUTED and off[meter == k].max() < fault.gross / 2:
                del self.aside[k]

        kind, scatter = self._kind[meter], found.scatter[half]
        der, voltage = kind == Quantity.DER_KW, kind == Quantity.VOLTAGE_PU
        implied = np.where(der, believed.view(float)[half], sample.value - found.gross[half])
        first = np.isnan(self._implied[half]) & (der | np.isfinite(scatter))
        self._implied[half[first]] = implied[first]
        if self._repeats.any():
            size = np.maximum(self._scale[half // 2], abs(estimated[half // 2]))
            least = np.where(voltage, FROZEN_PU, FROZEN_SHARE * size + 1e-3) + 3 * sample.sigma
            least += np.where(der | ((kind != Quantity.LOAD_KW) & self._lively[meter]), 0.0, 4 * scatter)
            moved = (abs(implied - self._implied[half]) > least) & (kind != Quantity.POSITION)
            moved &= ~der | (abs(implied - sample.value) > least) & self._lively[meter] & (sample.value != 0)
            for k in meter[moved & self._repeats[meter]].tolist():
                self.aside.setdefault(k, Fault(FROZEN))

    def alarms(self, sample: Sample, estimated: np.ndarray, shift_pu: float) -> tuple[Alarm, ...]:
        return tuple(
            self._alarm(k, sample.only(sample.meter == k), estimated, shift_pu) for k in sorted(self.aside)
        )

    def distrusted(self) -> frozenset[tuple[Quantity, int]]:
        places = [self._at.meters[k] for k in self.aside]
        return frozenset(places + [(Quantity(kind + 1), k) for kind, k in places if kind + 1 in KVAR])

    def _alarm(self, meter: int, own: Sample, estimated: np.ndarray, shift_pu: float) -> Alarm:
        at, (kind, place) = self._at, self._at.meters[meter]
        names = {
            Quantity.OUTFLOW_KW: at.ports,
            Quantity.DER_KW: at.area.network.ders,
            Quantity.POSITION: at.gear,
        }
        subject = list(names.get(kind, at.buses))[place]
        others = estimated.view(float)[own.half]
        worst = int(abs(own.value - others).argmax())
        reads, other, beyond = own.value[worst], others[worst], ""
        if kind is Quantity.VOLTAGE_PU:
            figures, node = (
                f"{reads + shift_pu:.3f} pu, against {other + shift_pu:.3f}",
                at.area.network.buses[subject],
            )
            if not node.v_min_pu <= reads <= node.v_max_pu:
                beyond = ", so the inverters do not act on it, though it is beyond the limits"
        elif kind is Quantity.POSITION:
            figures = f"{reads:.0f}, against {other:.0f}"
        else:
            unit = "kvar" if own.half[worst] % 2 else "kW"
            figures = f"{reads * BASE_KVA:.6g} {unit}, against {other * BASE_KVA:.4g}"
        text = f"{_NAMES[kind].format(subject)} is set aside: its reading {self.aside[meter].cause}"
        return Alarm(Kind.DISTRUSTED_METER, subject, f"{text} ({figures} estimated){beyond}")

    def _any(self, meter: np.ndarray, found: np.ndarray) -> np.ndarray:
        """For each meter, whether this holds for any of its readings."""
        result = np.zeros(len(self._kind), dtype=bool)
        result[meter[found]] = True
        return result
