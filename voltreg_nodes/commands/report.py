"""`voltreg report`."""

from __future__ import annotations

import argparse
import math
from datetime import datetime, timezone
from pathlib import Path

from ..errors import InputError
from .common import print_note

LONGEST_H = 24 * 366 * 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "folders",
        type=Path,
        nargs="+",
        metavar="FOLDER",
        help="a gateway's folder or state folder, or a folder of those",
    )
    add("--hours", type=_hours, default=24.0, metavar="H", help="how far it looks back (24)")
    add(
        "--until",
        type=_time,
        metavar="TIME",
        help="its end, such as 2026-06-21T18:00, in UTC (the last entry)",
    )
    add("-o", "--out", type=Path, default=Path("report.html"), metavar="FILE", help="(report.html)")


def main(args: argparse.Namespace) -> int:
    from ..record.history import History
    from ..record.page import page
    from ..record.reading import find_records

    html = page(History(find_records(args.folders, print_note), args.hours, args.until, print_note))
    out = args.out / "report.html" if args.out.is_dir() else args.out
    try:
        out.write_text(html, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=out) from None
    print(f"report: {out}")
    return 0


def _hours(text: str) -> float:
    try:
        hours = float(text)
    except ValueError:
        hours = math.nan
    if not 0 < hours <= LONGEST_H:
        raise argparse.ArgumentTypeError(
            f"expected a number of hours above 0 and up to {LONGEST_H}, not {text!r}"
        )
    return hours


def _time(text: str) -> float:
    try:
        time = datetime.fromisoformat(text.replace("Z", "+00:00"))
    except ValueError:
        time = datetime.min
    if not 1971 <= time.year < 8000:
        raise argparse.ArgumentTypeError(f"expected a time such as 2026-06-21T18:00, not {text!r}")
    return (time if time.tzinfo else time.replace(tzinfo=timezone.utc)).timestamp()
