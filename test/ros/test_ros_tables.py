"""Vectors, tables and texts on the wire."""

import hashlib
import hmac
import math
import struct
from collections import Counter
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from voltreg_nodes.comms.session import Frame
from voltreg_nodes.control.alarms import Alarm, Kind
from voltreg_nodes.control.area_messages import Move, Moves, Reading, Telemetry
from voltreg_nodes.ros import wire
from voltreg_nodes.ros.cdr import array_prefix, doubles
from voltreg_nodes.ros.fields import Record

KEY, TOPIC = bytes(range(32)), "plant/to/bus_a"
LINK = (5, 7, 1234.5, 6, 99.25, 0.001, 4, 3, 2)
READING = Reading(0, 3, -1, 1.02, 0.001)


class Mixed(NamedTuple):
    step: int
    v_pu: tuple[float, ...]
    places: tuple[int, ...]
    moves: tuple[Move, ...]
    alarms: tuple[Alarm, ...]
    name: str
    whole: bool


MIXED = Mixed(
    1, (1.0, 0.9), (4,), (Move(0, -3), Move(1, 2)), (Alarm(Kind.LINK, "a", "a is silent"),), "é", True
)


@pytest.fixture
def codec(monkeypatch):
    monkeypatch.setattr(wire, "wire_kinds", lambda _: (Mixed, Telemetry, Moves, wire.Ack))
    monkeypatch.setattr(wire, "_catalogue", wire.Catalogue)
    dropped = Counter()
    return lambda key=None: (wire.Codec("", TOPIC, key, dropped), dropped)


@pytest.mark.parametrize("key", [None, KEY])
@pytest.mark.parametrize(
    "body",
    [
        MIXED,
        Mixed(0, (), (), (), (), "", False),
        Telemetry(1, 2, tuple(READING._replace(place=place) for place in range(25_000))),
    ],
    ids=["full", "empty", "long"],
)
def test_it_comes_back_with_its_types(codec, key, body):
    link, dropped = codec(key)
    assert repr(link.decode(link.encode(Frame(*LINK, body)))) == repr(Frame(*LINK, body))
    assert not dropped


def test_ros_reads_the_labels_and_we_read_its_bytes(codec):
    serialization = pytest.importorskip("rclpy.serialization")
    from std_msgs.msg import Float64MultiArray

    link, _ = codec(KEY)
    message = serialization.deserialize_message(link.encode(Frame(*LINK, MIXED)), Float64MultiArray)
    assert [(dim.label, dim.size) for dim in message.layout.dim[:-2]] == [
        *[("voltreg/1 Mixed", 0), ("step", 1), ("v_pu[]", 2), ("places[]", 1)],
        *[("moves[] switch position", 4), ("alarms[1]", 0), ("kind", 1), ("subject: a", 0)],
        *[("text: a is silent", 0), ("name: é", 0), ("whole", 1)],
    ]
    assert list(message.data[:10]) == [1, 1.0, 0.9, 4, 0, -3, 1, 2, Kind.LINK, 1]
    assert link.decode(serialization.serialize_message(message)) == Frame(*LINK, MIXED)


def test_an_open_meter_may_leave_the_link_out(codec):
    table = "readings[] quantity place part value sigma age_s"
    raw = array_prefix([("voltreg/1 Telemetry", 0), ("step sample", 2), (table, 6)]) + doubles(
        [1, 2, *READING]
    )
    assert codec()[0].decode(raw) == Frame(*[0] * 9, Telemetry(1, 2, (READING,)))
    keyed, dropped = codec(KEY)
    assert keyed.decode(raw) is None and dropped == {"unauthentic": 1}


def test_the_signature_is_as_documented(codec):
    numbers = struct.pack("<13d", 3, 60, 0, -4, *LINK)
    labels = "voltreg/1 Moves\n2 12 step valid_s\n2 22 rows[] switch position\n\n"
    digest = hmac.digest(KEY, f"{TOPIC}\n{labels}".encode() + numbers, hashlib.sha256)
    tag = struct.pack("<3d", *(int(digest[at : at + 6].hex(), 16) for at in (0, 6, 12)))
    assert codec(KEY)[0].encode(Frame(*LINK, Moves(3, 60.0, (Move(0, -4),)))).endswith(numbers + tag)


def test_no_flipped_bit_changes_a_signed_frame(codec):
    link, _ = codec(KEY)
    raw = link.encode(Frame(*LINK, MIXED))
    assert link.decode(raw) == link.decode(raw) == Frame(*LINK, MIXED)  # the second time, it knows the labels
    for bit in range(8 * len(raw)):
        flipped = (int.from_bytes(raw, "big") ^ 1 << bit).to_bytes(len(raw), "big")
        assert link.decode(flipped) in (None, Frame(*LINK, MIXED))


@pytest.mark.parametrize(
    "body",
    [
        *(MIXED._replace(v_pu=(1.0, value)) for value in (math.nan, math.inf, 230.0, -0.1)),
        MIXED._replace(places=(0.5,)),
        MIXED._replace(alarms=(Alarm(99, "", ""),)),
        *(
            Telemetry(0, 0, (READING, READING._replace(**change)))
            for change in ({"value": math.nan}, {"sigma": -1}, {"place": -1}, {"part": 0.5}, {"quantity": 99})
        ),
    ],
)
def test_a_value_out_of_range_is_counted_and_only_its_envelope_goes_on(codec, body):
    link, dropped = codec()
    assert link.decode(link.encode(Frame(*LINK, body))) == Frame(*LINK, None)
    assert dropped == {"out_of_range": 1}


def test_a_text_is_one_short_printable_line(codec):
    link, dropped = codec()
    sent = link.encode(Frame(*LINK, MIXED._replace(name="a\nb\0\x1b\ud800" + "x" * 999)))
    assert link.decode(sent).body.name == (r"a\nb\x00\x1b\ud800" + "x" * 999)[:500]
    assert link.decode(sent.replace(rb"a\nb", b"a \nb")).body is None
    assert dropped == {"out_of_range": 1}


def test_damaged_bytes_are_counted_or_sound(codec):
    link, dropped = codec()
    raw = link.encode(Frame(*LINK, MIXED))

    @settings(derandomize=True, deadline=None, database=None, max_examples=300)
    @given(st.integers(0, len(raw)), st.integers(0, 40), st.binary(max_size=8))
    def check(at, length, noise):
        for damaged in (raw[:at] + noise + raw[at + len(noise) :], raw[:at] + noise + raw[at + length :]):
            dropped.clear()
            frame = link.decode(damaged)
            assert dropped or link.decode(link.encode(frame)) == frame

    check()


def test_a_field_that_the_wire_cannot_carry_is_named():
    class Wrong(NamedTuple):
        gains: dict[str, float]

    with pytest.raises(TypeError, match=r"Wrong\.gains"):
        Record(Wrong)
