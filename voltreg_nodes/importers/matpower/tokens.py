"""Cut MATLAB text into statements, and those into tokens."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import InputError

MAX_NESTING = 40

_NUMBER = r"(?:\d+(?:\.(?![*/^']|\.\.)\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?"
_TOKEN = re.compile(
    rf"(?P<space>[ \t\xa0]*)(?:(?P<number>{_NUMBER})|(?P<name>[A-Za-z]\w*)|(?P<more>\.\.\..*)"
    r"|(?P<comment>[%#].*|$)|(?P<symbol>\.[*/^']|[=~!<>]=|&&|\|\||.))",
    re.ASCII,
)
_TEXT = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*\"""")
_PLAIN_ROW = re.compile(r"([-+.\deE \t]+);?[ \t]*(?:%.*)?", re.ASCII)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    kind: str  # number, name, text or symbol; or row, for a matrix's whole line of plain numbers
    text: str
    line: int
    spaced: bool = False  # white space comes before it, which in a matrix can start a new cell
    row: tuple[float, ...] = ()

    def error(self, cause: str) -> InputError:
        return InputError(cause, place=f"line {self.line}")


def statements(text: str) -> Iterator[list[Token]]:
    tokens: list[Token] = []
    opened: list[Token] = []
    comments = 0
    for number, line in enumerate(text.split("\n"), 1):
        if comments or line.strip() == "%{":
            comments += {"%{": 1, "%}": -1}.get(line.strip(), 0)
            continue
        if opened and opened[-1].text == "[" and tokens[-1].text in (";", "[") and (row := _plain_row(line)):
            tokens += (Token("row", "a row", number, True, row), Token("symbol", ";", number))
            continue
        for token in _line_tokens(line, number, opened):
            if not opened and token.kind == "symbol" and token.text in (";", ","):
                if tokens:
                    yield tokens
                tokens = []
                continue
            _track(token, opened)
            tokens.append(token)
    if opened:
        raise opened[-1].error(f"this {opened[-1].text} is never closed")
    if tokens:
        yield tokens


def _plain_row(line: str) -> tuple[float, ...]:
    """The short cut that nearly every line of a case takes."""
    try:
        return tuple(map(float, match[1].split())) if (match := _PLAIN_ROW.fullmatch(line)) else ()
    except ValueError:
        return ()


def _line_tokens(line: str, number: int, opened: list[Token]) -> Iterator[Token]:
    """The end of the line comes as a semicolon, unless the line is continued."""
    at, after_value = 0, False
    while (match := _TOKEN.match(line, at)) and match.lastgroup not in ("comment", "more"):
        kind = str(match.lastgroup)
        word, spaced, at = match[kind], bool(match["space"]) or at == 0, match.end()
        if word == '"' or (word == "'" and not (after_value and not (spaced and opened))):
            if not (quoted := _TEXT.match(line, at - 1)):
                raise InputError("this text has no closing quote", place=f"line {number}")
            kind, word, at = "text", quoted[0], quoted.end()
        after_value = kind != "symbol" or word in (")", "]", "}", "'", ".'")
        yield Token(kind, word, number, spaced)
    if match and match.lastgroup == "comment":
        yield Token("symbol", ";", number)


def _track(token: Token, opened: list[Token]) -> None:
    if token.text in _CLOSERS:
        opened.append(token)
        if len(opened) > MAX_NESTING:
            raise token.error(f"brackets are nested deeper than the limit of {MAX_NESTING}")
    elif token.text in _CLOSERS.values() and (not opened or _CLOSERS[opened.pop().text] != token.text):
        raise token.error(f"this {token.text} closes nothing")
