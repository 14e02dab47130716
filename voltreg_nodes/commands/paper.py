"""`voltreg paper`: redo the paper's case studies as figures and a table."""

from __future__ import annotations

import argparse
import sys
from importlib.util import find_spec

from ..errors import missing_extra
from ..simulation.result_files import make_folder

STUDIES = ("ellipse", "five_bus", "feeder34", "feeder123", "day", "cloudy_hour", "lossy_links")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="DIR", help="folder for the results; by default a new one under results/"
    )
    parser.add_argument("--only", action="append", choices=STUDIES, help="run this study; may be repeated")
    parser.add_argument("--quick", action="store_true", help="cut every study short, to see that it runs")


def main(args: argparse.Namespace) -> int:
    if find_spec("matplotlib") is None:
        raise missing_extra("drawing the figures", "paper")
    from ..paper import closed_loop, convergence, day, ellipse
    from ..paper.common import Bench

    studies = (
        ellipse.ellipse,
        convergence.five_bus,
        convergence.feeder34,
        convergence.feeder123,
        day.day,
        closed_loop.cloudy_hour,
        closed_loop.lossy_links,
    )
    folder = make_folder(args.out, "paper")
    bench = Bench(folder, args.quick, lambda text: print(text, file=sys.stderr, flush=True))
    table = ["Cut short by --quick: these are not the results.", ""] if args.quick else []
    table += ["| study | the paper | measured |", "|---|---|---|"]
    for name, study in zip(STUDIES, studies, strict=True):
        if name in (args.only or STUDIES):
            bench.say(name)
            table += [f"| {' | '.join(finding)} |" for finding in study(bench)]
            (folder / "table.md").write_text("\n".join(table) + "\n", encoding="utf-8")
    print("\n".join([*table, "", f"figures and table: {folder}"]))
    return 0
