"""`voltreg run` and the launch files, over real DDS on loopback."""

import csv
import json
import os
import re
import shutil
import signal
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from ros_tools import CHAIN, NEEDS_DDS, ROOT, VOLTREG, alive, starter, until

pytestmark = NEEDS_DDS
start = pytest.fixture(starter, name="start")
needs_launch = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="needs ros2 launch"
)


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def column(folder, name):
    with (folder / "buses.csv").open(encoding="utf-8") as file:
        return [row[name] for row in csv.DictReader(file)]


def assert_same_voltages(one, other):
    assert column(one, "bus") == column(other, "bus")
    assert [*map(float, column(one, "v_pu"))] == pytest.approx([*map(float, column(other, "v_pu"))], abs=1e-6)


def test_feeder34_is_held_as_in_virtual_time(start, tmp_path):
    for transport in ("ros", "sim"):
        run = start(
            *VOLTREG, "run", "feeder34", "--steps=3", f"--transport={transport}", f"--out={transport}"
        )
        assert run.finish() == 0, run.output
    result = summary(tmp_path / "ros")
    assert (result["transport"], result["processes"], result["converged_steps"]) == ("ros", 2, 3)
    assert result["worst_violation_pu"] < 1e-5 < 0.01 < result["uncontrolled_worst_violation_pu"]
    assert_same_voltages(tmp_path / "ros", tmp_path / "sim")
    assert not list(tmp_path.glob("voltreg-*"))


