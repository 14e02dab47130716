"""report.html: one file that opens offline. Its charts are plain SVG; a script only adds the pointer."""

from __future__ import annotations

from pathlib import Path

from ..results import Results


def render(results: Results) -> str:
    from .page import page  # commands that draw nothing start without NumPy

    return page(results)


def write_report(path: Path, results: Results) -> None:
    path.write_text(render(results), encoding="utf-8", errors="replace")
