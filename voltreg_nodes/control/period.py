"""The stages of a node's period, and the events that lead from one to the next."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from .messages import Open


class Stage(Enum):
    IDLE = auto()  # no period has begun
    WAITING = auto()  # for the parent to open a round or, at the top, for this step's readings
    SOLVING = auto()
    FORESEEING = auto()  # the setpoints are out, but the vote on them or the solves for other suns go on
    DECIDED = auto()


class Event(Enum):
    BEGIN = auto()  # by a new step, by the clock or by the parent's `Open`
    START = auto()  # a round
    LOSE = auto()  # a neighbour that takes part in the round
    ANSWER = auto()  # the solve has one, or has failed
    END = auto()  # the round is complete, the deadline has come, or there is nothing to solve


TRANSITIONS = {
    **{(stage, Event.BEGIN): Stage.WAITING for stage in Stage},
    (Stage.WAITING, Event.START): Stage.SOLVING,
    (Stage.WAITING, Event.LOSE): Stage.WAITING,
    (Stage.WAITING, Event.END): Stage.DECIDED,
    (Stage.SOLVING, Event.LOSE): Stage.WAITING,
    (Stage.SOLVING, Event.ANSWER): Stage.FORESEEING,
    (Stage.SOLVING, Event.END): Stage.DECIDED,
    (Stage.FORESEEING, Event.ANSWER): Stage.FORESEEING,
    (Stage.FORESEEING, Event.END): Stage.DECIDED,
}


@dataclass
class Period:
    """Times are by the node's own clock."""

    stage: Stage = Stage.IDLE
    step: int = -1
    began_at: float = 0.0
    deadline_at: float = 0.0
    started_at: float = 0.0  # of its latest round
    solved_s: float = 0.0  # from then to the answer
    opening: Open | None = None  # the parent's, while the parent takes part

    @property
    def open(self) -> bool:
        return self.stage in (Stage.WAITING, Stage.SOLVING, Stage.FORESEEING)

    def begin(self, step: int, now: float, remaining_s: float, opening: Open | None = None) -> None:
        self.advance(Event.BEGIN)
        self.step, self.began_at, self.deadline_at, self.opening = step, now, now + remaining_s, opening

    def advance(self, event: Event) -> None:
        self.stage = TRANSITIONS[self.stage, event]
