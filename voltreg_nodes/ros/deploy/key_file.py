"""keys.yaml: the keys of a process's own links."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...errors import InputError
from ...files.fields import spec
from ...files.loading import load_yaml
from ..channel import LinkKey

KEYS = "keys.yaml"
KEY_BYTES = 32


@dataclass(frozen=True)
class KeyFile:
    format: Literal[1, 2] = spec("The version of this file's format. 2 adds `previous`.")
    keys: Mapping[str, str] = spec("By link, in hexadecimal.")
    previous: Mapping[str, str] = spec("During a rotation, the keys that those replace.", factory=dict)


def read_keys(folder: Path) -> dict[str, LinkKey]:
    path = folder / KEYS
    file = load_yaml(KeyFile, path)
    if path.stat().st_mode & 0o077:
        raise InputError("other users can read these keys; `chmod 600` the file", file=path)
    for section, keys in (("keys", file.keys), ("previous", file.previous)):
        for link, text in keys.items():
            if not re.fullmatch(f"[0-9a-fA-F]{{{2 * KEY_BYTES}}}", text):
                raise InputError(
                    f"expected {2 * KEY_BYTES} hexadecimal digits", file=path, path=(section, link)
                )
            if link not in file.keys:
                raise InputError("this link is not under `keys`", file=path, path=(section, link))
    return {
        link: LinkKey(bytes.fromhex(text), bytes.fromhex(file.previous.get(link, "")) or None)
        for link, text in file.keys.items()
    }


def write_keys(folder: Path, keys: Mapping[str, LinkKey]) -> None:
    """No other user can read them at any moment, and a crash leaves the old file whole."""
    rows = sorted(keys.items())
    current = "".join(f'  {link}: "{key.current.hex()}"\n' for link, key in rows)
    previous = "".join(f'  {link}: "{key.previous.hex()}"\n' for link, key in rows if key.previous)
    text = f"format: 2\nkeys:\n{current}previous:\n{previous}" if previous else f"format: 1\nkeys:\n{current}"
    draft = folder / f"{KEYS}.new"
    draft.unlink(missing_ok=True)
    with open(draft, "x", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
        file.write(f"# Secret: whoever holds a link's key can move inverters.\n{text}")
        file.flush()
        os.fsync(file.fileno())
    draft.replace(folder / KEYS)
