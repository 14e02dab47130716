"""What the two ends of a line must agree on: the parent's W_ii and the flow S. Each end keeps a copy."""

from __future__ import annotations

import math

from ...grid.problem import Branch
from ...grid.resource import clamp
from ..lockstep import typical_flow, w_entry
from .local import Pull
from .messages import AdmmLine, AdmmOpen, AdmmOrder, AdmmSurvey

TRIM_RATE = 0.3
MAX_TRIM = 30.0


class LineEnd:
    """The agreed point, and the slopes of this end's cost there. The other end's slopes are opposite."""

    theirs: AdmmLine
    mine: AdmmLine

    def __init__(self, line: Branch, survey: AdmmSurvey, opening: AdmmOpen, is_parent: bool) -> None:
        """Both ends start from the same two messages, which give the slopes at the parent's end."""
        self.line, sign = line, 1 if is_parent else -1
        start = survey if survey.w_ii else opening
        self.flow, self.flow_slope = (
            complex(survey.p, survey.q),
            sign * complex(start.lambda_p, start.lambda_q),
        )
        self.w_ii, self.w_slope = start.w_ii, sign * survey.lambda_w
        self.flow_trim = self.voltage_trim = 1.0  # this line's own factors on the feeder's weights
        self.size, self.total = typical_flow(survey.fixed, survey.reach, opening.fixed), opening.size

    def restart(self, order: AdmmOrder) -> None:
        """Anchor the next iterations at the agreed point. A trunk is stiffer in voltage, a twig in flow."""
        share = math.sqrt(max(self.size / self.total, 1e-3))
        flow_weight = order.flow_weight * self.flow_trim / (share * self.total)
        voltage_weight = order.voltage_weight * self.voltage_trim * share * self.total
        self.anchor = self.pull = Pull(
            self.flow + self.flow_slope / flow_weight,
            flow_weight,
            self.w_ii + self.w_slope / voltage_weight,
            voltage_weight,
        )

    def hear(self, theirs: AdmmLine, anchoring: float) -> None:
        """Aim at the other end's view, shifted by its multipliers: Peaceman and Rachford's reflection.

        Reflections alone would ring along the feeder. Mixing in the anchor, with Halpern's shrinking share
        `anchoring`, damps them.
        """
        self.theirs = theirs
        anchor_flow, flow_weight, anchor_w, voltage_weight = self.anchor
        flow = complex(theirs.p, theirs.q) - complex(theirs.lambda_p, theirs.lambda_q) / flow_weight
        w_ii = theirs.w_ii - theirs.lambda_w / voltage_weight
        self.pull = Pull(
            flow + anchoring * (anchor_flow - flow),
            flow_weight,
            w_ii + anchoring * (anchor_w - w_ii),
            voltage_weight,
        )

    def tell(self, flow: complex, w_ii: float) -> AdmmLine:
        pull, w = self.pull, w_entry(self.line, w_ii, flow)
        slope, w_slope = pull.flow_weight * (pull.flow - flow), pull.voltage_weight * (pull.voltage - w_ii)
        self.mine = AdmmLine(w_ii, w.real, w.imag, flow.real, flow.imag, w_slope, slope.real, slope.imag)
        return self.mine

    def disagreement(self) -> tuple[complex, float]:
        """This end's flow and W_ii, less the other's."""
        mine, theirs = self.mine, self.theirs
        return complex(mine.p - theirs.p, mine.q - theirs.q), mine.w_ii - theirs.w_ii

    def agree(self) -> tuple[float, float, float, float]:
        """Move the agreed point midway between the two views, and return how far it and its slopes moved."""
        mine, theirs, pull = self.mine, self.theirs, self.pull
        flow = complex(mine.p + theirs.p, mine.q + theirs.q) / 2
        flow_slope = complex(mine.lambda_p - theirs.lambda_p, mine.lambda_q - theirs.lambda_q) / 2
        w_ii, w_slope = (mine.w_ii + theirs.w_ii) / 2, (mine.lambda_w - theirs.lambda_w) / 2
        moved = (
            abs(flow - self.flow) ** 2 * pull.flow_weight,
            abs(flow_slope - self.flow_slope) ** 2 / pull.flow_weight,
            (w_ii - self.w_ii) ** 2 * pull.voltage_weight,
            (w_slope - self.w_slope) ** 2 / pull.voltage_weight,
        )
        self.flow, self.flow_slope, self.w_ii, self.w_slope = flow, flow_slope, w_ii, w_slope
        self.flow_trim = clamp(self.flow_trim * imbalance(*moved[:2]) ** TRIM_RATE, 1 / MAX_TRIM, MAX_TRIM)
        self.voltage_trim *= imbalance(*moved[2:]) ** TRIM_RATE
        self.voltage_trim = clamp(self.voltage_trim, 1 / MAX_TRIM, MAX_TRIM)
        return moved

    def resume(self, survey: AdmmSurvey) -> AdmmSurvey:
        """At the child's end: a survey that starts the next solve from where this one ended."""
        return survey._replace(
            p=self.flow.real,
            q=self.flow.imag,
            w_ii=self.w_ii,
            lambda_w=-self.w_slope,
            lambda_p=-self.flow_slope.real,
            lambda_q=-self.flow_slope.imag,
        )


def imbalance(moved: float, price_moved: float) -> float:
    """The factor on a weight under which a quantity and its multiplier would have moved equally far."""
    return clamp(math.sqrt((price_moved + 1e-30) / (moved + 1e-30)), 0.1, 10.0)
