"""A round's channels, and a period's stages."""

import pytest

from voltreg_nodes.control.period import TRANSITIONS, Event, Period, Stage
from voltreg_nodes.control.round import Round


class Echo:
    """A sweep that ends with the first message that it gets."""

    def start(self, problem):
        self.result = None
        return [("child", problem)]

    def receive(self, sender, message):
        self.result = message
        return []


def test_a_message_waits_for_its_sweep_and_the_steps_wait_for_theirs():
    sent, seen = [], []
    round_ = Round(None, ("child",), True, lambda *entry: sent.append(entry))

    def steps():
        for channel in 0, 1:
            sweep = round_.start(channel, Echo(), f"question {channel}")
            yield sweep
            seen.append(sweep.result)

    round_.run(steps(), lambda _: seen.append("done"))
    round_.receive(1, "child", "early")
    assert (seen, sent) == ([], [("child", "question 0", 0)])
    round_.receive(0, "child", "late")
    round_.receive(0, "child", "for the next sweep")
    assert seen == ["late", "early", "done"]


def test_every_stage_can_end_and_begin_again_but_a_decided_period_takes_no_answer():
    for stage in Stage:
        assert TRANSITIONS[stage, Event.BEGIN] is Stage.WAITING
        assert Period(stage).open == (TRANSITIONS.get((stage, Event.END)) is Stage.DECIDED)
    with pytest.raises(KeyError):
        Period(Stage.DECIDED).advance(Event.ANSWER)
