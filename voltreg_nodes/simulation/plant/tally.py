"""What a minute's ticks add up to."""

from __future__ import annotations

from collections.abc import Sequence

from ...scenario.storage import MINUTE_S

OUT_OF_BAND_PU = 1e-4  # an optimum lies on a limit, so less than this does not count as time out of band


class Tally:
    """Each tick stands for the seconds until the next. Powers are means over the minute."""

    def __init__(self, buses: int) -> None:
        self.worst_pu = [0.0] * buses
        self.out_of_band_s = self.loss_kw = self.curtailed_kw = 0.0

    def add_energy(self, loss_kw: float, curtailed_kw: float, seconds: float) -> None:
        self.loss_kw += loss_kw * seconds / MINUTE_S
        self.curtailed_kw += curtailed_kw * seconds / MINUTE_S

    def add_voltages(self, violations_pu: Sequence[float], seconds: float) -> None:
        self.worst_pu = list(map(max, self.worst_pu, violations_pu))
        self.out_of_band_s += seconds * (max(violations_pu) > OUT_OF_BAND_PU)
