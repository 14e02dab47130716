"""Hot starts through the cloudy hour: iterations, messages, bytes and hops, beside `admm`."""

from collections import Counter
from statistics import median

from voltreg_nodes.comms.session import Frame
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.ros.wire import Codec
from voltreg_nodes.scenario.feeder import build_feeder
from voltreg_nodes.scenario.instant import instant
from voltreg_nodes.scenario.profiles.timeline import load_timeline
from voltreg_nodes.solvers.exchange import exchange
from voltreg_nodes.solvers.interface import make_solver
from voltreg_nodes.solvers.solution import replay, solve

from .common import require, table


def wire_bytes(algorithm, messages):
    """Of their signed frames, before DDS adds its headers. A kind's are all as long, on a balanced feeder."""
    codec, counts = Codec(algorithm, "topic", bytes(32), Counter()), Counter(map(type, messages))
    examples = {type(message): message for message in messages}
    return sum(count * len(codec.encode(Frame(*[0] * 9, examples[kind]))) for kind, count in counts.items())


def rows(name):
    scenario = load_scenario(name)
    feeder, day = build_feeder(scenario), load_timeline(scenario)
    problems = [instant(feeder, day.sun(minute)) for minute in day.minutes]
    best = [solve(problem, "socp").flow.loss for problem in problems]
    ours = None
    for algorithm in "newton", "admm":
        solvers, minutes = {bus: make_solver(algorithm, scenario.control) for bus in feeder}, []
        for problem, loss in zip(problems, best, strict=True):
            sent = []
            outcome = exchange(solvers, problem, lambda _, __, message, sent=sent: sent.append(message))
            head = outcome.results[scenario.source.bus]
            flow = replay(problem, {bus: result.dispatch for bus, result in outcome.results.items()})
            size = wire_bytes(algorithm, sent)
            error = abs(flow.loss / loss - 1)
            minutes.append(
                (head.iterations, outcome.messages, size / 1e3, outcome.hops, error, head.status.solved)
            )
        iterations, messages, kilobytes, hops, errors, solved = zip(*minutes, strict=True)
        require(algorithm != "newton" or (all(solved) and max(errors) < 1e-4), f"newton is off on {name}")
        ours = ours or median(messages)
        yield (
            *(
                name,
                f"`{algorithm}`",
                sum(solved),
                f"{max(errors):.0e}",
                f"{median(iterations):g} ({max(iterations)})",
            ),
            *(f"{median(messages):,.0f}", f"{median(messages) / ours:.0f}"),
            *(f"{median(kilobytes):,.0f}", f"{median(hops):,.0f}"),
        )


def main():
    header = (
        *("feeder", "algorithm", "minutes solved", "worst loss error", "iterations (most)"),
        *("messages", "÷ `newton`'s", "kB", "hops"),
    )
    table(
        "Hot start, medians per minute",
        header,
        (row for name in ("feeder34", "feeder123") for row in rows(name)),
    )
