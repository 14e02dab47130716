"""The estimator's two messages. Complex numbers go as pairs, and matrices row by row.

The boundary b between a child and its parent is the voltages of the conductors that they share, the level
of all loads, and the multipliers of the current that the child draws.
"""

from __future__ import annotations

from typing import NamedTuple


class Evidence(NamedTuple):
    """Child to parent: all that its subtree's readings say of the boundary, as matrix·(b − at) = vectors."""

    at: tuple[float, ...]
    matrix: tuple[float, ...]
    vectors: tuple[float, ...]  # the readings' column, and in odd rounds those of the simulated errors
    misfit: float  # the sum of squared, weighted residuals at `at`
    readings: int  # how many voltages and flows that sum tests the model with
    voltmeters: int  # buses with a trusted one
    moved: float  # the largest change of a voltage in the last round
    suspicion: float  # the highest score of a gross error, or 0
    offset: tuple[float, ...]  # of the current that it draws, above the model's


class Finding(NamedTuple):
    """Parent to child: the boundary as the whole feeder's readings have it."""

    vectors: tuple[float, ...]  # b − at, in the columns of the evidence
    offset: tuple[float, ...]  # of the boundary's voltages, above the model's
    verdict: float  # if not 0, the suspect with this score is at fault, and the fit starts over
    last: bool
    scatter: float  # the residuals, as a share of what the assumed errors would cause
    voltmeters: int
    spread: float  # on a balanced model, from the lowest phase at the boundary to the highest


MESSAGES = (Evidence, Finding)
