"""Key rotation, and how a link names what keeps it down. None of this starts a node."""

from collections import Counter
from dataclasses import replace

import pytest

from voltreg_nodes.comms.session import Frame
from voltreg_nodes.control.area_messages import Reading, Telemetry
from voltreg_nodes.control.messages import LineFlow
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.ros import terms
from voltreg_nodes.ros.channel import Channel, LinkKey
from voltreg_nodes.ros.dds import Dds, Peer
from voltreg_nodes.ros.deploy.setup import Setup
from voltreg_nodes.ros.doubts import Doubts
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.settings import Control

OLD, NEW = LinkKey(b"o" * 32), LinkKey(b"n" * 32)
BOTH = LinkKey(NEW.current, OLD.current)
ACK = Frame(5, 7, 1234.5, 6, 99.25, 0.001, 0, 3, 2, None)
DATA = ACK._replace(seq=4, body=LineFlow(0, 1.0, 2.0))


def ends(one, other):
    return Channel("newton", "a", "b", one, Counter()), Channel("newton", "b", "a", other, Counter())


def crosses(sender, receiver, frame):
    return frame in [receiver.decode(raw) for raw in sender.encode(frame, 0.0)]


def converse(a, b):
    return [crosses(*pair, frame) for frame in (DATA, ACK, DATA) for pair in ((a, b), (b, a))]


def test_no_frame_is_lost_at_any_stage_of_a_rotation():
    a, b = ends(OLD, OLD)
    for end, key in ((a, BOTH), (b, BOTH), (b, NEW), (a, NEW)):
        end.rekey(key)
        assert all(converse(a, b))


def test_the_previous_key_is_void_once_the_other_end_has_used_the_new_one():
    a, b = ends(BOTH, OLD)
    thief = ends(OLD, OLD)[1]
    converse(a, b)
    assert a.rotating and crosses(thief, a, DATA)
    b.rekey(BOTH)
    converse(a, b)
    assert not a.rotating and not b.rotating and not crosses(thief, a, DATA)


def test_an_end_that_restarts_in_a_rotation_finds_one_that_has_finished_it():
    a, b = ends(BOTH, NEW)
    assert crosses(b, a, ACK) and all(converse(a, b))


def test_a_bulky_frame_is_not_resent_at_once():
    a, _ = ends(NEW, NEW)
    bulky = DATA._replace(body=Telemetry(0, 0, (Reading(0, 0, 0, 1.0, 0.0),) * 5000))
    assert [len(a.encode(bulky, now)) for now in (0.0, 0.01, 0.5, 1.0)] == [1, 0, 0, 1]
    assert a.encode(bulky._replace(seq=5), 1.0) and a.encode(DATA._replace(seq=6), 1.0)
    assert a.encode(DATA._replace(seq=6), 1.0)


def terms_with(version="0.2.0", algorithm="newton", **control):
    area = build_areas(load_scenario("feeder34"))["802"]
    setup = Setup(
        "a", algorithm, Dds(0, Peer("127.0.0.1", 0), ()), replace(Control(), **control), areas=(area,)
    )
    return terms.terms_of(setup, area) | {"version": version}


def doubts(theirs, key):
    ours = Doubts("newton", "a", "b", terms_with(), 9.0)
    ours.hellos += Doubts(theirs["algorithm"], "b", "a", theirs, 9.0).hello(key)
    return ours


@pytest.mark.parametrize(
    ("theirs", "key", "cause"),
    [
        ({}, NEW, ""),
        ({}, BOTH, ""),
        ({"version": "0.2.1", "silence": 0.5, "expiry": 3}, NEW, ""),
        ({"period_s": 30}, NEW, "has control.period_s 30 where this gateway has 60"),
        ({"algorithm": "admm"}, NEW, "has algorithm admm where this gateway has newton"),
        ({}, OLD, "signs with another key, or none: compare the two keys.yaml"),
    ],
)
def test_a_hello_names_the_difference(theirs, key, cause):
    assert doubts(terms_with(**theirs), key).cause(NEW, 0.0) == cause


def test_a_version_whose_messages_have_other_fields_is_named(monkeypatch):
    kinds = terms.message_kinds("newton")
    with monkeypatch.context() as patch:
        patch.setattr(terms, "_protocol", terms._protocol.__wrapped__)
        patch.setattr(terms, "message_kinds", lambda _: (*kinds, Reading))
        theirs = terms_with(version="0.3.0")
    assert (
        doubts(theirs, NEW).cause(NEW, 0.0)
        == "runs voltreg 0.3.0, which cannot work with this gateway's 0.2.0"
    )


@pytest.mark.parametrize(("key", "cause"), [(NEW, "runs voltreg 0.1.0"), (OLD, "signs with another key")])
def test_frames_with_no_hello_tell_the_first_release_from_a_wrong_key(key, cause):
    ours, (raw,) = Doubts("newton", "a", "b", terms_with(), 9.0), ends(key, key)[1].encode(ACK, 0.0)
    for now in (10.0, 12.0):
        ours.refused(raw, now)
    assert ours.cause(NEW, 12.0).startswith(cause)
    assert ours.cause(NEW, 30.0) == ""
