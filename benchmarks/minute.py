"""What a simulated minute of IEEE 123 costs, and which nodes spend it.

`python -m benchmarks.minute FOLDER` puts another checkout beside this one, such as an earlier release.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from .common import table

ROUNDS = 3
ROLES = ("plant", "der", "bus")
# It runs in each checkout, so it uses only what every release has.
MEASURE = """
import collections, json, time
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.recorder import Actor  # whose own module has moved
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare

spent = collections.Counter()
def timed(method):
    def call(self, *arguments):
        start = time.process_time()
        post = method(self, *arguments)
        spent[self.address.role] += time.process_time() - start
        return post
    return call
Actor.receive, Actor.tick = timed(Actor.receive), timed(Actor.tick)
simulation = Simulation(prepare(load_scenario("feeder123_unbalanced"), RunOptions("sim", areas="1")))
start = time.process_time()
minutes = len(simulation.run().minutes)
spent["all"] = time.process_time() - start
print(json.dumps({role: 1000 * seconds / minutes for role, seconds in spent.items()}))
"""


def measure(checkout):
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output([sys.executable, "-c", MEASURE], cwd=checkout, env=environment))


def main(*others):
    checkouts = [Path(__file__).resolve().parents[1], *(Path(each).resolve() for each in others)]
    rounds = [[measure(checkout) for checkout in checkouts] for _ in range(ROUNDS)]
    keys = *ROLES, "all"
    best = [[min(each[key] for each in own) for key in keys] for own in zip(*rounds, strict=True)]
    rows = [("this one", *(f"{ms:.1f}" for ms in best[0]))]
    for checkout, own in zip(checkouts[1:], best[1:], strict=True):
        rows.append((checkout.name, *(f"{ms:.1f}" for ms in own)))
        rows.append(("this one ÷ that", *(f"{a / b:.2f}" for a, b in zip(best[0], own, strict=True))))
    header = "checkout", "the plant, ms", "the DER node", "the bus node", "in all"
    table("A minute of `feeder123_unbalanced` as one area, in the cloudy hour", header, rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
