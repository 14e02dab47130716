"""Problems, and a way to run solvers, for the tests of the paper's methods."""

from collections import defaultdict, deque
from dataclasses import replace
from functools import cache
from random import Random

from voltreg_nodes.grid.problem import Branch, BusProblem
from voltreg_nodes.grid.resource import Resource
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.feeder import build_feeder
from voltreg_nodes.scenario.instant import instant
from voltreg_nodes.scenario.settings import Control
from voltreg_nodes.solvers.interface import make_solver
from voltreg_nodes.solvers.lockstep import Overdue, perishable


@cache
def bundled(name, sun=1.0, *overrides):
    return instant(build_feeder(load_scenario(name, overrides)), sun)


def tree(lines, source=None, **buses):
    """`lines` maps a bus to (parent, line), parents first. Other arguments give a bus's fields."""

    def piece(name, parent, line, fields):
        children = {child: branch for child, (above, branch) in lines.items() if above == name}
        return replace(
            BusProblem(parent, line, children, 0.9 if line else 1.0, 1.1 if line else 1.0), **fields
        )

    root = next(iter(lines.values()))[0]
    pieces = {name: piece(name, *uplink, buses.get(name, {})) for name, uplink in lines.items()}
    return {root: piece(root, None, None, source or {}), **pieces}


def quirky(source=None, **limits):
    """A tap, a shunt, a line with no impedance, one with no reactance, a kVA circle and a battery.

    Its upper voltage limit binds. `limits` go on the line to `pv`.
    """
    pv = Resource(0, 1.0, -1.05, 1.05, 1.05, -1.0, 1.0 + 0j)
    battery = (Resource(0, 0.1, price=0.02), Resource(-0.1, 0, price=-0.02))
    return tree(
        {
            "a": ("sub", Branch(0.02, 0.03, tap=1.01)),
            "switch": ("a", Branch(0.0, 0.0)),
            "pv": ("switch", Branch(0.06, 0.02, **limits)),
            "cable": ("a", Branch(0.02, 0.0)),
            "end": ("cable", Branch(0.05, 0.04)),
        },
        source,
        a={"load": 0.2 + 0.1j, "shunt": 0.05},
        pv={"load": 0.1 + 0.02j, "resources": (pv, *battery), "v_max_pu": 1.05},
        end={"load": 0.3 + 0.1j, "resources": (Resource(0, 0, -0.05, 0.05),)},
    )


QUIRKS = {
    "voltage limit": quirky(),
    "flow limit": quirky(max_flow=0.6),
    "loss limit": quirky(max_loss=0.02),
    "current limit": quirky(max_current=0.55),
    "supply limit": quirky({"supply": Resource(-9, 9, -9, 0.1), "shunt": 0.02}),
}


def solvers_for(problem, algorithm, **control):
    return {name: make_solver(algorithm, Control(**control)) for name in problem}


def shuffled_exchange(solvers, problem, seed, stop_after=-1):
    """Deliver each link's messages in order, but take the links at random."""
    random, links = Random(seed), defaultdict(deque)

    def post(sender, outbox):
        for to, message in outbox:
            numbers = [each for value in message for each in (value if type(value) is tuple else [value])]
            assert all(type(each) in (int, float) and abs(each) < 1e300 for each in numbers), message
            links[sender, to].append(message)

    for name, piece in problem.items():
        post(name, solvers[name].start(piece))
    while stop_after and (busy := [ends for ends, queue in links.items() if queue]):
        (sender, to), stop_after = random.choice(busy), stop_after - 1
        post(to, solvers[to].receive(sender, links[sender, to].popleft()))
    return {name: solvers[name].result for name in problem}


def lossy_exchange(solvers, problem, lost):
    """Drop the perishable messages for which `lost(sender, to, message)` holds. Idle buses time out."""
    queue = deque()

    def post(sender, outbox):
        queue.extend((sender, to, m) for to, m in outbox if not (perishable(m) and lost(sender, to, m)))

    for name, piece in problem.items():
        post(name, solvers[name].start(piece))
    while waiting := [name for name in problem if solvers[name].result is None]:
        if not queue:
            ends = (
                (other, name) for name in waiting for other in (problem[name].parent, *problem[name].children)
            )
            queue.extend((other, name, Overdue()) for other, name in ends if other)
        while queue:
            sender, to, message = queue.popleft()
            post(to, solvers[to].receive(sender, message))
    return {name: solvers[name].result for name in problem}
