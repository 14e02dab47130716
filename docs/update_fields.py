"""Rewrite the field tables of scenario.md from the dataclasses: `python docs/update_fields.py`."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, is_dataclass
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from voltreg_nodes.files.conversion import Entry, entries, options
from voltreg_nodes.files.fields import Range, Rows, Spec
from voltreg_nodes.scenario.schema import Scenario

PAGE = Path(__file__).parent / "reference" / "scenario.md"
MARK = "<!-- The rest is written by `python docs/update_fields.py`. -->\n"


def page() -> str:
    places: dict[Any, list[str]] = {}
    for cls, path in _records(Scenario, ""):
        places.setdefault(cls, []).append(path)
    tables = [
        f"\n### {cls.__name__}\n\n"
        + (f"At {' and '.join(f'`{path}`' for path in paths)}." if paths[0] else "At the top of the file.")
        + f" {' '.join(cls.__doc__.split())}\n\n"
        + "| key | values | unit | default | meaning |\n|---|---|---|---|---|\n"
        + "".join(map(_row, entries(cls)))
        for cls, paths in places.items()
    ]
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "".join(tables)


def _records(hint: Any, path: str) -> Iterator[tuple[Any, str]]:
    for option in options(hint):
        if is_dataclass(option):
            yield option, path
            for entry in entries(option):
                yield from _records(entry.hint, f"{path}.{entry.key}".lstrip("."))
        elif get_origin(option) is Mapping:
            yield from _records(get_args(option)[1], f"{path}.NAME")
        elif get_origin(option) is tuple:
            yield from _records(get_args(option)[0], f"{path}[N]")


def _row(entry: Entry) -> str:
    assert entry.spec, f"{entry.name} needs a spec"
    values = " or ".join(_values(option, entry.spec) for option in options(entry.hint))
    key = f"`{entry.key}`" + " ³" * entry.spec.phased
    cells = (key, values, entry.spec.unit, _default(entry.default), entry.spec.doc)
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def _values(hint: Any, spec: Spec) -> str:
    origin, args = get_origin(hint), get_args(hint)
    if origin is Literal:
        return ", ".join(f"`{arg}`" for arg in args)
    if hint == Range:
        return f"[lowest, highest], each {_values(float, spec)}"
    if hint == Rows:
        return "matrix"
    if origin is tuple and ... not in args:
        return f"[{', '.join(_values(arg, spec) for arg in args)}]".replace(", ≥", " ≥").replace(", ≤", " ≤")
    if origin is tuple:
        return f"list of {_values(args[0], spec)}"
    if origin is Mapping:
        return f"{_values(args[1], spec)} by name"
    if isinstance(hint, type) and is_dataclass(hint):
        return f"[{hint.__name__}](#{hint.__name__.lower()})"
    if hint not in (int, float):
        return {bool: "`true`, `false`", str: "text", Path: "path"}[hint]
    bounds = ((">", spec.above), ("≥", spec.low), ("≤", spec.high))
    words = [f"{sign} {bound:g}" for sign, bound in bounds if math.isfinite(bound)]
    return ", ".join(["whole"] * (hint is int) + words) or "any number"


def _default(value: Any) -> str:
    if value is MISSING:
        return "required"
    if isinstance(value, bool | str):
        return f"`{value}`".lower() if isinstance(value, bool) else f"`{value}`"
    if isinstance(value, tuple) and value:
        return f"`{list(value)}`"
    return f"{value:g}" if isinstance(value, int | float) else ""


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
