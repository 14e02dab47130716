"""Split a line of an OpenDSS script into its arguments, and resolve their names, as the engine does."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

_CLOSERS = {'"': '"', "'": "'", "(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(
    r"""("[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^]]*]?|\{[^}]*}?|(?:[^ \t,=!/]+|/(?!/))*)([ \t]*)([,=]?)[ \t]*"""
)
_PLAIN = re.compile(r"""(?!["'(\[{])(?!.*//)[^ \t,=!]+""")


class Argument(NamedTuple):
    name: str  # empty where the value stands by position
    value: str
    quote: str = ""  # the mark that opened the value

    def __str__(self) -> str:
        """Text that the engine reads as this one argument. Raises ValueError if there is none."""
        text = self.value
        if self.quote or not _PLAIN.fullmatch(text):
            mark = next((m for m in self.quote + "\"'([{" if _CLOSERS[m] not in text), None)
            if mark is None:
                raise ValueError(f"{text:.40} has every kind of quote and bracket")
            text = f"{mark}{text}{_CLOSERS[mark]}"
        return f"{self.name}={text}" if self.name else text


def split(line: str) -> tuple[list[Argument], str]:
    """The arguments, and what the engine ignores: all that follows an empty value, a comment apart."""
    arguments: list[Argument] = []
    at, line = 0, line.lstrip(" \t")
    while at < len(line):
        name, token = "", _token(line, at)
        if token[3] == "=":
            name, token = _unquoted(token[1])[0], _token(line, token.end())
            value, quote = _unquoted(token[1])
            at = token.end(2) if quote and token[2] else token.end()  # `"x" ,` leaves an empty value
        else:
            value, quote = _unquoted(token[1])
            at = token.end()
        if not value:
            return arguments, re.split("!|//", line[at:])[0].strip(" \t,")
        arguments.append(Argument(name, value, quote))
    return arguments, ""


def substituted(argument: Argument, variables: Mapping[str, str]) -> Argument:
    """With `@name` at the start of the value replaced. The name ends at a caret, or else at a dot."""
    value = argument.value
    if not value.startswith("@"):
        return argument
    name = value.partition("^" if "^" in value else ".")[0]
    if (found := variables.get(name.lower())) is None:
        return argument
    return argument._replace(value=found + value[len(name) :])


class Names:
    """The engine's commands, its options or a class's properties, in its order and in lower case."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = [name.lower() for name in names]
        self._places = {name: k for k, name in reversed(list(enumerate(self.names)))}
        for k, name in enumerate(self.names):  # an abbreviation is the first name that begins with it
            for length in range(1, len(name)):
                self._places.setdefault(name[:length], k)

    def in_full(self, word: str) -> str | None:
        place = self._places.get(word.lower())
        return None if place is None else self.names[place]

    def resolve(self, arguments: Iterable[Argument], first: int = 0) -> Iterator[tuple[str | None, Argument]]:
        """Each argument's name in full, or None. One without a name has the name after the last."""
        place = first - 1
        for argument in arguments:
            place = self._places.get(argument.name.lower(), -1) if argument.name else place + 1
            yield self.names[place] if 0 <= place < len(self.names) else None, argument


def _token(line: str, at: int) -> re.Match[str]:
    token = _TOKEN.match(line, at)
    assert token  # it matches an empty string too
    return token


def _unquoted(token: str) -> tuple[str, str]:
    if token[:1] in _CLOSERS:
        return token[1:].removesuffix(_CLOSERS[token[0]]), token[0]
    return token, ""
