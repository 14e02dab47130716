"""One area's estimate, and the steps that improve it. `agent` says when each is taken."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...grid.network import Load
from ..area_messages import Quantity
from . import suspects
from .equations import Equations
from .errors import Errors
from .fit import SIMULATIONS, Fit, Offsets, Reduced
from .layout import Layout
from .meters import REFUTED, Fault, Meters
from .phases import Phases
from .problem import Observed
from .sample import PLAUSIBLE_PU, read
from .suspects import Suspects, Tests

LONGEST_STEP_PU = 0.4  # of a voltage. A longer one comes of a wild reading, and is cut short.
MOVED = 0.75  # steps from its last position; at a half, an estimate would flap between two


class State:
    """It lasts while the area stays, and the loads that only meters know of."""

    def __init__(self, seen: Observed, extra: tuple[Load, ...]) -> None:
        area = seen.area
        self.extra = extra
        self.network = replace(area.network, loads=area.network.loads + extra) if extra else area.network
        self.at = at = Layout(area, self.network.loads)
        self.equations = Equations(at)
        self.errors, self.model = Errors(at, self.equations), Offsets(self.equations)
        self.suspects = Suspects(at, self.errors.scale)
        self.meters = Meters(at, self.errors.scale)
        self.phases = Phases(at)
        self._random = np.random.default_rng(zlib.crc32(area.name.encode(errors="replace")))
        self._noise = self._random.choice(np.array([-1, 1], dtype=np.int8), (2 * at.rows, SIMULATIONS))
        self._fit: Fit | None = None
        self.reset()

    def reset(self) -> None:
        """Start again from flat voltages."""
        at = self.at
        self.z = np.zeros(at.unknowns + 1, dtype=complex)
        self.z[at.voltage], self.z[at.load], self.z[at.level] = at.flat, 1.0, 1.0
        self.offsets = np.zeros_like(self.z)
        self.doubt = np.zeros(at.rows)  # the further error of each row of the model that was refuted
        self.cold = True

    def begin(self, seen: Observed) -> None:
        at, self.seen = self.at, seen
        self.children = tuple(child for child in at.ports if child in seen.children)
        self.sample = read(at, seen.readings, seen.shift_pu)
        self.believed = np.zeros(at.rows, dtype=complex)
        self.believed[at.rows_of(Quantity.DER_KW)] = seen.injections or 0j
        np.add.at(self.believed, at.load_row, at.load_power * self.z[at.load] * ~self.errors.lost)
        self._odd = self.meters.screen(self.sample, self.believed)
        self.found = Tests(np.zeros(2 * at.rows), np.full(2 * at.rows, np.inf))
        self.uncertainty = np.zeros(len(at.service_row))
        self.suspicion, self.moved = 0.0, 0.0
        self._before = self.z, self.offsets
        self.weigh()
        if self.network.balanced:
            self.phases.begin(self.trusted)

    def weigh(self) -> None:
        """Choose the rows. From flat voltages, those that test the model wait for a power flow."""
        at, seen = self.at, self.seen
        self.trusted = used = self.meters.trusted(self.sample)
        kinds = at.of_kind
        voltages = used.meter < kinds[Quantity.VOLTAGE_PU].stop
        flows = (used.meter >= kinds[Quantity.INFLOW_KW].start) & (
            used.meter < kinds[Quantity.OUTFLOW_KW].stop
        )
        self.voltmeters, self.checks = len(set(used.meter[voltages].tolist())), int((voltages | flows).sum())
        if self.cold:
            used = used.only(~(voltages | flows))
        self.target, self.sigma = self.errors.of_period(
            replace(seen, children=self.children), used, self._before[0]
        )
        self.metered = self.errors.metered_loads(self.sigma)
        self.equations.tie(~(self.metered | self.errors.fixed))
        rows = np.zeros((at.rows, 2), dtype=bool)
        rows[: at.unknowns] = True
        if seen.parent:
            rows[at.supplied], rows[at.level], rows[at.handover] = False, False, True
        rows.ravel()[used.half] = True
        if self._fit is None or self._fit.key != (rows.tobytes(), seen.parent, self.children):
            self._fit = Fit(self.equations, rows.ravel(), seen.parent, self.children)
        self.fit = self._fit
        self.z = self.z.copy()
        self.z[at.der], self.z[at.position] = self.target[at.der], self.target[at.position]
        refuted = self.doubt[at.position] > 0
        self.z[at.position][refuted] = self._before[0][at.position][refuted]

    def boundary(self, child: str | None = None) -> np.ndarray:
        """The present state of a child's boundary, or of the parent's. Multipliers always start from 0."""
        nodes = self.at.feed if child is None else self.at.joints[child]
        return np.concatenate([self.z[[*nodes, self.at.level.start]].view(float), np.zeros(2 * len(nodes))])

    def reduce(self, children: Mapping[str, Reduced], simulate: bool) -> Reduced:
        rows, self._children = self.fit.rows, children
        self.errors.follow(self.z, self.target, self.sigma, self.metered)
        self._h, self._jacobian = self.equations.evaluate(self.z)
        sigma = self.sigma + self.doubt * (1 + 1j)
        if self.phases.unbalanced:
            sigma[self.at.current] += self.phases.errors()
        self._sigma = sigma.view(float)[rows]
        noise = self._noise[rows, : SIMULATIONS * simulate]
        return self.fit.reduce(
            self._jacobian, (self.target - self._h).view(float)[rows], self._sigma, noise, children
        )

    def advance(self, boundary: np.ndarray, voltmeters: int) -> dict[str, np.ndarray]:
        """Take the step that follows from the boundary's. It returns each child's boundary."""
        at, fit = self.at, self.fit
        solution = fit.expand(boundary)
        steps = np.zeros((at.unknowns + 1, solution.shape[1]), dtype=complex)
        steps[:-1].real, steps[:-1].imag = solution[fit.of_unknown[::2]], solution[fit.of_unknown[1::2]]
        self.moved = float(abs(at.across(steps[:, 0])).max(initial=0.0))
        if not np.isfinite(self.moved):
            raise np.linalg.LinAlgError("the step is not finite")
        self._left = np.zeros(at.rows, dtype=complex)  # h − target after the step: the rows' errors
        self._left.view(float)[fit.rows] = self._sigma**2 * solution[fit.of_row, 0]
        children = {child: solution[where] for child, where in fit.of_child.items()}
        if solution.shape[1] > 1:
            u = at.across(self.z)
            along = (at.across(steps[:, 1:]) * (u.conj() / abs(u))[:, None]).real
            self.uncertainty = np.sqrt((along**2).mean(axis=1))
            self._accuse(solution[fit.of_row], children, voltmeters)
        self.z = self.z + steps[:, 0] * (LONGEST_STEP_PU / max(self.moved, LONGEST_STEP_PU))
        return children

    def find_offsets(self, boundary: np.ndarray, drawn: Mapping[str, np.ndarray]) -> None:
        """Given those of the boundary's voltages and of the children's currents."""
        at, given = self.at, np.zeros_like(self.z)
        if self.moved > LONGEST_STEP_PU:
            return
        errors = self._left[: at.physical].copy()
        if self.phases.unbalanced:
            errors[at.current] = self.phases.steered(
                errors[at.current], self.equations.drops(self.z)[at.current]
            )
        errors[at.supplied] = boundary
        for child, currents in drawn.items():
            given[at.ports[child]] = currents
        given[at.der] = self._left[at.der]
        given[at.position] = self.z[at.position].real - self.positions()
        self.offsets = self.model.solve(self._jacobian, errors, given)

    def positions(self) -> list[float]:
        found = []
        for k, gear in enumerate(self.at.gear.values(), self.at.position.start):
            known, fitted = float(self.target[k].real), float(self.z[k].real)
            found.append(
                known if abs(fitted - known) <= MOVED else min(max(round(fitted), gear.lowest), gear.highest)
            )
        return found

    def plausible(self) -> bool:
        v = abs(self.at.across(self.z))
        return bool(((v > PLAUSIBLE_PU[0] / 2) & (v < PLAUSIBLE_PU[1] + 0.2)).all())

    def strained(self) -> bool:
        """Whether the last step left a gross error in a drop that is still trusted."""
        at, sigma = self.at, np.zeros(self.at.rows, dtype=complex)
        sigma.view(float)[self.fit.rows] = self._sigma
        gross = suspects.LINK_PU + suspects.CERTAIN * sigma[at.current].real
        return bool((abs(self._left[at.current]) > gross).any())

    def warm(self) -> None:
        """A power flow has been found, so every reading can count."""
        self.cold, self._before = False, (self.z, self.offsets)
        self.weigh()

    def start_over(self, verdict: float) -> str | None:
        """Drop the suspect if it is here, and undo steps that it led astray. A child at fault is returned."""
        child = None
        if self.suspicion >= verdict:
            row, gross = self._suspect
            if child := self.child_at(row):
                self.drop(child)
            elif (meter := int(self.at.meter_of[row])) >= 0:
                self.meters.aside[meter] = Fault(REFUTED, gross)
            else:
                self.doubt[self.suspects.companions(row)] = 2 * gross
        if not abs(self.at.across(self.z - self._before[0])).max(initial=0.0) < LONGEST_STEP_PU / 2:
            self.z, self.offsets = self._before
        self.suspicion, self.moved = 0.0, 0.0
        self.weigh()
        return child

    def drop(self, child: str) -> None:
        """Treat it as silent for the rest of the period."""
        self.children = tuple(each for each in self.children if each != child)
        self.weigh()

    def begin_again(self) -> None:
        self._before = self.z, self.offsets
        self.weigh()

    def child_at(self, row: int) -> str | None:
        return next(
            (name for name in self.children if row in range(*self.at.ports[name].indices(row + 1))), None
        )

    def metered_lines(self) -> dict[str, int]:
        """The children that take part and whose line has a trusted meter, with the row of its total."""
        at, found = self.at, {}
        for place, (child, port) in enumerate(at.ports.items()):
            first = at.row(Quantity.OUTFLOW_KW, place)
            if child in self.children and self.sigma[first : first + 1 + port.stop - port.start].any():
                found[child] = first
        return found

    def accused_child(self) -> str | None:
        return self.child_at(self._suspect[0]) if self.suspicion else None

    def forgive(self) -> None:
        """Trust again each part of the model whose error is no longer gross."""
        for row in np.flatnonzero(self.doubt).tolist():
            rows = self.suspects.companions(row)
            self.doubt[row] *= (abs(self._left[rows]) > self.suspects.least[rows] / 2).any()

    def _accuse(self, multipliers: np.ndarray, boundaries: Mapping[str, np.ndarray], voltmeters: int) -> None:
        at, rows, values = self.at, self.fit.rows, self.target.view(float)[self.fit.rows]
        found = self.found.gross[rows], self.found.scatter[rows] = suspects.tests(multipliers)
        found = self.suspects.with_scaled_meters(rows, found, multipliers, values)
        size = np.maximum(abs(self._h), abs(self.target))
        size[at.drawn] = abs(self.z[at.drawn])
        turned = abs(found.gross - 2 * values) < abs(found.gross) / 4
        odd = self._odd[rows // 2] | (turned & (rows >= 2 * at.handover.stop))
        scores = self.suspects.scores(rows, found, size, odd, voltmeters)
        innocent = self.doubt > 0
        innocent[at.load] |= self.metered
        for child in set(self.children) - self.metered_lines().keys():
            innocent[at.ports[child]] = True
        scores[innocent[rows // 2]] = 0.0
        top = int(scores.argmax())
        self.suspicion, self._suspect = (
            float(scores[top]),
            (int(rows[top]) // 2, float(abs(found.gross[top]))),
        )
        for child, boundary in boundaries.items():
            if (score := self._pull(child, boundary)) > self.suspicion:
                self.suspicion, self._suspect = score, (at.ports[child].start, 0.0)

    def _pull(self, child: str, boundary: np.ndarray) -> float:
        """The score of a child's whole evidence, taken as one reading of the voltage measured here."""
        at, evidence = self.at, self._children[child]
        place = at.place[at.area.children[child].bus]
        if not self.sigma[at.first_row[place] : at.first_row[place + 1]].any():
            return 0.0
        along = self.z[at.joints[child]].view(float)
        pull = along @ (evidence.vectors - evidence.matrix @ boundary)[: len(along)]
        (gross,), (scatter,) = suspects.tests(pull[None])
        certain = abs(gross) > max(suspects.LINK_PU, suspects.CERTAIN * scatter)
        return float(suspects.LINK * abs(gross) / scatter) if certain else 0.0
