"""The worst violation at any time, with the laws, with held setpoints, under volt-var and with no control.

`python -m benchmarks.clouds FILE` adds a profile of one value a second, in fractions of full sun.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from .common import simulate, table

SWING_S, DWELL_S, DIM = 10, 27, 0.35  # a cycle of 74 s, so that each edge meets another part of the period
HEADER = (
    *("feeder and sun", "laws, pu", "held setpoints", "volt-var", "no control"),
    *("laws: s out of band", "laws: kWh lost and curtailed", "÷ the solves alone"),
)


def profile(path, suns):
    """The `--set`s for these suns, one a second from noon."""
    rows = "".join(f"{12 * 3600 + second},{sun:.6f}\n" for second, sun in enumerate(suns))
    path.write_text(f"second,sun\n{rows}", encoding="utf-8")
    return f"irradiance.file={path}", "irradiance.time_unit=second", "irradiance.full_scale=1"


def swings(minutes):
    knots = np.cumsum([0, DWELL_S, SWING_S, DWELL_S, SWING_S])
    return np.interp(np.arange(60 * minutes + 1) % knots[-1], knots, [1, 1, DIM, DIM, 1])


def cost_kwh(summary):
    return summary["loss_kwh"] + summary["curtailed_kwh"]


def row(title, name, *overrides, **options):
    laws = simulate(name, *overrides, **options).summary()
    held = simulate(name, *overrides, "control.laws=false", **options).summary()
    voltvar = simulate(name, *overrides, algorithm="voltvar", **options).summary()
    alone = simulate(name, *overrides, "control.laws=false", **options | {"tick_s": 0}).summary()
    worst = [each["worst_violation_any_time_pu"] for each in (laws, held, voltvar)]
    return (
        title,
        *(f"{pu:.4f}" for pu in (*worst, laws["uncontrolled_worst_violation_any_time_pu"])),
        *(f"{laws['out_of_band_s']:.0f}", f"{cost_kwh(laws):.1f}", f"{cost_kwh(laws) / cost_kwh(alone):.3f}"),
    )


def rows(folder, measured):
    yield row("`feeder34`", "feeder34")
    yield row("`feeder34_solar`", "feeder34_solar")
    yield row("`feeder34_unbalanced`, 30 s of lag", "feeder34_unbalanced", cloud_lag_s=30, areas="4")
    fast = profile(folder / "swings.csv", swings(5))
    for name, areas in ("feeder34_solar", None), ("feeder34_unbalanced", "4"):
        yield row(f"`{name}`, swings", name, *fast, steps=5, tick_s=1, delay_ms=50, areas=areas)
    if measured:
        suns = np.loadtxt(measured)
        real = profile(folder / "measured.csv", suns)
        yield row(
            f"`feeder34_solar`, {measured.name}", "feeder34_solar", *real, tick_s=1, delay_ms=50, areas="4"
        )


def main(measured=None):
    with tempfile.TemporaryDirectory() as folder:
        table("Between the solves", HEADER, rows(Path(folder), measured))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