def test_two_runs_at_once_with_awkward_names_and_injected_faults(start, tmp_path):
    names = ["650", "a-b", "a_b", "null", "Süd 变电站", "x" * 300]
    runs = {}
    for load in (100, 400):
        scenario = {
            "base_kv": 12.47,
            "source": {"bus": names[0]},
            "lines": [
                {"from": names[k // 2], "to": name, "r_ohm": 1, "x_ohm": 2}
                for k, name in enumerate(names[1:])
            ],
            "buses": {
                name: {"load_kw": load, "load_kvar": 50, "inverter": {"kva": 90}} for name in names[1:]
            },
            "links": {"qos": "lossy", "loss": 0.2, "delay_ms": 5, "jitter_ms": 3, "repeat": 0.1},
        }
        (tmp_path / f"{load}.yaml").write_text(json.dumps(scenario))
        runs[load] = start(*VOLTREG, "run", f"{load}.yaml", "--steps=2", "--processes=3", f"--out={load}")
    for load, run in runs.items():
        assert run.finish() == 0, run.output
        assert (
            start(*VOLTREG, "run", f"{load}.yaml", "--steps=2", "--transport=sim", "--out=sim").finish() == 0
        )
        assert_same_voltages(tmp_path / str(load), tmp_path / "sim")
        result = summary(tmp_path / str(load))
        assert result["solve_seconds_median"] > 0.005 * 2 * result["iterations_median"]


@pytest.fixture
def running(start, tmp_path):
    """Starts a long run, and waits until it has recorded a minute."""

    def running(*options, voltreg=VOLTREG):
        (tmp_path / "chain.yaml").write_text(CHAIN)
        run = start(*voltreg, "run", "chain.yaml", "--day", "--delay-ms=5", "--out=out", *options)
        table = tmp_path / "out/minutes.csv"
        until(lambda: table.exists() and table.read_text().count("\n") > 1, lambda: run.output)
        return run, run.children()

    return running


@pytest.mark.parametrize(("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_repeated_signals_keep_the_results_and_leave_nothing(running, tmp_path, send, number):
    run, children = running()
    until(lambda: send(run.pid, number) or run.poll() is not None)
    assert run.finish() == 128 + number
    assert len(children) == 2 and not any(map(alive, children))
    result = summary(tmp_path / "out")
    assert result["failure"] == "interrupted" and result["steps"] >= 1
    assert len(column(tmp_path / "out", "bus")) == 3 * result["steps"]
    assert (tmp_path / "out/report.html").exists() and not list(tmp_path.glob("voltreg-*"))


@pytest.mark.parametrize(
    ("number", "verdict"), [(signal.SIGKILL, "died"), (signal.SIGSTOP, "stopped answering")]
)
def test_a_dead_or_hung_node_ends_the_run_with_its_name(running, tmp_path, number, verdict):
    impatient = "from voltreg_nodes.simulation.plant import node; node.RECORDER_SILENCE_S = 0"  # not a minute
    voltreg = sys.executable, "-c", f"{impatient}; import voltreg_nodes.__main__"
    run, children = running("--processes=per-bus", "--set=control.silence=0.08", voltreg=voltreg)
    os.kill(children[-1], number)
    assert run.finish() == 1
    assert f" end {verdict}" in summary(tmp_path / "out")["failure"]
    assert not any(map(alive, children))


def test_a_run_listens_on_loopback_only(running):
    run, children = running()
    links = (os.path.realpath(fd) for pid in (run.pid, *children) for fd in Path(f"/proc/{pid}/fd").iterdir())
    ours = {link.partition("socket:[")[2].rstrip("]") for link in links}
    sockets = [row.split() for row in Path("/proc/net/udp").read_text().splitlines()[1:]]
    assert {row[1].split(":")[0] for row in sockets if row[9] in ours} == {"0100007F"}


def test_children_end_with_a_killed_parent(running):
    run, children = running()
    run.kill()
    until(lambda: not any(map(alive, children)))
    assert run.finish() == -signal.SIGKILL


def test_without_rclpy_the_message_says_what_to_install(start):
    script = "import sys; sys.modules['rclpy'] = None; import voltreg_nodes.__main__"
    run = start(sys.executable, "-c", script, "run", "five_bus", "--out=out")
    assert run.finish() == 2
    assert "`ros` extra" in run.output and "--transport sim" in run.output


@needs_launch
@pytest.mark.parametrize("file", sorted(path.name for path in (ROOT / "launch").glob("*.launch.py")))
def test_a_launch_file_ends_when_its_run_does(start, tmp_path, file):
    arguments = "scenario:=five_bus", "steps:=1", "out:=out"
    run = start("ros2", "launch", ROOT / "launch" / file, *arguments, env={"ROS_LOG_DIR": str(tmp_path)})
    assert run.finish() == 0, run.output
    result = summary(tmp_path / "out")
    assert result["scenario"] == file.split(".")[0].replace("scenario", "five_bus")
    assert (result["processes"], result["converged_steps"]) == (2, 1)


TWO_FEEDERS = """
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace

def feeder(**arguments):
    arguments |= {"scenario": "five_bus", "processes": "1", "realtime": "true"}
    arguments |= {"set": "control.period_s=2 control.silence=1"}
    return IncludeLaunchDescription(%r, launch_arguments=arguments.items())

def generate_launch_description():
    north = GroupAction([PushRosNamespace("north"), feeder(steps="2", out="north")])
    return LaunchDescription([north, GroupAction([feeder(steps="4", out="south", namespace="south")])])
"""


@needs_launch
def test_two_included_feeders_run_to_their_own_ends_in_two_namespaces(start, tmp_path):
    (tmp_path / "two.launch.py").write_text(TWO_FEEDERS % str(ROOT / "launch/scenario.launch.py"))
    run = start("ros2", "launch", tmp_path / "two.launch.py", env={"ROS_LOG_DIR": str(tmp_path)})
    assert run.finish() == 0, run.output
    assert [summary(tmp_path / name)["steps"] for name in ("north", "south")] == [2, 4]
    assert "[north.voltreg.bus_4]: bus 4: optimising" in run.output and "[south.bus_4]: bus 4: " in run.output
    assert len(set(re.findall(r"ROS_DOMAIN_ID=\d+", run.output))) == 1
