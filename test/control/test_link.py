"""Two actors on the virtual-time network."""

from random import Random
from typing import NamedTuple

import pytest

from voltreg_nodes.comms.actor import PLANT, Actor, Address
from voltreg_nodes.comms.session import Frame
from voltreg_nodes.scenario.settings import LinkSettings
from voltreg_nodes.simulation.impairment import Impairment
from voltreg_nodes.simulation.network import Network

A, B = Address("bus", "a"), Address("bus", "b")
SILENCE_S = 9.0


class Number(NamedTuple):
    value: int


class End(Actor):
    def __init__(self, address, peer, seed, now):
        super().__init__(address, [peer], SILENCE_S, Random(repr((address, seed))), now)
        self.peer, self.got, self.events = peer, [], []

    def on_message(self, sender, message, round_):
        self.got.append(message.value)

    def on_link(self, peer, up):
        self.events.append(up)

    def on_alarm(self):
        for number in self.outgoing:
            self.send(self.peer, Number(number))


class Pair:
    def __init__(self, seed=0, **link):
        self.network, self.recording = Network(), []
        self.a, self.b = End(A, B, seed, 5000.0), End(B, A, seed, 17.0)
        self.network.tap = lambda sender, _, frame: sender == A and self.recording.append(frame)
        for ends in (A, B), (B, A):
            self.network.impairments[ends] = Impairment(LinkSettings(**link), seed, ends[0].bus, ends[1].bus)
        self.network.add(self.a)
        self.network.add(self.b)
        self.wait(8)

    def wait(self, seconds):
        over = []
        self.network.at(self.network.now + seconds, over.append, True)
        self.network.run(lambda: over)

    def send(self, numbers):
        self.a.outgoing, self.a.alarm_at = numbers, self.a.now
        self.a.wake_at = self.a.now
        self.network.add(self.a)

    def replay(self):
        for frame in self.recording:
            self.b.receive(A, frame, self.b.now)


@pytest.mark.parametrize("seed", range(10))
def test_messages_arrive_once_and_in_order_through_loss_repeats_and_reordering(seed):
    pair = Pair(seed, loss=0.3, delay_ms=20, jitter_ms=80, repeat=0.3)
    pair.send(range(200))
    pair.wait(60)
    assert pair.b.got == list(range(200))
    assert pair.a.events == pair.b.events == [True]


@pytest.mark.parametrize("delay_ms", [1, 50, 300])
def test_the_resend_timer_follows_the_round_trip(delay_ms):
    pair = Pair(delay_ms=delay_ms)
    for number in range(20):
        pair.send([number])
        pair.wait(1)
    link = pair.a.links[B]
    assert link.round_trip_s == pytest.approx(2 * delay_ms / 1000 + 0.001, rel=0.05)
    assert link.resent == 0


def test_a_cut_link_goes_down_and_comes_back():
    pair = Pair()
    pair.network.cuts = {frozenset((A, B))}
    pair.send([1])
    pair.wait(SILENCE_S + 0.1)
    assert pair.a.events == pair.b.events == [True, False]
    pair.network.cuts = set()
    pair.wait(2)
    pair.send([2])
    pair.wait(1)
    assert pair.b.got == [2]


def test_a_restart_is_noticed_at_once():
    pair = Pair()
    pair.network.add(End(B, A, 1, 0.0))
    pair.wait(0.1)
    assert pair.a.events == [True, False, True]


def test_a_recording_is_refused():
    pair = Pair()
    pair.send([1])
    pair.wait(1)
    pair.a.links[B].send_once(Number(2), pair.a.now)
    pair.send([])
    pair.wait(1)
    pair.replay()
    assert pair.b.got == [1, 2]


@pytest.mark.parametrize("restarted", ["sender", "receiver"])
def test_a_recording_is_refused_after_a_restart(restarted):
    pair = Pair()
    pair.send([1])
    pair.wait(1)
    pair.network.tap = None
    if restarted == "receiver":
        pair.b = End(B, A, 1, 17.0)
    pair.network.add(pair.b if restarted == "receiver" else End(A, B, 1, 5000.0))
    pair.wait(1)
    pair.b.got.clear()
    pair.b.events.clear()
    pair.replay()
    assert pair.b.got == pair.b.events == []
    assert pair.b.links[A].refused


def test_a_frame_that_was_withheld_goes_stale():
    pair = Pair()
    pair.network.cuts = {frozenset((A, B))}
    pair.a.links[B].send_once(Number(1), pair.a.now)
    pair.send([])
    pair.wait(0.01)
    (withheld,) = [frame for frame in pair.recording if isinstance(frame.body, Number)]
    pair.network.cuts = set()
    pair.wait(3 * SILENCE_S)
    pair.b.receive(A, withheld._replace(count=10**6), pair.b.now)
    assert pair.b.got == []


def test_only_a_meter_may_send_with_no_session():
    frame = Frame(*[0] * 9, Number(1))
    metered, neighbour = End(B, PLANT, 0, 0.0), End(B, A, 0, 0.0)
    metered.receive(PLANT, frame, 0.0)
    neighbour.receive(A, frame, 0.0)
    assert (metered.got, neighbour.got) == ([1], [])


@pytest.mark.parametrize(("loss", "copies"), [(0.05, 1), (0.4, 2)])
def test_only_heavy_loss_makes_it_send_each_message_twice_at_once(loss, copies):
    pair = Pair(loss=loss, delay_ms=50, jitter_ms=40)
    for number in range(200):
        pair.send([number])
        pair.wait(0.5)
    pair.recording.clear()
    pair.send([200])
    pair.wait(0.001)
    assert [frame.body for frame in pair.recording].count(Number(200)) == copies
    pair.wait(5)
    assert pair.b.got == list(range(201))
