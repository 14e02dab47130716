"""States ride up the tree, on a network in virtual time."""

from collections import Counter
from random import Random

import pytest

from voltreg_nodes.comms.actor import PLANT, Address
from voltreg_nodes.comms.session import Frame
from voltreg_nodes.control.alarms import Kind
from voltreg_nodes.control.messages import Measurement, State
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.settings import LinkSettings
from voltreg_nodes.simulation.impairment import Impairment
from voltreg_nodes.simulation.network import Network
from voltreg_nodes.watch.messages import News, Poll
from voltreg_nodes.watch.relay import WatchedBus

INTERVAL_S = 15


class Feeder:
    """five_bus is 1 - 2 - 3 - 4, with 5 on 2."""

    def __init__(self, loss=0.0):
        self.scenario, self.network = load_scenario("five_bus"), Network()
        self.areas, self.random, self.polls, self.sent = build_areas(self.scenario), Random(0), 0, []
        self.network.tap = lambda *entry: self.sent.append(entry)
        for name, area in self.areas.items():
            self.boot(name)
            for other in area.neighbours:
                self.network.impairments[bus(name), bus(other)] = Impairment(
                    LinkSettings(loss=loss), 0, name, other
                )
        self.wait(INTERVAL_S)

    def boot(self, name):
        self.network.add(
            WatchedBus(self.areas[name], self.scenario.control, "voltvar", self.random, self.network.now)
        )

    def wait(self, seconds):
        end = self.network.now + seconds
        self.network.at(end, lambda: None)
        self.network.run(lambda: self.network.now >= end)

    def poll(self, seconds=INTERVAL_S):
        network, self.polls = self.network, self.polls + 1
        host = network._hosts[bus("1")]
        network._post(host, host.actor.poll(self.polls, network.now))
        self.wait(seconds)
        picture = host.actor.picture(network.now)
        assert picture.number == self.polls
        return {node.name: node for node in picture.nodes}

    def meter(self, name, v_pu):
        reading = Measurement(-1, -1, v_pu, v_pu, v_pu, 0.0, 0.0, 0.0)
        self.network._arrive(PLANT, bus(name), Frame(*[0] * 9, reading))


def bus(name):
    return Address("bus", name)


def test_nothing_rides_until_someone_watches_and_then_only_what_has_changed():
    feeder = Feeder()
    assert not any(type(frame.body) in (Poll, News) for *_, frame in feeder.sent)
    first = feeder.poll()
    assert sorted(first) == list("12345") and {node.state for node in first.values()} == {State.VOLTVAR}
    feeder.sent.clear()
    feeder.meter("4", 1.2)
    second = feeder.poll()
    news = {sender.bus: frame.body for sender, _, frame in feeder.sent if type(frame.body) is News}
    assert {name: [each.name for each in body.changed] for name, body in news.items()} == {
        **{name: ["4"] for name in "234"},
        "5": [],
    }
    assert (
        max(Counter(entry[:2] for entry in feeder.sent if type(entry[2].body) in (Poll, News)).values()) == 1
    )
    assert second["4"].levels[0][:2] == (1.2, 1.2) and second["4"].levels[0].beyond_pu > 0.2
    assert [alarm.kind for alarm in second["4"].alarms] == [Kind.VOLTAGE]
    assert second["3"] == first["3"] and first["4"].levels[0].highest_pu == 0


@pytest.mark.parametrize("loss", [0.0, 0.3])
@pytest.mark.parametrize("fault", ["cut", "kill"])
def test_what_lies_beyond_a_fault_is_missing_from_the_next_picture_and_comes_back(fault, loss):
    feeder = Feeder(loss)
    assert len(feeder.poll()) == 5
    if fault == "cut":
        feeder.network.cuts.add(frozenset((bus("2"), bus("3"))))
    else:
        feeder.network.remove(bus("3"))
    seen = feeder.poll()
    assert sorted(seen) == list("125") and [alarm[:2] for alarm in seen["2"].alarms] == [(Kind.LINK, "3")]
    feeder.network.cuts.clear()
    if fault == "kill":
        feeder.boot("3")
    feeder.wait(INTERVAL_S)
    seen = feeder.poll()
    assert len(seen) == 5 and not seen["2"].alarms


def test_a_node_that_is_heard_but_does_not_answer_is_unknown_alone():
    feeder = Feeder()
    feeder.poll()
    mute = feeder.network.actor(bus("4"))
    mute._gather = lambda poll: None
    assert sorted(feeder.poll(2 * INTERVAL_S)) == list("1235")
    del mute._gather
    assert len(feeder.poll()) == 5
