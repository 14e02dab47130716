"""A process's folder: all that it knows, in gateway.yaml, and its keys, in keys.yaml."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from ...errors import InputError
from ...files.conversion import to_plain
from ...files.fields import spec
from ...files.loading import load_yaml
from ...files.yaml_writer import format_yaml
from ...scenario.settings import Control
from ...scenario.site import Site
from ...simulation.options import RunOptions
from ..dds import Dds
from ..names import NAMESPACE

SETUP, KEYS = "gateway.yaml", "keys.yaml"
KEY_BYTES = 32


@dataclass(frozen=True)
class Bench:
    """The run that a process with the plant and the recorder makes."""

    scenario: str = spec("A file in this folder, or in a study whatever `voltreg run` takes.")
    options: RunOptions = spec("As for `voltreg run`.")


@dataclass(frozen=True)
class InStudy:
    """What a study asks of the processes that host its buses."""

    seed: int = spec("Of the injected faults.", low=0)
    lockstep: bool = spec("The plant waits for every inverter, and does not go by the clock.")
    simulated: bool = spec("The plant serves SunSpec inverters.")


@dataclass(frozen=True)
class Setup:
    """One process: a gateway in the field, or its like in a study."""

    format: Literal[1] = spec("The version of this file's format.")
    name: str = spec("What messages call the process.")
    algorithm: Literal["newton", "admm", "dual", "voltvar"] = spec("What the buses run.")
    dds: Dds = spec("Its place on the network.")
    control: Control = spec("The control cycle.", factory=Control)
    namespace: str = spec("Of its nodes and topics.", NAMESPACE)
    study: InStudy | None = spec(
        "A study's process has no keys, waits for its plant and injects faults.", None
    )
    open_meters: bool = spec("Meters need no key, so anyone on the network can be one.", False)
    sites: tuple[Site, ...] = spec("Its buses. Lines are in per unit.", ())
    bench: Bench | None = spec("It runs the plant and the recorder, and no bus.", None)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"(/[A-Za-z][A-Za-z0-9_]{0,60}){1,2}", self.namespace):
            raise InputError(f"expected a ROS namespace such as {NAMESPACE}", path=("namespace",))
        if self.study and not self.dds.listen.address.startswith("127."):
            raise InputError("a study has no keys, so it must stay on loopback", path=("study",))
        if bool(self.sites) == bool(self.bench):
            raise InputError("expected either sites or bench")
        for index, site in enumerate(self.sites):
            if set(site.links) != set(site.neighbours) or (site.parent is None) != (site.line is None):
                raise InputError("each neighbour needs a line and a link", path=("sites", index))

    @cached_property
    def buses(self) -> frozenset[str]:
        return frozenset(site.name for site in self.sites)


@dataclass(frozen=True)
class KeyFile:
    format: Literal[1] = spec("The version of this file's format.")
    keys: Mapping[str, str] = spec("By link, in hexadecimal.")


def read_setup(folder: Path) -> Setup:
    if not os.path.isfile(folder / SETUP):  # noqa: PTH113 - this never raises
        raise InputError(f"no {SETUP} here; give one of the folders that `voltreg deploy` wrote", file=folder)
    return load_yaml(Setup, folder / SETUP)


def write_setup(folder: Path, setup: Setup) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / SETUP).write_text(format_yaml(to_plain(setup, folder)), encoding="utf-8")


def read_keys(folder: Path) -> dict[str, bytes]:
    path = folder / KEYS
    keys: Any = load_yaml(KeyFile, path).keys
    if path.stat().st_mode & 0o077:
        raise InputError("other users can read these keys; `chmod 600` the file", file=path)
    for link, text in keys.items():
        if not re.fullmatch(f"[0-9a-fA-F]{{{2 * KEY_BYTES}}}", text):
            raise InputError(f"expected {2 * KEY_BYTES} hexadecimal digits", file=path, path=("keys", link))
    return {link: bytes.fromhex(text) for link, text in keys.items()}


def write_keys(folder: Path, keys: Mapping[str, bytes]) -> None:
    """No other user can read them at any moment, and a crash leaves the old file whole."""
    rows = "".join(f'  {link}: "{key.hex()}"\n' for link, key in sorted(keys.items()))
    draft = folder / f"{KEYS}.new"
    draft.unlink(missing_ok=True)
    with open(draft, "x", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
        file.write(f"# Secret: whoever holds a link's key can move inverters.\nformat: 1\nkeys:\n{rows}")
    draft.replace(folder / KEYS)
