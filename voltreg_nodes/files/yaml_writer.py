"""Write plain data as YAML that is fit to edit by hand."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import repeat
from typing import Any

_WIDTH = 110
# What every YAML reader takes as it is written: a word that is no keyword, or a plain whole number.
_BARE = re.compile(
    r"(?!(?i:true|false|yes|no|on|off|y|n|null)$)(?:[^\W\d]|\.{0,2}/)(?:[\w./ -]*[\w./-])?|0|[1-9][0-9]*"
)


def format_yaml(data: dict[str, Any], header: str = "") -> str:
    """One row for each key, and one for each item of a table. `header` becomes a comment."""
    comments = ["".join(c if c.isprintable() else " " for c in f"# {line}") for line in header.splitlines()]
    rows = (row for key, value in data.items() for row in _rows(key, value))
    return "".join(f"{row.rstrip()}\n" for row in (*comments, *rows))


def _rows(key: str, value: Any) -> Iterator[str]:
    if _is_table(value) or (
        isinstance(value, dict)
        and (any(isinstance(item, dict) for item in value.values()) or len(key + _flow(value)) > _WIDTH)
    ):
        yield f"{key}:"
        yield from _block(value, "  ")
    else:
        yield f"{key}: {_flow(value)}"


def _block(value: dict | list, indent: str) -> Iterator[str]:
    """A row for each item. An item that is too long for it, and holds a table, gets a block of its own."""
    heads = (f"{_flow(name)}:" for name in value) if isinstance(value, dict) else repeat("-")
    for head, item in zip(heads, value.values() if isinstance(value, dict) else value, strict=False):
        row = f"{indent}{head} {_flow(item)}"
        holds_table = _is_table(item) or (isinstance(item, dict) and any(map(_is_table, item.values())))
        if len(row) > _WIDTH and holds_table:
            yield f"{indent}{head}"
            yield from _block(item, f"{indent}  ")
        else:
            yield row


def _is_table(value: Any) -> bool:
    """Whether it is a list of records, or records by name."""
    items = list(value.values()) if isinstance(value, dict) else value
    return isinstance(items, list) and bool(items) and all(isinstance(item, dict) for item in items)


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, float):  # YAML 1.1 wants a point before an exponent
        return re.sub(r"^(-?\d+)e", r"\1.0e", repr(value).removesuffix(".0"))
    if isinstance(value, str) and _BARE.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=False).replace("\xa0", r"\u00a0")
