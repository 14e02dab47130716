"""How soon the live page shows a fault, on four gateways and a bench that each have a host. It needs root.

`python -m benchmarks.watched PICTURE.png` also photographs the page with chromium, while a link is cut.
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from html import unescape
from pathlib import Path

from voltreg_nodes.ros.deploy.gateway_file import read_setup

from .common import require, table
from .hosts import VOLTREG, network, unavailable

SCENARIO, PERIOD_S, FROZEN = "feeder34_unbalanced", 12, "820"
URL = "http://127.0.0.1:8642/"
FOLLOW = f"""
import time, urllib.request
page = urllib.request.build_opener(urllib.request.ProxyHandler({{}}))
while True:
    input()
    try:
        print(page.open("{URL}status.json").read().decode(), flush=True)
    except OSError:
        print("null", flush=True)
"""
# The bench, with one bus's meter repeating its last readings while a file exists.
BENCH = f"""
import pathlib, sys
from voltreg_nodes.simulation.plant.meters import Meters
flag, last, start = pathlib.Path(sys.argv.pop(1)), {{}}, Meters.__init__
def tamper(step, name, reading):
    if name != "{FROZEN}" or not flag.exists():
        last[name, reading[:3]] = reading
    return last.get((name, reading[:3]), reading)
def tampered(self, *arguments):
    start(self, *arguments)
    self.tamper = tamper
Meters.__init__ = tampered
import voltreg_nodes.__main__
"""


class Field:
    def __init__(self, stack):
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        *hosts, bench = network(stack, 5)
        self.site = self.folder / "site"
        options = (
            "--areas=4",
            f"--address={hosts[0].address}",
            f"--bench={bench.address}",
            f"--out={self.site}",
        )
        settings = f"--set=control.period_s={PERIOD_S}", "--set=control.silence=0.3"
        subprocess.run([*VOLTREG, "deploy", SCENARIO, *options, *settings], check=True, capture_output=True)
        setups = [setup for folder in self.site.iterdir() if (setup := read_setup(folder)).areas]
        self.hosts = {
            each.name: host for host in hosts for each in setups if each.dds.listen.address == host.address
        }
        self.parents = {each.name: each.areas[0].parent for each in setups}
        self.running = {name: self.boot(name) for name in self.hosts}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        bench.start(
            [
                sys.executable,
                "-c",
                BENCH,
                self.folder / "frozen",
                "gateway",
                self.site / "bench",
                f"--out={self.folder / 'run'}",
            ],
            **quiet,
        )
        self.desk = bench
        bench.start([*VOLTREG, "watch", self.site], **quiet)
        self._reader = bench.start(
            [sys.executable, "-c", FOLLOW], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def boot(self, name):
        return self.hosts[name].start([*VOLTREG, "gateway", self.site / name], stderr=subprocess.DEVNULL)

    def periods_until(self, shown):
        """Also what `shown` found in the page's status."""
        began = time.monotonic()
        while True:
            print(file=self._reader.stdin, flush=True)
            status = json.loads(self._reader.stdout.readline())
            if status and (found := shown(status)):
                return (time.monotonic() - began) / PERIOD_S, found
            require(
                time.monotonic() < began + 15 * PERIOD_S,
                f"the page never showed it: {status and status['verdict']}",
            )
            time.sleep(0.2)

    def settle(self, periods=0):
        self.periods_until(lambda status: set(status["nodes"].values()) == {"optimising"})
        time.sleep(periods * PERIOD_S)

    def photograph(self, picture):
        flags = "headless no-sandbox disable-gpu no-proxy-server hide-scrollbars window-size=1240,958"
        command = [
            "chromium",
            *(f"--{flag}" for flag in flags.split()),
            f"--user-data-dir={self.folder}/browser",
        ]
        self.desk.start([*command, f"--screenshot={picture}", URL], stderr=subprocess.DEVNULL).wait()


def alarm(kind, subject):
    return lambda status: next(
        (each["text"] for each in status["alarms"] if (each["kind"], each["subject"]) == (kind, subject)),
        None,
    )


def lost(name):
    return lambda status: status["nodes"][name] == "unknown" and alarm("link", name)(status)


def rows(field, picture):
    *_, killed, cut = field.hosts
    field.settle(periods=4)
    (field.folder / "frozen").touch()
    seen = [(f"the meter at {FROZEN} freezes", *field.periods_until(alarm("distrusted_meter", FROZEN)))]

    ends = field.hosts[cut], field.hosts[field.parents[cut]]
    for one, other in (ends, ends[::-1]):
        one.drop(f"ip saddr {other.address}")
    seen.append((f"the link above {cut} is cut", *field.periods_until(lost(cut))))
    time.sleep(PERIOD_S)
    if picture:
        field.photograph(picture)
    for host in ends:
        host.heal()
    field.settle()

    field.running[killed].kill()
    seen.append((f"gateway {killed} is killed", *field.periods_until(lost(killed))))
    time.sleep(PERIOD_S)
    field.running[killed] = field.boot(killed)
    field.settle()

    for gateway in field.running.values():
        gateway.terminate()
        gateway.wait()
    report = field.folder / "report.html"
    subprocess.run([*VOLTREG, "report", field.site, f"--out={report}"], check=True, stdout=subprocess.DEVNULL)
    told = unescape(report.read_text(encoding="utf-8"))
    return [
        (fault, f"{periods:.1f}", text, "yes" if text.partition(":")[0] in told else "NO")
        for fault, periods, text in seen
    ]


def main(picture=None):
    if why := unavailable():
        print(f"skipped: it {why}")
        return
    with ExitStack() as stack:
        header = "fault", "periods until the page shows it", "the page says", "in the report"
        table("Faults on the live page", header, rows(Field(stack), picture))


if __name__ == "__main__":
    main(*sys.argv[1:])
