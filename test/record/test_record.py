"""A gateway's record: that it is whole, bounded and harmless, and what its report says."""

import errno
import gzip
import json
import os
import random
import re
import shutil
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from voltreg_nodes.commands import report
from voltreg_nodes.comms.actor import Address
from voltreg_nodes.control.messages import State
from voltreg_nodes.errors import InputError
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.record import keeper, segments
from voltreg_nodes.record.history import History
from voltreg_nodes.record.keeper import Keeper
from voltreg_nodes.record.reading import find_records
from voltreg_nodes.record.segments import Appender, entries
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare

HOSTILE = "</script><img src=x onerror=alert(1)>"
NOON = 1_782_043_200  # 2026-06-21 12:00 UTC
SCENARIO = f"""\
format: 1
base_kv: 10
source: {{bus: sub}}
lines:
  - {{from: sub, to: a, r_ohm: 2, x_ohm: 2, regulator: {{target_pu: 1}}}}
  - {{from: a, to: b, r_ohm: 2, x_ohm: 2}}
  - {{from: b, to: "{HOSTILE}", r_ohm: 9, x_ohm: 2}}
buses:
  a: {{load_kw: 300, inverter: {{kva: 300, pv_kw: 200}}}}
  b: {{load_kw: 100, inverter: {{kva: 300, pv_kw: 200}}}}
  "{HOSTILE}": {{inverter: {{kva: 1000, pv_kw: 1000}}}}
"""
GATEWAYS = {"station": ("sub", "a"), "farm": ("b",), "end": (HOSTILE,)}


def numbers(folder):
    return [
        entry["time"]
        for path in segments.segments(folder)
        for entry in entries(path)
        if "format" not in entry
    ]


def append(appender, times, size=20):
    for time in times:
        appender.append({"format": 1}, {"time": time, "noise": random.Random(time).randbytes(size).hex()})


def test_whatever_byte_a_power_cut_falls_on_every_earlier_entry_is_whole_and_the_record_goes_on(tmp_path):
    appender, ends = Appender(tmp_path / "whole"), []
    for time in range(3):
        append(appender, [time])
        (path,) = segments.segments(tmp_path / "whole")
        ends.append(path.stat().st_size)
    data = path.read_bytes()
    assert [json.loads(line)["time"] for line in gzip.decompress(data).splitlines()] == [0, 0, 1, 2]
    for length in range(len(data)):
        for tail in b"", bytes(len(data) - length):  # a file system may have grown the file, and no more
            path.write_bytes(data[:length] + tail)
            assert (
                numbers(path.parent)[: sum(end <= length for end in ends)]
                == [0, 1][: sum(end <= length for end in ends)]
            )
            assert numbers(path.parent) in ([], [0], [0, 1], [0, 1, 2])
    path.write_bytes(data[:-9])
    append(Appender(path.parent), [3])
    assert numbers(path.parent) == [0, 1, 3]


def test_a_damaged_entry_costs_only_itself(tmp_path):
    append(Appender(tmp_path), range(9))
    (path,) = segments.segments(tmp_path)
    data = bytearray(path.read_bytes())
    data[[found.start() for found in re.finditer(b"\x1f\x8b\x08", data)][5] + 30] ^= 1
    path.write_bytes(data)
    assert numbers(tmp_path) == [0, 1, 2, 3, 5, 6, 7, 8]


def test_the_oldest_entries_make_room_also_when_the_gateway_keeps_restarting(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    limit = 2**18
    append(Appender(tmp_path, limit), range(600), 900)
    assert limit / 2 < sum(path.stat().st_size for path in tmp_path.iterdir()) <= limit
    assert numbers(tmp_path) == list(range(numbers(tmp_path)[0], 600))
    for time in range(600, 700):
        append(Appender(tmp_path, limit), [time])
    assert len(list(tmp_path.iterdir())) <= limit / 4096


def test_a_disk_that_something_else_fills_keeps_its_reserve_and_the_record_so_far(tmp_path, monkeypatch):
    append(Appender(tmp_path), range(3))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2**20))
    with pytest.raises(OSError, match="nearly full"):
        append(Appender(tmp_path), [3])
    assert numbers(tmp_path) == [0, 1, 2]


