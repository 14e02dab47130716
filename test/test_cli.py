import csv
import json
import signal
import subprocess
import sys
import time

import pytest

from voltreg_nodes.cli import main

SCENARIO = """\
format: 1
base_kv: 12.47
source: {bus: sub, voltage_pu: 1.02}
lines:
  - {from: sub, to: a-b, r_ohm: 0.8, x_ohm: 1.1}
  - {from: a-b, to: a_b, r_ohm: 1.9, x_ohm: 1.2, tap: 1.025}
  - {from: a-b, to: 650, r_ohm: 0.4, x_ohm: 0.5, max_kw: 900, max_loss_kw: 5}
  - {from: "=1+1", to: 650, r_ohm: 0.4, x_ohm: 0.5}
buses:
  a-b: {load_kw: 300, load_kvar: 100, shunt_kvar: 150}
  a_b: {load_kw: 200, load_kvar: 80, inverter: {kva: 550, pv_kw: 500}}
  650: {p_kw: [-90, -60], q_kvar: [0, 500], v_pu: [1.0, 1.03]}
"""
BUSES = ["sub", "a-b", "a_b", "650", "=1+1"]


@pytest.fixture
def scenario(tmp_path):
    path = tmp_path / "feeder.yaml"
    path.write_text(SCENARIO)
    return str(path)


def test_flow_prints_json(scenario, capsys):
    assert main(["flow", scenario, "--json"]) == 0
    state = json.loads(capsys.readouterr().out)
    assert list(state["buses"]) == BUSES
    assert state["buses"]["a_b"]["p_kw"] == -200
    assert state["buses"]["sub"]["p_kw"] == pytest.approx(560 + state["loss_kw"])


def test_solve_prints_json(scenario, capsys):
    assert main(["solve", scenario, "--json", "--sun", "0.5"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["status"] == "optimal"
    assert answer["buses"]["a_b"]["p_kw"] == pytest.approx(50, abs=0.01)
    assert answer["messages"] == 2 * 4 * (answer["iterations"] + 1)


def test_unreachable_limits_exit_1_and_name_the_bus(scenario, capsys):
    assert main(["solve", scenario, "--set", "buses.650.v_pu=[1.2, 1.3]"]) == 1
    assert "beyond its limit: bus 650, v_pu" in capsys.readouterr().out


def test_run_writes_its_results(scenario, tmp_path, capsys):
    options = "--transport", "sim", "--steps", "3", "--tick-s", "0"
    assert main(["run", scenario, *options, "--out", str(tmp_path / "out")]) == 0
    assert "3 of 3 minutes converged" in capsys.readouterr().out
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    header, *rows = csv.reader((tmp_path / "out" / "buses.csv").read_text().splitlines())
    assert header[:5] == ["minute", "bus", "v_pu", "p_kw", "q_kvar"]
    assert [row[:2] for row in rows[:5]] == [["795", name] for name in (*BUSES[:4], "'=1+1")]
    assert summary["loss_kwh"] == pytest.approx(sum(float(row[3]) for row in rows) / 60, rel=1e-5)
    assert (summary["steps"], summary["converged_steps"], summary["transport"]) == (3, 3, "sim")
    assert (tmp_path / "out" / "report.html").exists()


def test_runs_with_no_folder_named_do_not_overwrite_each_other(scenario, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        main(["run", scenario, "--transport", "sim", "--steps", "1"])
    assert len(list(tmp_path.glob("results/*/summary.json"))) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--steps", "0"], "--steps: must be at least 1"),
        (["--loss", "nan"], "--loss: must be at least 0"),
        (["--processes", "many"], "--processes: expected a positive whole number or per-bus"),
        (["--cut", "nowhere@1-2"], "--cut: the feeder has no bus nowhere"),
        (["--kill", "650"], "--kill: expected BUS@FROM-TO"),
        (["--out", "feeder.yaml"], "feeder.yaml: cannot write results here"),
    ],
)
def test_bad_options_exit_2_and_leave_nothing(scenario, arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["run", scenario, "--transport", "sim", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["feeder.yaml"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_simulation_keeps_its_results(tmp_path, stop):
    command = "run", "feeder123", "--transport", "sim", "--day", "--out", str(tmp_path)
    with subprocess.Popen(
        [sys.executable, "-m", "voltreg_nodes", *command], stderr=subprocess.PIPE, text=True
    ) as run:
        minutes = tmp_path / "minutes.csv"
        while run.poll() is None and not (minutes.exists() and minutes.read_text().count("\n") > 2):
            time.sleep(0.05)
        run.send_signal(stop)
        assert "Traceback" not in run.communicate()[1]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (run.returncode, summary["failure"]) == (130, "interrupted")
    assert summary["steps"] >= 2


def test_solve_prints_each_phase_and_takes_a_model_and_areas(capsys):
    def answer(*options):
        assert main(["solve", "feeder34_unbalanced", "--sun", "0.2", "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    phased, balanced = answer("--areas", "3"), answer("--model", "balanced")
    assert (phased["model"], balanced["model"]) == ("three-phase", "balanced")
    assert phased["messages"] == 2 * 2 * (phased["iterations"] + 1)
    bus = phased["buses"]["890"]
    assert len(set(bus["phases_pu"])) == 3 and bus["v_pu"] == pytest.approx(sum(bus["phases_pu"]) / 3)
    assert sum(each["p_kw"] for each in phased["inverters"].values()) == pytest.approx(0.2 * 1769, abs=0.1)
    assert main(["flow", "feeder34_unbalanced"]) == 0
    assert "beyond its limit: bus 890, conductor" in capsys.readouterr().out


def test_solve_chooses_taps_and_prints_them(capsys):
    assert main(["solve", "feeder34_unbalanced", "--areas", "1", "--taps", "optimal"]) == 0
    out = capsys.readouterr().out
    assert out.count(": position ") == 6 and float(out.split("loss: ")[1].split()[0]) < 2.4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["feeder34_unbalanced", "--algorithm", "admm", "--model", "three-phase"], "only the balanced model"),
        (["five_bus", "--algorithm", "admm", "--areas", "2"], "only newton"),
        (["five_bus", "--algorithm", "socp", "--taps", "optimal"], "only newton"),
        (["five_bus", "--taps", "optimal"], "no regulator"),
        (["five_bus", "--model", "three-phase"], "no three-phase model"),
    ],
)
def test_solve_refuses_options_that_do_not_fit(arguments, message, capsys):
    assert main(["solve", *arguments]) == 2
    assert message in capsys.readouterr().err
