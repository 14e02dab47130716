"""`voltreg import`, and the other commands on a file that was never imported."""

import json

import pytest
from test_import_matpower import CASE

from voltreg_nodes.cli import main
from voltreg_nodes.importers import radial
from voltreg_nodes.loading import load_scenario

IMPORT = ["import", "three.m", "--no-compare"]


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "three.m").write_text(CASE)


def test_the_scenario_gives_the_same_flow_as_the_file(capsys):
    assert main(IMPORT) == 0
    assert "wrote three.yaml: 3 buses, 1300 kW of load" in capsys.readouterr().out
    flows = []
    for name in ("three.m", "three.yaml"):
        assert main(["flow", name, "--json"]) == 0
        flows.append(json.loads(capsys.readouterr().out))
    assert flows[0] == flows[1]


def test_notes_and_both_power_flows_are_shown(capsys, tmp_path):
    pytest.importorskip("pandapower")
    assert main(["import", "three.m"]) == 0
    rows = capsys.readouterr().out.splitlines()
    ours, theirs = next(row for row in rows if row.startswith("loss")).split()[2:4]
    assert ours == theirs
    assert rows[0].removeprefix("note: ") in (tmp_path / "three.yaml").read_text()


def test_pv_is_placed_at_each_load_and_the_result_solves():
    assert (
        main([*IMPORT, "-o", "new/pv.yaml", "--pv", "0.5", "--inverter", "1.2", "--band", "0.97", "1.03"])
        == 0
    )
    scenario = load_scenario("new/pv.yaml")
    assert [(bus.inverter.pv_kw, bus.inverter.kva) for bus in scenario.buses.values()] == [
        (250, 300),
        (400, 480),
    ]
    assert (scenario.voltage.min_pu, scenario.voltage.max_pu) == (0.97, 1.03)
    assert main(["solve", "new/pv.yaml"]) == 0


def test_a_file_is_overwritten_only_when_asked_and_only_by_a_good_import(tmp_path, capsys):
    (mine := tmp_path / "three.yaml").write_text("mine")
    (tmp_path / "bad.m").write_text("nonsense")
    assert main(IMPORT) == 2
    assert "--force" in capsys.readouterr().err
    assert main(["import", "bad.m", "-o", "three.yaml", "--force"]) == 2
    assert mine.read_text() == "mine"
    assert main([*IMPORT, "--force"]) == 0
    assert load_scenario(mine).name == "three"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.m", "three.m", "three.yaml"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["three.m", "-o", "three.m", "--force"], "the file to be read"),
        (["three.m", "-o", "three.m/x.yaml"], "cannot be written"),
        (["three.m", "-o", ".", "--force"], "cannot be written"),
        (["three.m", "--band", "1.05", "0.95"], "--band"),
        (["three.m", "--inverter", "1.2"], "needs --pv"),
        (["missing.m"], "cannot be read"),
        (["feeder.xlsx"], "expected OpenDSS"),
    ],
)
def test_bad_arguments_exit_2(arguments, message, capsys, tmp_path):
    assert main(["import", *arguments, "--no-compare"]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "three.m").read_text() == CASE


def test_too_many_buses_are_refused(monkeypatch, capsys):
    monkeypatch.setattr(radial, "MAX_BUSES", 2)
    assert main(IMPORT) == 2
    assert "3 buses, and the limit is 2" in capsys.readouterr().err
