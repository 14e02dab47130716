"""The release's files still open, and its commands still give the same answers."""

import csv
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from released import RELEASED, assert_kept, copy

from voltreg_nodes import load
from voltreg_nodes.cli import main
from voltreg_nodes.control.messages import Setpoint
from voltreg_nodes.devices.battery import Battery
from voltreg_nodes.devices.state import StateFolder

COMMANDS = json.loads((RELEASED / "commands.json").read_text())
RUNS = {
    "balanced": ["scenarios/every_field.yaml", "--taps=hourly", "--set=buses.Süd 1.inverter.sunspec="],
    "opendss": ["scenarios/held.yaml", "--plant=opendss"],
}


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.chdir(copy(tmp_path))
    return Path.cwd()


def assert_read(written, loaded):
    """Each key of the file is an attribute of what was loaded, with the file's value."""
    if isinstance(written, dict):
        for key, value in written.items():
            name = {"from": "start", "to": "end"}.get(key, str(key))
            assert_read(value, loaded[name] if isinstance(loaded, Mapping) else getattr(loaded, name))
    elif isinstance(written, list):
        for pair in zip(written, loaded, strict=True):
            assert_read(*pair)
    elif isinstance(loaded, Path):
        assert loaded.name == Path(written).name and loaded.is_file()
    else:
        assert loaded == (str(written) if isinstance(loaded, str) else written)


@pytest.mark.parametrize("name", ["scenarios/every_field", "scenarios/held", "signed/bench/scenario"])
def test_a_scenario_opens_whole(name):
    path = RELEASED / f"{name}.yaml"
    written = yaml.safe_load(path.read_text(encoding="utf-8"))
    assert written.pop("format") == 1
    assert_read(written, load(path))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_prints_what_it_printed(name, root, capsys):
    assert main(COMMANDS[name]["arguments"]) == COMMANDS[name]["status"]
    old, new = json.loads((root / f"json/{name}.json").read_text()), json.loads(capsys.readouterr().out)
    if old.get("status") == "limits_unreachable":  # the release spent anything on a limit that it cannot meet
        assert new["status"] == old["status"] and new["loss_kw"] <= old["loss_kw"]
        assert new.keys() >= old.keys() and new["violations"][0].keys() >= old["violations"][0].keys()
    else:
        assert_kept(old, new)


def table(path):
    def cell(name, text):
        with suppress(ValueError):
            return text if name == "bus" else float(text)
        return text

    with path.open(encoding="utf-8-sig", newline="") as file:
        return [{name: cell(name, text) for name, text in row.items()} for row in csv.DictReader(file)]


@pytest.mark.parametrize("plant", RUNS)
def test_a_run_writes_what_it_wrote(plant, root):
    solves_alone = "--tick-s=0"  # the release knew no time between them
    assert main(["run", *RUNS[plant], "--transport=sim", "--steps=3", solves_alone, "--out=again"]) == 0
    old, new = root / "results" / plant, root / "again"
    assert {path.name for path in old.iterdir()} <= {path.name for path in new.iterdir()}
    assert_kept(*(json.loads((folder / "summary.json").read_text()) for folder in (old, new)))
    for name in "buses.csv", "minutes.csv":
        assert_kept(table(old / name), table(new / name))


def test_a_battery_goes_on_from_its_state(root):
    bus = load("scenarios/every_field.yaml").buses["mid"]
    battery = Battery("mid", bus, 60, StateFolder(root / "state", bus), True, 0.0)
    battery.hold(Setpoint(2, 0, 0, 0, 0, 0, 120), 0.0)
    # From 40 kWh, it charged at 30 and then 18 kW for a minute each, and put off 12 and then 6 kW.
    assert tuple(battery.outlook(0.0)) == pytest.approx((40 + 48 / 60 * 0.85**0.5, 18 / 60))


def test_updating_a_deployment_keeps_its_keys(root):
    def keys():
        return {
            path.parent.name: yaml.safe_load(path.read_text())["keys"]
            for path in root.glob("signed/*/keys.yaml")
        }

    old = keys()
    assert main(["deploy", "scenarios/every_field.yaml", "--out=signed", "--bench", "--update"]) == 0
    new = keys()
    assert old.keys() == new.keys() == {"station", "farm", "south", "bench"}
    # A gateway's buses may now share a node. The links between gateways, and their meters', remain.
    for gateway, link in ("farm", "bus_end-plant"), ("farm", "bus_end-der_end"), ("station", "bus_sub-plant"):
        assert new[gateway][link] == old[gateway][link]
    assert all(old[name].get(link, key) == key for name in new for link, key in new[name].items())
