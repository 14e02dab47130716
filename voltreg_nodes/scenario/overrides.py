"""Apply `KEY=VALUE` settings from the command line to a file's plain data."""

from __future__ import annotations

import copy
import re
from typing import Any

from ..errors import InputError, KeyPath
from ..files.conversion import Argument, Quoted
from ..files.yaml_reader import parse_yaml

_PART = r"""\.?\[?(?:"([^"]*)"|'([^']*)'|([^.\[\]"']+))\]?"""


def override(data: Any, setting: str) -> tuple[Any, KeyPath]:
    """A copy of `data` with the setting made, and the path that it set. VALUE is YAML.

    KEY is a chain such as `lines[2].tap` or `buses.890.load_kw`. A name with a dot goes in quotes.
    """
    key, equals, text = setting.partition("=")
    keys = ["".join(groups) for groups in re.findall(_PART, key.strip())]
    if not equals or not 0 < len(keys) < 10:
        raise InputError("expected KEY=VALUE, such as control.hot_start=false")
    path: list[str | int] = []
    return _set(data, keys, _marked(parse_yaml(text)), path), tuple(path)


def _set(node: Any, keys: list[str], value: Any, path: list[str | int]) -> Any:
    if not keys:
        return value
    # Copying each level keeps the change away from other users of the same YAML anchor.
    node = copy.copy(node) if isinstance(node, dict | list) else {}
    key: Any = keys[0]
    if isinstance(node, list):
        if key not in map(str, range(len(node))):
            raise InputError(f"expected a position from 0 to {len(node) - 1}, found {key}", path=tuple(path))
        key = int(key)
    path.append(key)
    node[key] = _set(node[key] if isinstance(node, list) else node.get(key), keys[1:], value, path)
    return node


def _marked(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _marked(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_marked(item) for item in value]
    if value is None or (type(value) is Quoted and value.lower() in ("", "~", "null")):
        return value
    return Argument(value)
