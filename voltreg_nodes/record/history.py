"""Several gateways' records, joined into one feeder and cut into equal slots of time."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from ..control.messages import State
from ..errors import InputError, some
from ..files.text import OnNote
from ..simulation.records import PHASES, phase_columns
from ..simulation.report.chart import Axis
from ..simulation.report.layout import Place
from ..simulation.report.traces import Traces
from .reading import Segment, between, last_time, timed_entries
from .segments import Entry

MOST_SLOTS, MOST_VALUES = 720, 1_000_000  # in a chart, and in one field of all the buses
SILENT_PERIODS = 1.5  # after its last entry, a gateway's word no longer stands
UNSEEN = "…"  # stands for what joins parts of the feeder that have no bus in common
FIELDS = ("v_pu", "v_min_pu", "v_max_pu", "violation_pu", "estimate_error_pu", "der_kw", "der_kvar", *PHASES)
_BEST_FIRST = (State.OPTIMISING, State.PARTIAL, State.STARTING, State.HOLDING, State.VOLTVAR, State.OFFLINE)


@dataclass
class Episode:
    """An alarm, from when it came to when it went or was last seen."""

    area: str
    kind: str
    subject: str
    text: str
    start: float
    end: float


def stamp(time: float, form: str = "%Y-%m-%d %H:%M:%S") -> str:
    return datetime.fromtimestamp(time, timezone.utc).strftime(form)


class History:
    """The last `hours` before `until`, which is by default the last entry. What nobody recorded is NaN.

    A slot shows its last sample, but its worst violation and its worst state.
    """

    def __init__(
        self, records: Sequence[Sequence[Segment]], hours: float, until: float | None, on_note: OnNote
    ) -> None:
        self.end = last_time(records) if until is None else until
        chosen = [
            segment for record in records for segment in between(record, self.end - 3600 * hours, self.end)
        ]
        if not chosen:
            raise InputError(f"nothing was recorded before {stamp(self.end)} UTC")
        self.start = max(self.end - 3600 * hours, min(segment.header["time"] for segment in chosen))
        self.gateways: dict[str, str] = {}  # by area
        self._lay_out(chosen)
        shape = len(self.places), math.floor((self.end - self._first) / self.slot_s) + 1
        self.fields = {name: np.full(shape, np.nan) for name in FIELDS}
        self.positions: dict[str, np.ndarray] = defaultdict(lambda: np.full(shape[1], np.nan))
        self.solve_s, self.out_of_band_s = np.full(shape[1], np.nan), defaultdict[str, float](float)
        self.episodes: list[Episode] = []
        self._ranks = {area: np.full(shape[1], -1) for area in self.gateways}
        self._last: dict[str, tuple[float, int, dict[tuple[str, str], Episode]]] = {}
        damaged = Counter[Path]()
        for segment in chosen:
            with _understood(segment.path):
                for time, areas in timed_entries(segment, damaged):
                    for area, own in areas.items() if self.start <= time <= self.end else ():
                        self._take(segment.header, time, area, own)
        if not self._last:
            raise InputError(f"nothing was recorded from {stamp(self.start)} to {stamp(self.end)} UTC")
        if damaged:
            on_note(
                f"{damaged.total()} torn or damaged part(s) were skipped, in {some([*map(str, damaged)])}"
            )
        for area, (time, rank, _) in self._last.items():
            self._mark(area, time, self.end, rank)

    def slot(self, time: float) -> int:
        return math.floor((time - self._first) / self.slot_s)

    def states(self, area: str) -> np.ndarray:
        return np.array(_BEST_FIRST)[self._ranks[area]]

    def traces(self) -> Traces:
        state = np.full(self.fields["v_pu"].shape, int(State.OFFLINE))
        for bus, area in self._owners.items():
            state[self._place[bus]] = self.states(area)
        times = [self._first + k * self.slot_s for k in range(state.shape[1])]
        form = (
            "%m-%d %H:%M" if self.end - self.start > 86400 else "%H:%M" if self.slot_s >= 60 else "%H:%M:%S"
        )
        axis = Axis(
            range(len(times)),
            [stamp(time, form) for time in times],
            range(0, len(times), -(-len(times) // 6)),
        )
        fields = self.fields | {"state": state}
        return Traces(self.places, axis, self._hold, self._phased, (("", "As recorded"),), fields.__getitem__)

    def _lay_out(self, chosen: Sequence[Segment]) -> None:
        """A neighbour whose record is not given is there with one bus, of which nothing is known."""
        parents: dict[str, str | None] = {}
        self._owners: dict[str, str] = {}
        self._hold, self._phased, self.period_s = False, False, 0.0
        for path, header in sorted(chosen, key=lambda segment: segment.header["time"]):
            with _understood(path):
                self.period_s = max(self.period_s, float(header["period_s"]), 0.1)
                for name, area in header["areas"].items():
                    self.gateways[name] = str(header["gateway"])
                    self._owners |= dict.fromkeys(area["buses"], name)
                    parents = (
                        area["children"]
                        | parents
                        | {bus: own["parent"] for bus, own in area["buses"].items()}
                    )
                    self._hold |= any(own["held"] for own in area["buses"].values())
                    self._phased |= not area["balanced"]
        self.places = _tree(parents)
        self._place = {bus: k for k, bus in enumerate(self.places)}
        most = min(MOST_SLOTS, max(MOST_VALUES // len(self.places), 50))
        self.slot_s = self.period_s * max(math.ceil((self.end - self.start) / self.period_s / most), 1)
        self._first = self.start // self.slot_s * self.slot_s

    def _take(self, header: Entry, time: float, area: str, own: Entry) -> None:
        rank = _BEST_FIRST.index(State[own["state"].upper()])
        before, earlier, open_ = self._last.get(area, (time, rank, {}))
        self._mark(area, before, time, earlier)
        self._mark(area, time, time, rank)
        if not 0 <= time - before <= SILENT_PERIODS * self.period_s:
            open_ = {}
        for episode in open_.values():
            episode.end = time
        alarms = {}
        for kind, subject, text in (map(str, alarm) for alarm in own["alarms"]):
            if (kind, subject) not in open_:
                open_[kind, subject] = Episode(area, kind, subject, text, time, time)
                self.episodes.append(open_[kind, subject])
            alarms[kind, subject] = open_[kind, subject]
        self._last[area] = time, rank, alarms
        if "sample" in own:
            self._take_sample(header["areas"][area], self.slot(time), own["sample"])
            self.out_of_band_s[area] += own["sample"]["out_of_band_s"]

    def _mark(self, area: str, start: float, end: float, rank: int) -> None:
        """A state stands until the next entry. If that is long in coming, the gateway was off."""
        ranks, first, last = self._ranks[area], self.slot(start), self.slot(end)
        if end - start > SILENT_PERIODS * self.period_s:
            ranks[min(first + 1, last) : max(last, first + 1)] = _BEST_FIRST.index(State.OFFLINE)
            last = first
        ranks[first : last + 1] = np.maximum(ranks[first : last + 1], rank)

    def _take_sample(self, area: Entry, slot: int, sample: Entry) -> None:
        now = {name: values[:, slot] for name, values in self.fields.items()}
        estimates = sample["estimated_pu"] or [[]] * len(area["buses"])
        for (bus, own), voltages, estimated in zip(
            area["buses"].items(), sample["voltages_pu"], estimates, strict=True
        ):
            k = self._place[bus]
            if not voltages:
                continue
            now["v_pu"][k] = mean = math.fsum(voltages) / len(voltages)
            now["v_min_pu"][k], now["v_max_pu"][k] = own["limits_pu"] or (mean, mean)
            now["violation_pu"][k] = np.fmax(now["violation_pu"][k], sample["violation_pu"].get(bus, 0.0))
            if estimated and estimated != voltages:
                now["estimate_error_pu"][k] = max(
                    abs(a - b) for a, b in zip(estimated, voltages, strict=False)
                )
            for name, column in zip(PHASES, phase_columns(own["pairs"]), strict=True):
                now[name][k] = voltages[column] if 0 <= column < len(voltages) else math.nan
        at = [self._place[bus] for bus in area["ders"].values()]
        given = {
            (kind, place): value for kind, place, _, value in sample["readings"] if kind.startswith("der_")
        }
        now["der_kw"][at] = now["der_kvar"][at] = 0.0
        for index, (k, setpoint) in enumerate(zip(at, sample["setpoints"], strict=False)):
            now["der_kw"][k] += given.get(("der_kw", index), math.nan)
            now["der_kvar"][k] += setpoint[1]
        for name, position in sample["positions"].items():
            self.positions[name][slot] = position
        self.solve_s[slot] = np.fmax(self.solve_s[slot], sample["solve_s"])


@contextmanager
def _understood(path: Path) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"an entry is not as a gateway writes it ({error!r:.80})", file=path) from None


def _tree(parents: dict[str, str | None]) -> dict[str, Place]:
    """Each parent before its children, from one root."""
    parents = parents | {
        above: None for above in parents.values() if above is not None and above not in parents
    }
    roots = [bus for bus, above in parents.items() if above is None]
    if len(roots) > 1:
        parents = {**parents, **dict.fromkeys(roots, UNSEEN), UNSEEN: None}
    places = {bus: Place(bus, above, None, 0.0) for bus, above in parents.items()}
    for bus, above in parents.items():
        if above is not None:
            places[above].children.append(bus)
    order = [bus for bus, above in parents.items() if above is None]
    for bus in order:
        order += places[bus].children
    if len(order) < len(places):
        raise InputError(
            f"the records are not of one feeder: {some(sorted(set(places) - set(order)))} form a loop"
        )
    return {bus: places[bus] for bus in order}
