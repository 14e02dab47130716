"""Judge each minute by the plant: after its solve, and at every tick."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...control.area_messages import WHOLE, Belief, Quantity
from ...control.messages import Report, State
from ...scenario.area import Area
from ...scenario.storage import MINUTE_S
from ...solvers.interface import SOLVERS, Message, Status
from ..records import PHASES, Energies, Equipment, Loadings, Minute, Peaks, Row, Rows, SetAside, phase_columns
from ..results import NAMED_VIOLATION_PU, SIDES
from ..study import Study
from . import circuit
from .feeder import Moment, PlantFeeder
from .meters import subjects
from .rows import rows_of
from .tally import Tally

ROWS_PER_MESSAGE = 500


class Judge:
    """For each minute: `begin`, `count` for each tick, `after_solve` and `decided`, and then `close`."""

    def __init__(self, study: Study, feeder: PlantFeeder) -> None:
        self._study, self._feeder = study, feeder
        self._circuits = dict(zip(SIDES, (feeder.controlled, feeder.alone), strict=True))
        services = feeder.controlled.grid.services
        self._tallies = [Tally(side, feeder.limits, services, study.phased) for side in SIDES]
        self._der_bus = np.array([feeder.place[der.bus] for der in study.model.ders], dtype=int)
        owners = {bus: area.name for area in study.areas.values() for bus in area.buses}
        for bus, node in study.plant.network.buses.items():
            owners.setdefault(bus, owners[node.parent] if node.parent else next(iter(study.areas)))
        self._owners = [owners[bus] for bus in feeder.place]
        self._phases = np.array([phase_columns(pairs) for pairs in services.pairs])
        self._operations: dict[str, int] = {}

    def begin(self, step: int, opening: Moment) -> None:
        self._step, self._opening = step, opening
        self._columns: dict[str, np.ndarray] = {name: np.zeros(len(self._owners)) for name in Row._fields}
        self._energies = np.zeros((len(Energies._fields), len(self._der_bus)))
        self._operations = self._operations or self._count_operations()  # reaching the start is free
        for tally in self._tallies:
            tally.begin(opening.state)

    def count(self, moment: Moment, alone: circuit.State, seconds: float, judged: bool) -> None:
        """A tick stands for the `seconds` until the next. It is `judged` from the first solve on."""
        given, smart = moment.given, self._feeder.smart
        main = given.main * self._feeder.ders.ratings.inverter
        rates = given.available_kw, main.real, given.curtailed_kw, *np.maximum([-main.imag, main.imag], 0.0)
        self._energies[:-1] += np.array(rates) * (seconds / 3600)
        if smart:
            self._energies[-1] += smart.tripped * seconds
        for tally, state in zip(self._tallies, (moment.state, alone), strict=True):
            tally.loss_kwh += state.loss_kw * seconds / 3600
            if judged:
                tally.count(state, moment.second, seconds)

    def is_worst(self, moment: Moment) -> bool:
        """Whether it is further out of band than any of this minute's ticks."""
        worst = max(self._tallies[0].violations.max(), NAMED_VIOLATION_PU)
        return bool(self._feeder.limits.violations(moment.state.voltages).max() > worst)

    def after_solve(self, moment: Moment, alone: circuit.State) -> None:
        """Call it just after the controlled feeder is solved. The minute's last call counts."""
        feeder, columns, grid = self._feeder, self._columns, self._feeder.controlled.grid
        self._solved = moment, alone
        for side, state in zip(SIDES, (moment.state, alone), strict=True):
            columns[f"{side}v_pu"] = state.voltages.mean
            columns[f"{side}violation_pu"] = feeder.limits.violations(state.voltages)
            if self._study.phased:
                each = np.hstack([state.voltages.each, np.zeros((len(self._phases), 1))])
                phases = np.take_along_axis(each, self._phases, axis=1).T
                columns |= {side + name: values for name, values in zip(PHASES, phases, strict=True)}
        given = moment.given
        self._by_bus(der_kw=given.power.real, der_kvar=given.power.imag)
        self._by_bus(curtailed_kw=given.curtailed_kw, storage_kw=given.storage_kw)
        net = columns["der_kw"] + 1j * columns["der_kvar"] - grid.loads()
        net[0] += sum(grid.supplied().values())
        columns |= {"p_kw": net.real, "q_kvar": net.imag}
        columns |= {"v_min_pu": feeder.limits.low, "v_max_pu": feeder.limits.high}

    def decided(self, reports: Mapping[str, Report], samples: int) -> None:
        """What the nodes say of this minute."""
        states = {name: report.state for name, report in reports.items()}
        otherwise = State.VOLTVAR if self._study.autonomous else State.OFFLINE
        self._columns["state"] = np.array([int(states.get(owner, otherwise)) for owner in self._owners])
        self._reports, self._samples = [r for r in reports.values() if r.step == self._step], samples

    def close(self, beliefs: Mapping[str, Belief]) -> Iterator[Message]:
        """The recorder's messages, given each node's first belief of this minute."""
        areas, columns, (moment, alone) = self._study.areas, self._columns, self._solved
        for side, tally, state in zip(SIDES, self._tallies, (moment.state, alone), strict=True):
            tally.count(state, moment.second, 0.0)  # so "at any time" takes in "after a solve"
            columns[f"{side}violation_any_time_pu"] = tally.violations
            columns[f"{side}violation_10min_pu"] = tally.close(state)
        stores = self._feeder.ders.stores
        self._by_bus(storage_kwh=stores.stored_kwh, flexible_kwh=stores.owed_kwh)
        columns["bus"] = np.arange(len(self._owners))
        for name, belief in beliefs.items():
            self._compare(areas[name], belief.voltages)
        rows = rows_of(Row, (columns[name] for name in Row._fields))
        for first in range(0, len(rows), ROWS_PER_MESSAGE):
            yield Rows(tuple(rows[first : first + ROWS_PER_MESSAGE]))
        positions = (tuple(each.switching.positions.values()) for each in self._circuits.values())
        aside = (meter for name, belief in beliefs.items() for meter in _set_aside(areas[name], belief))
        yield Equipment(next(positions), next(positions), tuple(dict.fromkeys(aside)))
        yield Energies(*map(tuple, self._energies.tolist()))
        yield Loadings(*(tuple(each.tolist()) for t in self._tallies for each in (t.loading, t.overloaded_s)))
        yield Peaks(tuple(peak for tally in self._tallies for peak in tally.peaks.values()))
        yield self._outcome()._replace(**self._figures())

    def _by_bus(self, **by_der: np.ndarray) -> None:
        for name, values in by_der.items():
            self._columns[name] = np.bincount(self._der_bus, values, len(self._owners)).astype(float)

    def _figures(self) -> dict:
        """The minute's sums and extremes, by their names in `Minute`."""
        before, self._operations = self._operations, self._count_operations()
        figures: dict = {key: count - before[key] for key, count in self._operations.items()}
        mean_kw = Energies(*(self._energies.sum(axis=1) * 3600 / MINUTE_S).tolist())
        figures |= {"mean_curtailed_kw": mean_kw.curtailed_kwh, "mean_available_kw": mean_kw.available_kwh}
        for side, tally in zip(SIDES, self._tallies, strict=True):
            figures[f"{side}out_of_band_s"] = tally.out_of_band_s
            figures[f"{side}mean_loss_kw"] = tally.loss_kwh * 3600 / MINUTE_S
            figures |= {
                peak.figure: peak.size for peak in tally.peaks.values() if peak.figure in Minute._fields
            }
        return figures

    def _count_operations(self) -> dict[str, int]:
        network = self._study.plant.network
        return {
            f"{side}{kind}_operations": sum(each.switching.operations[name] for name in names)
            for side, each in self._circuits.items()
            for kind, names in (("tap", network.regulators), ("capacitor", network.banks))
        }

    def _compare(self, area: Area, believed: Sequence[float]) -> None:
        """Put a node's estimate beside the plant's voltages at the moment that it was for."""
        counts = [len(area.network.buses[bus].services) for bus in area.buses]
        if sum(counts) != len(believed):
            return
        (each, _, mean, _), columns, end = self._opening.state.voltages, self._columns, 0
        for bus, count in zip(area.buses, counts, strict=True):
            own, end = believed[end : end + count], end + count
            if count and (k := self._feeder.place.get(bus)) is not None:
                shift = 0.0 if area.site else self._feeder.limits.shift.item(k)
                truth = [mean.item(k)] if area.network.balanced else each[k, :count].tolist()
                columns["estimated_v_pu"][k], columns["actual_v_pu"][k] = sum(own) / count + shift, mean[k]
                columns["estimate_error_pu"][k] = max(
                    abs(a + shift - b) for a, b in zip(own, truth, strict=True)
                )

    def _outcome(self) -> Minute:
        study, reports, (moment, alone) = self._study, self._reports, self._solved
        if study.options.algorithm not in SOLVERS:
            status, converged = -1, all(report.settled for report in reports)
            iterations = 0 if study.autonomous else self._samples
        else:
            status = max((r.status for r in reports if r.status >= 0), default=Status.NOT_CONVERGED.code)
            converged = all(report.state == State.OPTIMISING for report in reports)
            iterations = max((report.iterations for report in reports), default=0)
        return Minute(
            minute=study.minutes[self._step],
            sun=float(study.timeline.sun(study.minutes[self._step])),
            status=status,
            converged=int(converged and len(reports) == len(study.nodes)),
            iterations=iterations,
            messages=sum(report.messages for report in reports),
            solve_seconds=max((report.seconds for report in reports), default=0.0),
            loss_kw=moment.state.loss_kw,
            uncontrolled_loss_kw=alone.loss_kw,
        )


def _set_aside(area: Area, belief: Belief) -> Iterator[SetAside]:
    for quantity, place, part in belief.set_aside:
        names = subjects(area, quantity)
        if 0 <= quantity < len(Quantity) and 0 <= place < len(names):
            meter = Quantity(quantity).name.lower().rpartition("_")[0] or "position"
            several = part != WHOLE and not area.network.balanced
            yield SetAside(names[place], f"{meter} {part + 1}" if several else meter)
