"""What `admm` sends, in per unit. Bus i is a line's parent end and bus k its child end."""

from __future__ import annotations

from typing import NamedTuple


class AdmmSurvey(NamedTuple):
    """Child to parent, once: the scale of the child's subtree, and where their line starts from."""

    height: int  # lines on the longest path down from the sender
    fixed: float  # sum of the subtree's loads and idle injections, by magnitude
    reach: float  # the same for what its resources could do
    p: float
    q: float
    w_ii: float = 0.0  # from here on, as the last solve left the line; 0 if there was none
    lambda_w: float = 0.0
    lambda_p: float = 0.0
    lambda_q: float = 0.0


class AdmmOpen(NamedTuple):
    """Parent to child, once: the feeder's scale, and a first guess for a line with no past."""

    leads: int  # 1 if the sender moves first in each iteration; neighbours take turns
    fixed: float
    size: float
    w_ii: float
    lambda_p: float
    lambda_q: float


class AdmmLine(NamedTuple):
    """Either way, every iteration: the sender's view of the line, and its multipliers.

    W_ik = tap²·W_ii − conj(z)(p + jq). On a short line it cannot resolve the flow, so both are sent.
    """

    w_ii: float
    w_ik_re: float
    w_ik_im: float
    p: float
    q: float
    lambda_w: float  # the slope of the sender's cost in w_ii
    lambda_p: float
    lambda_q: float


class AdmmReview(NamedTuple):
    """Child to parent, after each run of iterations: how far the child's subtree is from an answer."""

    loss: float = 0.0  # this and the next nine are sums
    flow_error: float = 0.0  # disagreement on flows, by magnitude
    price_error: float = 0.0  # loss that the disagreement on multipliers could hide
    price_size: float = 0.0  # the same measure of the multipliers themselves
    stray_p: float = 0.0  # disagreement on flows, with its sign
    stray_q: float = 0.0
    flow_moved: float = 0.0  # squared distances since the last review, under the weights
    flow_price_moved: float = 0.0
    voltage_moved: float = 0.0
    voltage_price_moved: float = 0.0
    voltage_above: float = 0.0  # from here on, the worst: a power flow's |V|² against the one stated
    voltage_below: float = 0.0
    limit_error: float = 0.0  # how far a power flow could be beyond a reachable line or supply limit
    violation: float = 0.0  # of a limit that is out of reach
    concavity: float = 0.0  # −κ/|z|
    diverged: float = 0.0


class AdmmOrder(NamedTuple):
    """Parent to child, at the start and after each review: go on with these weights, or stop."""

    status: int  # Status.code, or −1 to go on
    iterations: int  # until the next review
    flow_weight: float
    voltage_weight: float


MESSAGES = (AdmmSurvey, AdmmOpen, AdmmLine, AdmmReview, AdmmOrder)
