"""What a gateway with one bus costs."""

import json
import os
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from voltreg_nodes.loading import load_scenario
from voltreg_nodes.ros.dds import claim_domain
from voltreg_nodes.scenario.areas import build_areas

from .common import require, table, timed
from .hosts import VOLTREG

SCENARIO, PERIOD_S = "feeder34_unbalanced", 60
HEAVY = ("cvxpy", "matplotlib", "plotly", "scipy")


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mb(pid):
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def rows(stack):
    """The rest of the feeder runs on two more gateways, at the default period, with every link signed."""
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    domain, claim = claim_domain(4)
    stack.enter_context(claim)
    parts = {"above": ["800"], "one": ["802"], "below": list(build_areas(load_scenario(SCENARIO)))[2:]}
    gateways = json.dumps({name: {"address": "127.0.0.1", "buses": buses} for name, buses in parts.items()})
    deploy = [
        "deploy",
        SCENARIO,
        "--areas=3",
        f"--out={folder / 'site'}",
        f"--domain={domain}",
        f"--set=gateways={gateways}",
    ]
    subprocess.run([*VOLTREG, *deploy], check=True, stdout=subprocess.DEVNULL)
    running = {}
    for name in parts:
        log = stack.enter_context((folder / name).open("w"))
        command = [*VOLTREG, "gateway", folder / "site" / name]
        process = subprocess.Popen(command, stderr=log, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
        running[name] = stack.enter_context(process)
        stack.callback(process.terminate)

    deadline = time.monotonic() + 2 * PERIOD_S
    while "bus 802: optimising" not in (log := (folder / "one").read_text()):
        journal = [line for line in log.splitlines() if not line.startswith("import time")]
        require(time.monotonic() < deadline, f"the gateway never optimised: {journal[-5:]}")
        time.sleep(0.5)
    pid = running["one"].pid
    before = cpu_s(pid)
    time.sleep(PERIOD_S)
    yield "share of a core over a period, its solve included", f"{(cpu_s(pid) - before) / PERIOD_S:.2%}"
    yield "peak RSS", f"{peak_mb(pid):.0f} MB"
    imported = {line.rpartition("|")[2].strip() for line in (folder / "one").read_text().splitlines()}
    require("rclpy" in imported, "the imports were not logged")
    yield f"imported, of {', '.join(HEAVY)}", ", ".join(sorted(imported & set(HEAVY))) or "none"
    _, seconds = timed(lambda: subprocess.run([*VOLTREG, "--help"], check=True, stdout=subprocess.DEVNULL))
    yield "`voltreg --help`", f"{seconds:.2f} s"


def main():
    with ExitStack() as stack:
        table("A gateway with one bus", ("what", "measured"), rows(stack))
