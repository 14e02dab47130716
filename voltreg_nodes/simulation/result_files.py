"""The results folder: buses.csv and minutes.csv grow minute by minute, the rest is written at the end."""

from __future__ import annotations

import csv
import json
import re
import time
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from tempfile import TemporaryFile

from ..control.messages import State
from ..errors import InputError
from ..solvers.interface import STATUSES
from .records import Minute, Row
from .results import Results

PHASES = tuple(f"{run}v{phase}_pu" for run in ("", "uncontrolled_") for phase in "abc")


def make_folder(out: str | None, name: str) -> Path:
    """Create the folder that was asked for, or else a new one under `results/`."""
    stem = f"{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:60]}-{time.strftime('%Y%m%d-%H%M%S')}"
    candidates = (Path("results", stem + (f"-{n}" if n else "")) for n in count())
    folder = Path(out).expanduser() if out else next(path for path in candidates if not path.exists())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write results here: {error.strerror}", file=folder) from None
    return folder


def start_tables(folder: Path, results: Results) -> None:
    for stale in ("summary.json", "report.html"):
        (folder / stale).unlink(missing_ok=True)
    _write(folder / "buses.csv", "w", [("minute", *_columns(results))])
    _write(folder / "minutes.csv", "w", [Minute._fields])


def append_minute(folder: Path, results: Results) -> None:
    """Add the latest minute to both tables."""
    minute, columns = results.minutes[-1], _columns(results)

    def cells(name: str, row: Row) -> list[object]:
        named = row._asdict() | {"bus": _as_text(name), "state": State(row.state).name.lower()}
        return [minute.minute, *("" if key in PHASES and not named[key] else named[key] for key in columns)]

    _write(folder / "buses.csv", "a", map(cells, results.feeder, results.rows[-1]))
    status = STATUSES[minute.status].value if minute.status >= 0 else ""
    _write(folder / "minutes.csv", "a", [(minute._asdict() | {"status": status}).values()])


def write_summary(folder: Path, results: Results) -> None:
    text = json.dumps(results.summary(), indent=2, ensure_ascii=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")


def _columns(results: Results) -> list[str]:
    return [name for name in Row._fields if results.options.plant == "opendss" or name not in PHASES]


def _as_text(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name


def _write(path: Path, mode: str, rows: Iterable[Iterable[object]]) -> None:
    with path.open(mode, newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [f"{cell:.10g}" if isinstance(cell, float) else cell for cell in row] for row in rows
        )
