"""Regulation of the unbalanced OpenDSS plant, and the wear on tap changers over a day."""

from .common import require, simulate, table

TARGETS = {"feeder34": 0.2, "feeder34_solar": 0.1, "feeder123": 0.6}  # share of the uncontrolled violation


def cloudy_hour(name):
    runs = {
        "volt-var": simulate(name, plant="opendss", algorithm="voltvar"),
        "`newton`, no correction": simulate(name, "control.correction=false", plant="opendss"),
        "`newton`": simulate(name, plant="opendss"),
    }
    summary = runs["`newton`"].summary()
    uncontrolled = summary["uncontrolled_worst_violation_pu"]
    yield f"`{name}`", "none", f"{uncontrolled:.4f}", "100%", f"{summary['uncontrolled_loss_kwh']:.1f}", 0, 0
    for control, results in runs.items():
        each = results.summary()
        require(each["converged_steps"] == each["planned_steps"], f"{name}, {control}: a minute failed")
        worst = each["worst_violation_pu"]
        figures = f"{worst:.4f}", f"{worst / uncontrolled:.0%}", f"{each['loss_kwh']:.1f}"
        yield "", control, *figures, f"{each['curtailed_kwh']:.0f}", f"{stored_kwh(results):.0f}"
    require(summary["worst_violation_pu"] <= TARGETS[name] * uncontrolled, f"{name} misses its target")


def stored_kwh(results):
    """The PV that the paper's ideal storage takes, which does not count as curtailed."""
    inverters = [site.bus.inverter for site in results.feeder.values()]
    return sum(
        max(minute.sun * inverter.pv_kw - row.der_kw, 0.0) / 60
        for minute, rows in zip(results.minutes, results.rows, strict=True)
        for inverter, row in zip(inverters, rows, strict=True)
        if inverter and inverter.stores_surplus
    )


def day(name, plant):
    summary = simulate(name, plant=plant, taps="hourly", day=True).summary()
    require(summary["converged_steps"] == summary["planned_steps"], f"{name}, {plant}: a minute failed")
    operations = (summary[f"{side}tap_operations"] for side in ("", "uncontrolled_"))
    violations = (f"{summary[f'{side}worst_violation_pu']:.4f}" for side in ("", "uncontrolled_"))
    return f"`{name}`", plant, *operations, *violations, f"{summary['curtailed_kwh']:.0f}"


def main():
    table(
        "The cloudy hour on the three-phase plant",
        ("scenario", "control", "worst violation, pu", "share", "loss, kWh", "curtailed, kWh", "stored, kWh"),
        (row for name in TARGETS for row in cloudy_hour(name)),
    )
    table(
        "A day of hourly taps with inverters, beside regulators alone",
        ("scenario", "plant", "tap operations", "alone", "worst violation, pu", "alone", "curtailed, kWh"),
        (day(name, plant) for name in ("feeder34", "feeder34_solar") for plant in ("balanced", "opendss")),
    )
