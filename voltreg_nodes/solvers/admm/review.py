"""Whether to stop, and with which weights to go on. Each bus adds its share, and the source decides."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...grid.resource import clamp
from ..interface import Status
from ..lockstep import combine
from .limits import LIMIT_TOLERANCE
from .line import LineEnd, imbalance
from .local import Local, Source
from .messages import AdmmOrder, AdmmReview

FLOW_TOLERANCE = 1e-4  # of the feeder's size
LOSS_TOLERANCE = 2e-4  # of its loss
VOLTAGE_TOLERANCE = 1.5e-6  # of |V|²
CONCAVITY_TOLERANCE = 1e-4
BALANCE_RATE, RESIDUAL_RATE = 0.25, 0.1


def merge(reviews: Sequence[AdmmReview]) -> AdmmReview:
    merged: AdmmReview = combine([AdmmReview(), *reviews], "voltage_above")
    return merged


def review_line(local: Local, end: LineEnd, below: AdmmReview) -> AdmmReview:
    """Add a bus and its own line to the review of what hangs from it."""
    line, pull = end.line, end.pull
    stray, w_error = end.disagreement()
    # A power flow carries the stray power of the lines below on this line too, and the voltage follows.
    shift = -w_error - 2 * (line.r * below.stray_p + line.x * below.stray_q)
    below = below._replace(
        voltage_above=below.voltage_above + shift, voltage_below=below.voltage_below - shift
    )
    local.limits.measure(line, local.flow.real, local.loss)
    limit_error, violation = local.limits.review(math.hypot(below.stray_p, below.stray_q))
    flow_span, w_span = 0.1 * end.size, 0.01  # how far a wrong multiplier might plausibly move each
    own = AdmmReview(
        local.loss,
        abs(stray),
        flow_span * pull.flow_weight * abs(stray) + w_span * pull.voltage_weight * abs(w_error),
        flow_span * abs(end.flow_slope) + w_span * abs(end.w_slope),
        stray.real,
        stray.imag,
        *end.agree(),
        limit_error=limit_error,
        violation=max(violation, (local.v - local.v_max) / 2, (local.v_min - local.v) / 2),
        concavity=-local.kappa / (math.hypot(line.r, line.x) or 1.0),
        diverged=float(local.diverged),
    )
    return merge([own, below])


def review_source(source: Source, below: AdmmReview) -> AdmmReview:
    error = source.limit_error(complex(below.stray_p, below.stray_q))
    return merge([AdmmReview(limit_error=error, violation=source.violation()), below])


def decide(review: AdmmReview, order: AdmmOrder, size: float, iterations: int) -> AdmmOrder:
    """The next order. `iterations` is the length of the next run, and 0 if there may be none."""
    primal = max(
        review.flow_error / (FLOW_TOLERANCE * size),
        max(review.voltage_above, review.voltage_below) / VOLTAGE_TOLERANCE,
        review.limit_error / LIMIT_TOLERANCE,
    )
    at_stake = review.loss + 1e-4 * size + review.price_size
    dual = review.price_error / (LOSS_TOLERANCE * at_stake)
    if review.diverged:
        status = Status.NOT_CONVERGED
    elif max(primal, dual) > 1:
        if iterations:
            lag = ((primal + 1e-3) / (dual + 1e-3)) ** RESIDUAL_RATE  # heavier weights favour agreement
            flow = imbalance(review.flow_moved, review.flow_price_moved) ** BALANCE_RATE
            voltage = imbalance(review.voltage_moved, review.voltage_price_moved) ** BALANCE_RATE
            weights = (order.flow_weight * flow * lag, order.voltage_weight * voltage * lag)
            return AdmmOrder(-1, iterations, *(clamp(weight, 1e-4, 1e9) for weight in weights))
        status = Status.NOT_CONVERGED
    elif review.violation > LIMIT_TOLERANCE:
        status = Status.LIMITS_UNREACHABLE
    else:
        status = Status.LOCALLY_OPTIMAL if review.concavity > CONCAVITY_TOLERANCE else Status.OPTIMAL
    return order._replace(status=status.code)
