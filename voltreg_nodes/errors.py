"""The one error that means "the user's input is wrong", and the wording that messages share."""

from __future__ import annotations

from collections.abc import Collection
from itertools import islice

KeyPath = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. The command prints it as `file: place: cause` and exits with status 2.

    `path` is the chain of scenario keys that leads to the fault, such as ("lines", 3, "r_ohm"). Code that
    knows no file sets only that, and the reader that called it adds `file` and `place` ("line 12").
    """

    def __init__(self, cause: str, *, file: object = "", place: str = "", path: KeyPath = ()) -> None:
        super().__init__(cause)
        self.cause, self.file, self.place, self.path = cause, str(file), place, path

    def __str__(self) -> str:
        keys = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.path)
        return ": ".join(part for part in (self.file, self.place, keys.removeprefix("."), self.cause) if part)


def missing_extra(subject: str, extra: str, file: object = "") -> InputError:
    """For an optional library that is not installed."""
    how = f"in voltreg's folder, run pip install '.[{extra}]'"
    return InputError(f"{subject} needs the extra `{extra}`: {how}", file=file)


def some(names: Collection[str], most: int = 5) -> str:
    """The first few names, and how many are left out."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(islice(names, most)) + more
