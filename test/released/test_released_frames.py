"""Meters and simulators of the release and today's nodes understand each other, byte for byte."""

import json
from collections import Counter

import pytest
import yaml
from released import RELEASED

from voltreg_nodes.control import messages
from voltreg_nodes.control.session import Frame
from voltreg_nodes.ros.wire import Codec

FRAMES = json.loads((RELEASED / "frames.json").read_text())
BARE = json.loads((RELEASED / "bare_frame.json").read_text())
KEYS = yaml.safe_load((RELEASED / "signed/station/keys.yaml").read_text())["keys"]


def title(row):
    return f"{row['kind'] or 'Ack'}-{'signed' if row['key'] else 'open'}"


def codec(row, dropped):
    return Codec("newton", row["topic"], row["key"] and bytes.fromhex(KEYS[row["key"]]), dropped)


def frame(row):
    return Frame(**row["link"], body=row["kind"] and getattr(messages, row["kind"])(**row["fields"]))


@pytest.mark.parametrize("row", [*FRAMES, BARE], ids=title)
def test_a_released_frame_is_understood(row):
    dropped = Counter()
    read = codec(row, dropped).decode(bytes.fromhex(row["bytes"]))
    assert not dropped
    assert read == frame(row) and type(read.body) is type(frame(row).body)


@pytest.mark.parametrize("row", FRAMES, ids=title)
def test_a_released_program_gets_the_bytes_that_it_knows(row):
    assert codec(row, Counter()).encode(frame(row)).hex() == row["bytes"]


@pytest.mark.parametrize("row", [row for row in FRAMES if row["key"]], ids=title)
def test_a_released_frame_that_was_altered_is_refused(row):
    raw, dropped = bytearray.fromhex(row["bytes"]), Counter()
    raw[-25] ^= 1  # the last number before the tag
    assert codec(row, dropped).decode(bytes(raw)) is None
    assert dropped == {"unauthentic": 1}
