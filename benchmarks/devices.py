"""The figures of docs/guides/hardware.md and docs/guides/storage.md."""

import math

from .common import simulate


def run(name, **options):
    results = simulate(name, **options)
    shown = "steps", "converged_steps", "worst_violation_pu", "loss_kwh", "curtailed_kwh"
    print(name, options, *(f"{key} {results.summary()[key]:.6g}" for key in shown), sep="  ")
    return results


def modbus():
    plain = run("feeder34_solar")
    ratings = [site.bus.inverter.kva if site.bus.inverter else math.inf for site in plain.feeder.values()]
    for inverters in "sunspec", "sunspec-legacy":
        minutes = zip(plain.rows, run("feeder34_solar", inverters=inverters).rows, strict=True)
        pairs = [pair for minute in minutes for pair in zip(*minute, strict=True)]
        print(f"  largest difference in v_pu: {max(abs(a.v_pu - b.v_pu) for a, b in pairs):.1e}")
        for field in "p_kw", "q_kvar":
            share = max(abs(getattr(a, field) - getattr(b, field)) / ratings[a.bus] for a, b in pairs)
            print(f"  largest difference in {field}: {share:.4%} of the rating")


def storage():
    run("feeder34_solar", day=True)
    results = run("feeder34_storage", day=True)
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
    storage()
