"""Meters and simulators of each release and today's nodes understand each other, byte for byte."""

from collections import Counter
from typing import get_args, get_type_hints

import pytest
import yaml
from released import FIRST, SECOND, stored

from voltreg_nodes.comms.session import Frame
from voltreg_nodes.control import area_messages, messages
from voltreg_nodes.ros.wire import Codec

FRAMES = [row | {"release": release} for release in (FIRST, SECOND) for row in stored(release, "frames.json")]
BARE = stored(FIRST, "bare_frame.json") | {"release": FIRST}
KINDS = vars(messages) | vars(area_messages)


def title(row):
    return f"{row['release'].name}-{row['kind'] or 'Ack'}-{'signed' if row['key'] else 'open'}"


def codec(row, dropped):
    keys = yaml.safe_load((row["release"] / "signed/station/keys.yaml").read_text())["keys"]
    return Codec("newton", row["topic"], row["key"] and bytes.fromhex(keys[row["key"]]), dropped)


def built(kind, plain):
    """A message as a program makes it, with each field by its name."""
    if isinstance(plain, dict):
        hints = get_type_hints(kind)
        return kind(**{name: built(hints[name], value) for name, value in plain.items()})
    return tuple(built(get_args(kind)[0], row) for row in plain) if isinstance(plain, list) else plain


def frame(row):
    return Frame(**row["link"], body=row["kind"] and built(KINDS[row["kind"]], row["fields"]))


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


@pytest.mark.parametrize(("kind", "codes"), stored(SECOND, "codes.json").items())
def test_a_number_in_a_frame_keeps_its_meaning(kind, codes):
    assert {name: KINDS[kind][name] for name in codes} == codes
