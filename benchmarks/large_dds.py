"""Three-phase feeders in closed loop over real DDS, judged by OpenDSS.

`python -m benchmarks.large_dds SCENARIO...` adds imported feeders, each in four areas and four processes.
"""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from .common import require, table
from .hosts import VOLTREG

STEPS = 10


def row(scenario, *options):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [*VOLTREG, "run", scenario, "--plant=opendss", "--tick-s=0", f"--steps={STEPS}", *options]
        done = subprocess.run([*command, f"--out={folder}"], capture_output=True, text=True, check=False)
        whole = time.perf_counter() - start
        require(done.returncode < 2, done.stderr)
        summary = json.loads(Path(folder, "summary.json").read_text())
        require(not summary.get("failure"), done.stderr[-300:])
        with Path(folder, "minutes.csv").open(encoding="utf-8") as file:
            cold, *hot = (float(minute["solve_seconds"]) for minute in csv.DictReader(file))
    return (
        f"`{summary['scenario']}`",
        f"{summary['converged_steps']} of {STEPS}",
        *(f"{summary[f'{whose}worst_violation_pu']:.5f}" for whose in ("", "uncontrolled_")),
        *(f"{seconds:.2f}" for seconds in (cold, median(hot), max(hot))),
        f"{whole:.0f}",
    )


def main(scenarios=()):
    runs = [("feeder34_unbalanced",), *((each, "--areas=4", "--processes=4") for each in scenarios)]
    header = (
        "feeder",
        "converged",
        "worst after a solve, pu",
        "no control",
        "cold, s",
        "hot: median",
        "longest",
        "in all",
    )
    table("Three phases over DDS, against OpenDSS", header, (row(*run) for run in runs))


if __name__ == "__main__":
    main(sys.argv[1:])
