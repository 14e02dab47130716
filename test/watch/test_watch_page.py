"""The live page, its server and its file. None of this starts a node."""

import json
import os
import shutil
import subprocess
from http.client import HTTPConnection

import pytest

from voltreg_nodes.cli import main
from voltreg_nodes.control.alarms import Alarm, Kind
from voltreg_nodes.control.messages import State
from voltreg_nodes.errors import InputError
from voltreg_nodes.ros.deploy.gateway_file import read_setup
from voltreg_nodes.watch import page
from voltreg_nodes.watch.board import Board
from voltreg_nodes.watch.messages import Level, Picture, Sighting
from voltreg_nodes.watch.server import serving
from voltreg_nodes.watch.watch_file import MappedBus, WatchFile, read_watch

ODD = "<img src=x onerror=\"document.title='hit'\">&"
BUSES = (MappedBus("sub", None, "a"), MappedBus("mid", "sub"), MappedBus(ODD, "mid", ODD))
FILE = WatchFile(1, ODD, "newton", "/voltreg", 0, "127.0.0.1", 7420, True, 15.0, 18.0, BUSES)
GOOD = Level(1.0, 1.01, 0.0, True)
SUB = Sighting("sub", State.OPTIMISING, 0, 1.0, 2.0, (GOOD, GOOD), (), 0)
END = SUB._replace(name=ODD, levels=(GOOD,))
CUT = SUB._replace(state=State.PARTIAL, alarms=(Alarm(Kind.LINK, ODD, f"cannot hear {ODD}"),))


def board_with(*nodes, age_s=0.0):
    board = Board(FILE)
    board.take(Picture(1, age_s, nodes), 100.0, 0.0)
    return board


def test_all_is_well_only_when_all_is_known_to_be():
    assert page.verdict(board_with(SUB, END))[0]
    for nodes, words in [
        ((), "All is unknown"),
        ((SUB,), "Cannot see <img"),
        ((SUB, END._replace(levels=())), "out of date"),
        ((SUB, END._replace(levels=(Level(0, 0, 0, False),))), "No voltage for"),
        ((SUB, END._replace(levels=(Level(1, 1.06, 0.01, False),))), "Beyond a limit"),
        ((SUB._replace(state=State.HOLDING), END), "as planned: sub"),
        ((SUB._replace(status=2), END), "as planned: sub"),
        ((SUB._replace(alarms=(Alarm(Kind.DEVICE, "x", "x is silent"),), more_alarms=2), END), "3 alarms"),
    ]:
        well, said = page.verdict(board_with(*nodes))
        assert not well and words in said


def test_a_picture_lasts_only_while_it_is_confirmed_and_young():
    board = board_with(SUB, END)
    board.take(Picture(1, 10.0, ()), 110.0, 10.0)
    board.age(120.0, 20.0)
    assert board.unknown == []
    board.age(122.0, 22.0)
    assert page.status(board)["nodes"] == {"sub": "unknown", ODD: "unknown"}
    assert set(page.status(board)["buses"].values()) == {None}
    assert not board_with(SUB, END, age_s=60.0).seen


def test_an_alarm_does_not_clear_because_its_node_is_lost():
    alarmed, board = END._replace(alarms=(Alarm(Kind.DEVICE, "x", "x is silent"),)), Board(FILE)
    for number, nodes in enumerate([(SUB, alarmed), (SUB,), (SUB, alarmed), (SUB, END)], 1):
        board.take(Picture(number, 0.0, nodes), number, number)
    assert [event[:2] for event in board.events] == [(1, "alarm"), (2, "lost"), (3, "back"), (4, "cleared")]


def request(server, path="/", method="GET", **headers):
    connection = HTTPConnection("127.0.0.1", server.server_port, timeout=60)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as answer:
        return answer.status, answer.read().decode()


def test_the_server_only_reads_and_only_for_this_machine():
    with serving(Board(FILE), 0) as server:
        server.take(Picture(1, 0.0, (CUT,)))
        assert server.server_address[0] == "127.0.0.1"
        status, html = request(server)
        assert status == 200 and "cannot hear &lt;img" in html and "<img" not in html
        assert json.loads(request(server, "/status.json")[1])["nodes"] == {"sub": "partial", ODD: "unknown"}
        assert request(server, Host="rebound.example")[0] == 403
        assert [request(server, path)[0] for path in ("/../keys.yaml", "/watch.css")] == [404, 404]
        assert request(server, method="POST")[0] == 501
        with pytest.raises(InputError, match="--port"), serving(Board(FILE), server.server_port):
            pass


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
@pytest.mark.parametrize("then", ["a link is cut", "the server fails"])
def test_a_browser_follows_without_reloading(tmp_path, then):
    with serving(Board(FILE), 0) as server:
        answer, asked = server.answer, []

        def scripted(target):
            """The change comes only once the page has loaded and its script is asking."""
            asked.append(target)
            later = sum(each.startswith("/content") for each in asked) > 1
            if later and then == "the server fails":
                return 500, "text/plain", "", ""
            server.take(Picture(2, 0.0, (CUT,)) if later else Picture(1, 0.0, (SUB, END)))
            return answer(target)

        server.answer = scripted
        flags = "headless disable-gpu no-first-run disable-background-networking disable-sync no-proxy-server"
        flags += " disable-component-update dump-dom virtual-time-budget=3000" + " no-sandbox" * (
            os.geteuid() == 0
        )
        command = ["chromium", *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}"]
        shown = subprocess.run(
            [*command, f"http://127.0.0.1:{server.server_port}/"], capture_output=True, text=True, timeout=120
        ).stdout
    assert asked.count("/") == 1 and "<img" not in shown and "<title>hit" not in shown
    if then == "a link is cut":
        assert (
            "<main>" in shown and shown.count('<circle class="unknown"') == 1 and '<text class="cut"' in shown
        )
        assert 'id="verdict" class="verdict bad"' in shown
    else:
        assert "<main hidden" in shown and '<p id="offline" class="verdict bad">' in shown


def test_any_folder_of_a_deployment_leads_to_its_map(tmp_path):
    site = tmp_path / "site"
    assert main(["deploy", "feeder34_unbalanced", "--areas=4", "--bench", f"--out={site}"]) == 0
    found = {read_watch(folder) for folder in (site, *site.iterdir())}
    ((folder, file),) = found
    areas = (area for each in site.iterdir() for area in read_setup(each).areas)
    assert folder == site / "800"
    assert {name: tuple(bus.name for bus in own) for name, own in file.nodes.items()} == {
        area.name: area.buses for area in areas
    }


def test_a_folder_with_no_sound_map_is_named(tmp_path, capsys):
    assert main(["watch", str(tmp_path)]) == 2 and "no watch.yaml here" in capsys.readouterr().err
    assert main(["deploy", "five_bus", f"--out={tmp_path}"]) == 0
    path = tmp_path / "1/watch.yaml"
    path.write_text(path.read_text().replace("parent: 3", "parent: 9"))
    assert main(["watch", str(tmp_path)]) == 2 and "buses[" in capsys.readouterr().err
