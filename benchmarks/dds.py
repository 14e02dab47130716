"""A hot step over real DDS, beside `runopp` on a feeder of about that size."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from . import peers
from .common import require, table, timed


def row(name, case):
    _, theirs = timed(peers.runopp(peers.reference_scenario(case)))
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = sys.executable, "-m", "voltreg_nodes", "run", name, "--out", folder
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        whole = time.perf_counter() - start
        require(done.returncode == 0, done.stderr)
        ours = json.loads(Path(folder, "summary.json").read_text())["solve_seconds_median"]
    return name, f"{ours * 1e3:.0f}", f"{theirs * 1e3:.0f} on {case}", f"{theirs / ours:.2f}", f"{whole:.0f}"


def main():
    header = "feeder", "median step, ms", "`runopp`, ms", "`runopp` ÷ step", "the whole hour, s"
    pairs = ("feeder34", "case33bw"), ("feeder123", "case141")
    table("Over DDS, in two processes", header, (row(*pair) for pair in pairs))
