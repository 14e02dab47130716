"""The figures of docs/guides/hardware.md and docs/guides/storage.md."""

import math
import re
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from voltreg_nodes.loading import load_scenario
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare

from .common import require, simulate, table

VOLTREG = sys.executable, "-m", "voltreg_nodes"
MINUTES = 10
PERIOD_S, PERIODS = 15, 12


def run(name, **options):
    results = simulate(name, **options)
    shown = "steps", "converged_steps", "worst_violation_pu", "loss_kwh", "curtailed_kwh"
    print(name, options, *(f"{key} {results.summary()[key]:.6g}" for key in shown), sep="  ")
    return results


def modbus():
    """Stand-ins beside simulated SunSpec inverters, over the first minutes of the cloudiest hour."""
    scenario, rows, plain = load_scenario("feeder34_solar"), [], None
    for inverters in "ideal", "sunspec", "sunspec-legacy":
        options = RunOptions(transport="sim", steps=MINUTES, inverters=inverters)
        simulation, writes = Simulation(prepare(scenario, options)), []
        for terminal in simulation.plant.terminals.values():
            if hasattr(terminal, "inverter"):
                writes.append([])
                terminal.inverter.writes = writes[-1]
        results = simulation.run()
        summary, plain = results.summary(), plain or results
        minutes = zip(plain.rows, results.rows, strict=True)
        apart = max(abs(a.v_pu - b.v_pu) for minute in minutes for a, b in zip(*minute, strict=True))
        worst = (f"{summary[f'{of}worst_violation_any_time_pu']:.4f}" for of in ("", "uncontrolled_"))
        rows.append((inverters, f"{apart:.1e}", *worst, f"{max(map(len, writes), default=0) / MINUTES:.1f}"))
    header = (
        "inverters",
        "settled, from ideal, pu",
        "at any time, pu",
        "no control, pu",
        "most writes a minute",
    )
    table(f"feeder34_solar, {MINUTES} minutes", header, rows)


def deployed(taps, *weather):
    """The worst violation in each period, as the simulated feeder prints it, from the gateways' start."""
    with TemporaryDirectory() as folder, ExitStack() as stack:
        path, log = f"{folder}/wired.yaml", stack.enter_context(Path(folder, "feeder.log").open("w+"))

        def start(*arguments, out=subprocess.DEVNULL):
            process = stack.enter_context(subprocess.Popen([*VOLTREG, *arguments], stdout=out, stderr=out))
            stack.callback(process.terminate)
            return process

        sets = "--set=buses.890.storage={kw: 100, kwh: 200}", f"--set=control.period_s={PERIOD_S}"
        start("inverter", "--feeder=feeder34_unbalanced", *sets, "--port=21020", f"--write={path}").wait()
        options = "--gateways=2", "--areas=2", "--set=control.silence=1", *["--taps=optimal"] * taps
        require(not start("deploy", path, *options, f"--out={folder}/site").wait(), "deploy failed")
        start("inverter", "--feeder", path, *weather, out=log)
        gateways = [start("gateway", each.parent) for each in Path(folder).glob("site/*/gateway.yaml")]
        worst, last, offset = [], [], 0
        for _ in range(PERIODS):
            time.sleep(PERIOD_S)
            text = Path(log.name).read_text()
            last = last[-1:] + re.findall(r"out of band by (\d\.\d{4})", text[offset:])
            worst.append(max(map(float, last), default=math.nan))
            offset = len(text)
        require(all(gateway.poll() is None for gateway in gateways), "a gateway stopped")
        return worst


def field():
    cases = {
        "full sun": (False, "--sun=1"),
        "full sun, taps commanded": (True, "--sun=1"),
        "clouds": (False,),
    }
    rows = ((name, " ".join(f"{pu:.4f}" for pu in deployed(*case))) for name, case in cases.items())
    table("Two gateways on feeder34_unbalanced, behind Modbus", ("weather", "worst in each period, pu"), rows)


def storage():
    run("feeder34_solar", day=True, tick_s=0)
    results = run("feeder34_storage", day=True, tick_s=0)
    for k, (name, site) in enumerate(results.feeder.items()):
        rows = [rows[k] for rows in results.rows]
        if battery := site.bus.storage:
            charged, discharged = (sum(max(sign * r.storage_kw, 0) for r in rows) / 60 for sign in (-1, 1))
            stored, one_way = [row.storage_kwh for row in rows], math.sqrt(battery.efficiency)
            error = battery.soc * battery.kwh + charged * one_way - discharged / one_way - stored[-1]
            print(
                f"  {name}: peak {max(abs(row.storage_kw) for row in rows):.1f} of {battery.kw:g} kW,",
                f"{min(stored):.1f} to {max(stored):.1f} of {battery.kwh:g} kWh, in {charged:.1f},",
                f"out {discharged:.1f}, at the end {stored[-1]:.1f}, imbalance {error:.0e} kWh",
            )
        if site.bus.flexible:
            owed = [row.flexible_kwh for row in rows]
            print(f"  {name}: owes {min(owed):.1f} to {max(owed):.1f} kWh, at the end {owed[-1]:.0e}")


def main():
    modbus()
    field()
    storage()
