"""Read a YAML file as a dataclass, with errors that name the file and the line."""

from __future__ import annotations

from pathlib import Path
from typing import TypeVar

from ..errors import InputError
from .conversion import from_plain
from .text import read_text
from .yaml_reader import locate, parse_yaml

T = TypeVar("T")


def load_yaml(cls: type[T], path: Path) -> T:
    """Any dataclass from a YAML file, with the checks and messages that a scenario gets."""
    data = None
    try:
        data = parse_yaml(read_text(path))
        return from_plain(cls, data, path.parent)
    except InputError as error:
        raise placed(error, path, locate(data, error.path)) from None


def placed(error: InputError, file: Path, place: str) -> InputError:
    if error.file:
        return error
    return InputError(error.cause, file=file, place=error.place or place, path=error.path)
