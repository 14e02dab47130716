"""The wire format and ROS names. None of this starts a node."""

import hashlib
import hmac
import math
import re
import struct
from collections import Counter

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sample_messages import sample

from voltreg_nodes.comms.actor import Address
from voltreg_nodes.comms.session import Frame
from voltreg_nodes.control.messages import Measurement, Report, Setpoint
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.ros.names import node_name
from voltreg_nodes.ros.wire import Ack, Codec, wire_kinds
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare
from voltreg_nodes.solvers.interface import SOLVERS

KEY, TOPIC = bytes(range(32)), "bus_a/to/der_a"
SETPOINT = Setpoint(3, 0, 10.5, -0.1, 0.0, 0.0, 120.0)
seeded = settings(derandomize=True, deadline=None, database=None)


def frame(body, session=2**52 - 1):
    return Frame(session, 7, 1234.5, 2**52 - 2, 99.25, 0.001, 4, 3, 2, body)


def codec(key=None, topic=TOPIC, algorithm="newton"):
    dropped = Counter()
    return Codec(algorithm, topic, key, dropped), dropped


@pytest.mark.parametrize("key", [None, KEY])
@pytest.mark.parametrize("algorithm", SOLVERS)
def test_every_message_comes_back_with_its_types(algorithm, key):
    wire, dropped = codec(key, algorithm=algorithm)
    kinds = wire_kinds(algorithm)
    assert len({kind.__name__ for kind in kinds}) == len(kinds)
    for body in (None, *(sample(kind) for kind in kinds if kind is not Ack)):
        assert repr(wire.decode(wire.encode(frame(body)))) == repr(frame(body))
    assert not dropped


@pytest.mark.parametrize(
    ("scenario", "overrides", "options"),
    [
        ("five_bus", [], {"algorithm": "admm"}),
        ("five_bus", [], {"algorithm": "dual"}),
        ("feeder34", ["voltage.tolerance_pu=0"], {"realtime": True}),
        ("feeder34_solar", ["voltage.min_pu=1.04", "control.max_iterations=5"], {}),
        ("feeder34_storage", ["voltage.min_pu=1.04"], {}),
    ],
)
def test_no_frame_of_a_run_is_dropped(scenario, overrides, options):
    study = prepare(load_scenario(scenario, overrides), RunOptions(transport="sim", steps=1, **options))
    simulation, sent = Simulation(study), []
    simulation.network.tap = lambda sender, receiver, each: sent.append(each)
    assert len(simulation.run().minutes) == 1
    wire, _ = codec(KEY, algorithm=study.options.algorithm)
    assert sent and [each for each in sent if wire.decode(wire.encode(each)) != each] == []


def test_ros_reads_our_bytes_and_we_read_its():
    serialization = pytest.importorskip("rclpy.serialization")
    from std_msgs.msg import Float64MultiArray, MultiArrayDimension

    wire, _ = codec(KEY)
    message = serialization.deserialize_message(wire.encode(frame(SETPOINT)), Float64MultiArray)
    title, *groups = message.layout.dim
    named = dict(zip(" ".join(group.label for group in groups).split(), message.data, strict=True))
    assert (title.label, named["q_kvar"], named["seq"]) == ("voltreg/1 Setpoint", -0.1, 4)
    assert sum(group.size for group in groups) == len(message.data)
    assert wire.decode(serialization.serialize_message(message)) == frame(SETPOINT)

    reading = Measurement(-1, -1, 1.01, 1.0, 1.02, 5.0, 2.0, 3.0)
    for pad in range(8):  # every alignment, with the fields backwards and one to a label
        labels = ["voltreg/1 Measurement" + " " * pad, *reversed(reading._fields)]
        message = Float64MultiArray(data=[float(value) for value in reversed(reading)])
        message.layout.dim = [MultiArrayDimension(label=label) for label in labels]
        assert codec()[0].decode(serialization.serialize_message(message)) == Frame(*[0] * 9, reading)


def test_the_signature_is_as_documented():
    numbers = struct.pack("<16d", *SETPOINT, *frame(None)[:-1])
    digest = hmac.digest(KEY, f"{TOPIC}\nvoltreg/1 Setpoint\n".encode() + numbers, hashlib.sha256)
    tag = struct.pack("<3d", *(int(digest[at : at + 6].hex(), 16) for at in (0, 6, 12)))
    assert codec(KEY)[0].encode(frame(SETPOINT)).endswith(numbers + tag)


@pytest.mark.parametrize(
    ("key", "topic", "session"),
    [
        (None, TOPIC, 5),
        (bytes(32), TOPIC, 5),
        (KEY, "der_a/to/bus_a", 5),
        (KEY, "bus_b/to/der_b", 5),
        (KEY, TOPIC, 0),
    ],
)
def test_a_keyed_link_refuses_other_keys_links_directions_and_the_anonymous(key, topic, session):
    wire, dropped = codec(KEY)
    assert wire.decode(codec(key, topic)[0].encode(frame(SETPOINT, session))) is None
    assert dropped == {"unauthentic": 1}


def test_no_flipped_bit_changes_a_signed_frame():
    wire, _ = codec(KEY)
    raw = wire.encode(frame(SETPOINT))
    for bit in range(8 * len(raw)):
        flipped = (int.from_bytes(raw, "big") ^ 1 << bit).to_bytes(len(raw), "big")
        assert wire.decode(flipped) in (None, frame(SETPOINT))


@pytest.mark.parametrize(
    "body",
    [
        *(SETPOINT._replace(q_kvar=value) for value in (math.nan, math.inf, -1e30)),
        SETPOINT._replace(valid_s=-1.0),
        SETPOINT._replace(step=0.5),
        Measurement(0, 0, 230.0, 1.0, 1.0, 0.0, 0.0, 0.0),
        Report(*[0] * len(Report._fields))._replace(state=99),
        Report(*[0] * len(Report._fields))._replace(status=99),
    ],
)
def test_a_value_out_of_range_is_counted_and_only_its_envelope_goes_on(body):
    wire, dropped = codec()
    assert wire.decode(wire.encode(frame(body))) == frame(None)
    assert dropped == {"out_of_range": 1}


def test_another_version_is_counted_as_such():
    wire, dropped = codec()
    assert wire.decode(wire.encode(frame(SETPOINT)).replace(b"voltreg/1", b"voltreg/2")) is None
    assert dropped == {"wrong_version": 1}


@seeded
@given(st.integers(0, 300), st.integers(0, 300), st.binary(max_size=16))
def test_damaged_bytes_are_counted_or_finite(at, length, noise):
    wire, dropped = codec()
    raw = wire.encode(frame(SETPOINT))
    for damaged in (raw[:at] + noise + raw[at + len(noise) :], raw[:at] + noise + raw[at + length :]):
        dropped.clear()
        decoded = wire.decode(damaged)
        assert dropped or all(map(math.isfinite, (*decoded[:-1], *decoded.body)))


@seeded
@given(st.sets(st.text("ab_- 6é", min_size=1) | st.text(min_size=1), min_size=2))
@example({"650", "a-b", "a_b", "a__b", "a b", "_", "-", "x" * 300, "x" * 301})
def test_node_names_are_valid_and_distinct(buses):
    names = {node_name(Address("bus", bus)) for bus in buses}
    assert len(names) == len(buses)
    assert all(re.fullmatch("[a-z](_?[A-Za-z0-9])*", name) and len(name) < 60 for name in names)
