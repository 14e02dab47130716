"""The bytes on one link between two gateways, with only the documented ports open. It needs root."""

import re
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from voltreg_nodes.ros.deploy.gateway_file import read_setup

from .common import require, table
from .hosts import VOLTREG, network, unavailable

PERIOD_S = 60
IDLE_S = 40  # of each period, well after its solve
CASES = (  # the feeder, its areas, the QoS, and whether `voltreg watch` runs
    ("feeder34", "per-bus", "wired", False),
    ("feeder34", "per-bus", "wired", True),
    ("feeder34", "per-bus", "lossy", False),
    ("feeder34_unbalanced", "2", "wired", False),
)


class Link:
    """Two gateways that share the feeder, each on a host of its own behind a firewall."""

    def __init__(self, stack, scenario, areas, qos, watched):
        self.hosts = network(stack, 2)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        options = (
            "--gateways=2",
            f"--areas={areas}",
            f"--address={self.hosts[0].address}",
            f"--set=links.qos={qos}",
        )
        subprocess.run(
            [*VOLTREG, "deploy", scenario, f"--out={folder}", *options], check=True, capture_output=True
        )
        self.logs = []
        for gateway in sorted(folder.iterdir()):
            listen = read_setup(gateway).dds.listen
            (host,) = (host for host in self.hosts if host.address == listen.address)
            host.run(
                "nft add table ip wall; nft 'add chain ip wall in { type filter hook input priority 0; }';"
                f"nft add rule ip wall in iif eth0 udp dport {listen.port}-{listen.port + 1} counter accept;"
                "nft add rule ip wall in iif eth0 meta l4proto udp counter drop"
            )
            self.logs.append(gateway / "log")
            host.start([*VOLTREG, "gateway", gateway], stderr=stack.enter_context(self.logs[-1].open("w")))
        if watched:
            self.hosts[0].start([*VOLTREG, "watch", folder], stdout=subprocess.DEVNULL)

    def optimising(self):
        return all(": optimising" in log.read_text() for log in self.logs)

    def counted(self):
        """The bytes that were let in and those that were shut out, both ways, with their IP headers."""
        counts = [re.findall(r"bytes (\d+)", host.run("nft list ruleset")) for host in self.hosts]
        return [sum(map(int, column)) for column in zip(*counts, strict=True)]


def row(scenario, areas, qos, watched):
    with ExitStack() as stack:
        link, deadline = Link(stack, scenario, areas, qos, watched), time.monotonic() + 3 * PERIOD_S
        while not link.optimising():
            require(time.monotonic() < deadline, "the gateways never optimised")
            time.sleep(0.2)
        time.sleep(PERIOD_S + 5)  # past the first solve from a hot start
        started, _ = link.counted()
        time.sleep(IDLE_S)
        idle, _ = link.counted()
        time.sleep(PERIOD_S - IDLE_S)
        period, blocked = link.counted()
    return (
        f"`{scenario}`",
        areas,
        f"`{qos}`",
        "yes" if watched else "no",
        f"{(idle - started) / IDLE_S:.0f}",
        f"{(period - started) / 1e3:.0f}",
        f"{started / 1e3:.0f}",
        blocked,
    )


def main():
    if why := unavailable():
        print(f"skipped: it {why}")
        return
    header = (
        "feeder",
        "areas",
        "QoS",
        "watched",
        "idle, B/s",
        "a period, kB",
        "the first period, kB",
        "to other ports, B",
    )
    table("One link, both ways", header, (row(*case) for case in CASES))
