"""The Python interface gives what the commands give."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

import voltreg_nodes
from voltreg_nodes import InputError, flow, load, run, solve
from voltreg_nodes.cli import main

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "guides" / "python.md").read_text(encoding="utf-8")


def test_importing_the_package_loads_nothing_else():
    code = "import sys, voltreg_nodes; print([m for m in sys.modules if m.startswith('voltreg_nodes.')])"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "[]"


def test_the_page_lists_every_name_and_its_example_runs():
    assert all(f"| `{name}" in PAGE for name in voltreg_nodes.__all__)
    names = {}
    exec(PAGE.split("```python")[1].split("```")[0], names)
    assert names["feeder"].buses["890"].load_kw == 400
    assert names["result"].summary["converged_steps"] == 3


@pytest.mark.parametrize("function", [flow, solve])
def test_an_instant_is_the_commands(function, capsys):
    main([function.__name__, "feeder34", "--sun", "0.5", "--json"])
    assert function("feeder34", sun=0.5)["buses"] == json.loads(capsys.readouterr().out)["buses"]


def test_changes_take_python_values():
    changes = {
        "control.hot_start": False,
        "buses.890.q_kvar": (-1, 2.5),
        "buses.890.inverter": None,
        "name": "a: b",
    }
    scenario = load("feeder34", changes)
    assert (scenario.control.hot_start, scenario.name) == (False, "a: b")
    assert (scenario.buses["890"].q_kvar, scenario.buses["890"].inverter) == ((-1, 2.5), None)


def test_a_run_holds_what_its_files_hold(tmp_path):
    result = run("five_bus", steps=2, out=tmp_path)
    assert result.summary == json.loads((tmp_path / "summary.json").read_text())
    assert result.report == (tmp_path / "report.html").read_text(encoding="utf-8")
    for name, rows in (("buses", result.buses), ("minutes", result.minutes)):
        written = list(csv.DictReader((tmp_path / f"{name}.csv").read_text().splitlines()))
        for row, cells in zip(rows, written, strict=True):
            for key, cell in cells.items():
                assert row[key] == (cell if isinstance(row[key], str) else pytest.approx(float(cell)))


def test_a_run_writes_nothing_unasked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("five_bus", steps=1).summary["steps"] == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve("five_bus", "newtn"), "algorithm: expected"),
        (lambda: solve("five_bus", sun=float("nan")), "sun: expected a number"),
        (lambda: run("five_bus", step=3), "did you mean steps"),
        (lambda: run("five_bus", loss=2), "loss: must be at most"),
        (lambda: run("five_bus", transport="ros"), "virtual time"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
