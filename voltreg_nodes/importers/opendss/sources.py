"""Write OpenDSS's voltage sources as the scenario's one source."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...scenario.schema import Source
from ..network import JOINT
from .draft import Draft, admittance, exact, impedance_fields
from .parts import Part

_TURN = cmath.rect(1, -math.tau / 3)  # from one phase to the next
_OPEN = 1e12  # a zero-sequence impedance this many times the positive one lets no current through


def make_source(draft: Draft, parts: Sequence[Part], base_kv: float) -> tuple[Source, float]:
    """With it comes the loss, in kW, that the scenario counts in the sources' impedance and OpenDSS does not.

    Sources on one bus that make up a balanced set are one. Any others hang from a new, ideal source, each by
    its own impedance and by the complex ratio that gives it its own voltage.
    """
    base_v = base_kv * 1000 / math.sqrt(3)
    ends = [end for part in parts for end in part.ends[: part.width]]
    volts = np.concatenate([_open_circuit(draft, part) for part in parts])
    earthed = all(not any(part.conductors(1)) and np.linalg.cond(_own(part)) < _OPEN for part in parts)
    one_bus = len({bus for bus, _ in ends}) == 1 and len({node for _, node in ends} - {0}) == len(ends)
    order = [0, 2, 1] if len(ends) == 3 and _balanced(volts[[0, 2, 1]]) else list(range(len(ends)))
    if earthed and one_bus and len(ends) in (1, 3) and _balanced(volts[order]):
        z, at = np.zeros((len(ends), len(ends)), complex), 0
        for part in parts:
            z[at : at + part.width, at : at + part.width] = _impedance(part)
            at += part.width
        pu, angle = exact(abs(volts[0]) / base_v), round(math.degrees(cmath.phase(volts[0])), 7) + 0.0
        if 0.5 <= pu <= 1.5:
            fields = impedance_fields(z[np.ix_(order, order)])
            return Source(ends[0][0], pu, angle, tuple(ends[k][1] for k in order), **fields), 0.0

    draft.notes.append(
        f"the sources hang from a new bus, {JOINT}, so the loss in their impedance is counted on both sides"
    )
    return Source(JOINT), sum(_hang(draft, part, base_v) for part in parts)


def _hang(draft: Draft, part: Part, base_v: float) -> float:
    volts, y = _open_circuit(draft, part), _own(part)
    ideal = base_v * _TURN ** np.arange(3)
    ends = list(dict.fromkeys(end for end in part.ends if end[1]))
    across = np.array([[end == own for end in ends] for own in part.ends], float)
    ratios = np.zeros((part.width, 3), complex)
    for k, v in enumerate(volts):
        ratios[k, k % 3] = v / ideal[k % 3]
    used = min(part.width, 3)
    drop = np.hstack([ratios[:, :used], across[part.width :] - across[: part.width]])  # over the impedance
    ends = [*((JOINT, k + 1) for k in range(used)), *ends]
    draft.admittances[part.label.lower()] = admittance(ends, drop.conj().T @ y @ drop)
    amps = part.amps[: part.width]
    return float((amps.conj() @ _impedance(part) @ amps).real) / 1000


def _own(part: Part) -> Any:
    return part.y[: part.width, : part.width]


def _impedance(part: Part) -> Any:
    return np.linalg.pinv(_own(part), 1 / _OPEN)


def _open_circuit(draft: Draft, part: Part) -> Any:
    near, far = draft.voltages(part.ends).reshape(2, -1)
    return near - far - _impedance(part) @ part.amps[: part.width]


def _balanced(volts: Any) -> bool:
    return bool(abs(volts - volts[0] * _TURN ** np.arange(len(volts))).max() <= 1e-7 * abs(volts[0]))