@pytest.mark.parametrize("fault", ["full", "hung"])
def test_a_full_or_hung_disk_never_holds_up_or_upsets_the_nodes_thread(tmp_path, monkeypatch, caplog, fault):
    mended, failed, now = threading.Event(), threading.Event(), [0]

    def fsync(_):
        failed.set()
        if fault == "hung":
            mended.wait()
        elif not mended.is_set():
            raise OSError(errno.ENOSPC, "No space left on device")

    def look_until(words):
        for _ in range(5000):
            now[0] += 60
            assert kept.look() == 5
            if words in caplog.text:
                return
            threading.Event().wait(0.002)
        pytest.fail(f"it never said {words}")

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(keeper, "CLOSING_S", 30)
    kept = Keeper(tmp_path, "g", 60, list, lambda: now[0])
    look_until("No space left" if fault == "full" else "too slow")
    assert caplog.text.count("no record is kept") == 1
    mended.set()
    look_until("the record is kept again")
    kept.close()
    assert failed.is_set()
    assert numbers(tmp_path / "record")[-1] == now[0]


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    """Eight minutes. The far link is cut from 12:02 to 12:04, and the farm's gateway is dead from 12:05."""
    root = tmp_path_factory.mktemp("deployment")
    (root / "s.yaml").write_text(SCENARIO)
    options = RunOptions("sim", steps=8, cut=(f"{HOSTILE}@2-4",), kill=("b@5-9",))
    simulation = Simulation(prepare(load_scenario(str(root / "s.yaml")), options))
    network = simulation.network

    def look(kept, areas):
        if network.actor(Address("bus", areas[0])):
            network.at(network.now + kept.look(), look, kept, areas)

    keepers = []
    for name, areas in GATEWAYS.items():

        def nodes(areas=areas):
            return [(agent := network.actor(Address("bus", area)), agent.alarms) for area in areas]

        keepers.append(Keeper(root / name / "state", name, 60, nodes, lambda: NOON + network.now))
        network.at(2.0, look, keepers[-1], areas)
    results = simulation.run()
    for kept in keepers:
        kept.close()
    return root, results


def history(*folders, hours=24, until=None):
    return History(find_records(folders, print), hours, until, print)


def test_the_record_has_what_the_plant_saw_and_nothing_for_a_gateway_that_was_dead(deployment):
    root, results = deployment
    found = history(root)
    traces = found.traces()
    assert list(traces.places) == results.buses
    read = np.array([table.column("actual_v_pu") for table in results.rows]).T
    assert traces["v_pu"][:, 1] == pytest.approx(read[:, 1], abs=1e-5)
    assert traces["der_kvar"][1:, 1] == pytest.approx(
        results.rows[1].column("der_kvar").tolist()[1:], abs=1e-3
    )
    assert np.isnan(traces["v_pu"][2]).tolist() == [False] * 5 + [True] * 3
    assert found.states("b")[[1, 6, 7]].tolist() == [State.OPTIMISING, State.OFFLINE, State.OFFLINE]
    assert found.positions["regulator a"].tolist() == [0] * 8
    links = [each for each in found.episodes if each.kind == "link"]
    cut = next(each for each in links if (each.area, each.subject) == ("b", HOSTILE))
    assert (cut.start - NOON, cut.end - NOON) == pytest.approx((125, 242), abs=8)
    assert any((each.area, each.subject) == ("a", "b") and each.start > NOON + 300 for each in links)


def run_report(*folders, out, hours=24.0, until=None):
    assert report.main(SimpleNamespace(folders=folders, hours=hours, until=until, out=out)) == 0
    return out.read_text()


def test_the_report_names_the_alarms_and_the_dead_gateway_and_keeps_names_as_text(deployment, tmp_path):
    html = run_report(deployment[0], out=tmp_path / "r.html")
    for words in "The record of end, farm, station", "no record of farm", "cannot hear b", "12:07: offline":
        assert words in html
    assert "<img" not in html
    assert html.count("</script>") == 1
    assert not re.search(r"[ML ]nan", html)


@pytest.mark.parametrize("gateways", [["end"], ["station", "end"], ["station"]])
def test_a_part_whose_record_is_not_given_is_unknown(deployment, tmp_path, gateways):
    html = run_report(*(deployment[0] / name for name in gateways), out=tmp_path / "r.html")
    assert re.search("Nothing is known of the voltage at (…, )?b\\.", html)
    assert 'class="verdict bad"' in html


def test_a_span_of_time_can_be_chosen(deployment):
    found = history(deployment[0], hours=1 / 60, until=NOON + 119)
    assert found.traces().axis.labels == ["12:00", "12:01"]
    assert not [each for each in found.episodes if each.kind == "link"]
    with pytest.raises(InputError, match="nothing was recorded before 2026-06-21 11:00:00"):
        history(deployment[0], until=NOON - 3600)


@pytest.mark.parametrize(
    ("header", "entry", "cause"),
    [
        (None, None, "holds no record"),
        ({"format": 2}, {"time": 1}, "reads records of format 1, not 2"),
        ({"format": 1}, {"time": "noon"}, "has 'noon' for its time"),
        ({"format": 1, "period_s": 60, "areas": 3}, {"time": 1}, "not as a gateway writes it"),
    ],
)
def test_what_is_no_record_is_refused_by_name(tmp_path, header, entry, cause):
    if header:
        Appender(tmp_path).append(header, entry)
    with pytest.raises(InputError, match=f"{tmp_path.name}.*{cause}"):
        history(tmp_path)
