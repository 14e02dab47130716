"""Work out the arithmetic that MATPOWER cases use. Every number is a matrix; nothing is ever executed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from .tokens import Token

MAX_CELLS = 50_000_000  # computed, over a whole file

_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
_CONSTANTS |= {"true": True, "false": False}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{
        name: getattr(np, name)
        for name in ("sqrt", "sin", "cos", "tan", "exp", "log", "abs", "isinf", "isnan")
    },
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    "find": lambda mask: np.flatnonzero(mask.T)[:, None] + 1.0,
}
_LEVELS: tuple[dict[str, Any], ...] = (  # loosest first
    {"|": np.logical_or, "||": np.logical_or},
    {"&": np.logical_and, "&&": np.logical_and},
    {
        "==": np.equal,
        "~=": np.not_equal,
        "<": np.less,
        ">": np.greater,
        "<=": np.less_equal,
        ">=": np.greater_equal,
    },
    {":": None},
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, ".*": np.multiply, "/": np.divide, "./": np.divide},
)


@dataclass
class Workspace:
    """Variables by their full names, such as mpc.bus. Text and cell arrays are None."""

    values: dict[str, Any] = field(default_factory=dict)
    cells: int = 0


class Expression:
    """A recursive descent over one statement's tokens."""

    def __init__(self, tokens: list[Token], workspace: Workspace) -> None:
        self.tokens = [*tokens, Token("end", "the end of the statement", tokens[-1].line)]
        self.at, self.workspace = 0, workspace
        self.in_matrix, self.end = False, 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, *symbols: str) -> bool:
        found = self.next.text in symbols
        self.at += found
        return found

    def expect(self, symbol: str) -> None:
        if not self.take(symbol):
            raise self.not_understood()

    def finish(self) -> None:
        if self.next.kind != "end":
            raise self.not_understood()

    def not_understood(self) -> InputError:
        return self.next.error(f"this could change the data, and is not understood at {self.next.text:.40}")

    def name(self) -> str:
        if self.next.kind != "name":
            raise self.not_understood()
        self.at += 1
        own = self.tokens[self.at - 1].text
        return f"{own}.{self.name()}" if self.take(".") else own

    def value(self, level: int = 0) -> Any:
        if level == len(_LEVELS):
            return self._signed(self._power)
        left = self.value(level + 1)
        while (symbol := self.next.text) in _LEVELS[level] and not self._starts_a_cell():
            self.at += 1
            right = self.value(level + 1)
            if symbol == ":":
                step, last = (right, self.value(level + 1)) if self.take(":") else (np.ones((1, 1)), right)
                left = self._range(*map(self.scalar, (left, step, last)))
            else:
                if symbol == "/" or (symbol == "*" and self.numbers(left).size != 1):
                    self.scalar(right)  # matrix algebra is not understood
                left = self._apply(_LEVELS[level][symbol], left, right)
        return left

    def indices(self, matrix: Any) -> Any:
        """After an opening bracket: the rows and columns chosen, ready to index `matrix`."""
        outer, chosen = (self.in_matrix, self.end), []
        for size, closer in zip(self.numbers(matrix).shape, ",)", strict=True):
            self.in_matrix, self.end = False, size
            index = np.arange(1, size + 1) if self.take(":") else self.numbers(self.value()).ravel("F")
            index = np.flatnonzero(index) + 1 if index.dtype == bool else index
            if not ((index >= 1) & (index <= size) & (index == index.round())).all():
                raise self.next.error(f"an index is not a whole number from 1 to {size}")
            chosen.append(index.astype(int) - 1)
            self.expect(closer)
        self.in_matrix, self.end = outer
        self.spend(len(chosen[0]) * len(chosen[1]))
        return np.ix_(*chosen)

    def numbers(self, value: Any) -> Any:
        if value is None:
            raise self.next.error("there is text where numbers are needed")
        return value

    def scalar(self, value: Any) -> float:
        if self.numbers(value).size != 1:
            raise self.next.error("a single number is needed here; matrix algebra is not understood")
        return float(value.item())

    def spend(self, cells: float) -> None:
        if not self.workspace.cells + cells <= MAX_CELLS:
            raise self.next.error(f"the file computes more than the limit of {MAX_CELLS} numbers")
        self.workspace.cells += int(cells)

    def _starts_a_cell(self) -> bool:
        """In a matrix, `1 -2` is two cells and `1 - 2` is one."""
        sign = self.next
        return self.in_matrix and sign.text in "+-" and sign.spaced and not self.tokens[self.at + 1].spaced

    def _apply(self, function: Any, *operands: Any) -> Any:
        shapes = [self.numbers(operand).shape for operand in operands]
        if any(len(set(sizes) - {1}) > 1 for sizes in zip(*shapes, strict=True)):
            raise self.next.error("the sizes of these matrices do not match")
        self.spend(math.prod(np.broadcast_shapes(*shapes)))
        with np.errstate(all="ignore"):
            return function(*(operand.astype(float) for operand in operands))

    def _range(self, first: float, step: float, last: float) -> Any:
        count = max((last - first) / step + 1 + 1e-10, 0) if step else 0
        self.spend(count)
        return first + step * np.arange(int(count))[None, :]

    def _signed(self, operand: Callable[[], Any]) -> Any:
        if self.take("-"):
            return self._apply(np.negative, self._signed(operand))
        if self.take("~"):
            return self._apply(np.logical_not, self._signed(operand))
        return self._signed(operand) if self.take("+") else operand()

    def _power(self) -> Any:
        value = self._primary()
        while (symbol := self.next.text) in ("^", ".^", "'", ".'"):
            self.at += 1
            if symbol.endswith("'"):
                value = self.numbers(value).T
                continue
            exponent = self._signed(self._primary)
            if symbol == "^":
                self.scalar(value), self.scalar(exponent)
            value = self._apply(np.power, value, exponent)
        return value

    def _primary(self) -> Any:
        token = self.next
        if token.kind in ("number", "row", "text"):
            self.at += 1
            if token.kind == "text":
                return None
            return np.array([token.row or [float(token.text.lower().replace("d", "e"))]])
        if self.take("["):
            return self._matrix()
        if self.take("{"):
            while not self.take("}"):
                if self.next.kind == "name" or self.next.text == "{":
                    raise self.not_understood()
                self.at += 1
            return None
        if self.take("("):
            return self._bracketed()
        if self.end and self.take("end"):
            return np.array([[float(self.end)]])
        name, values = self.name(), self.workspace.values
        called = not (self.in_matrix and self.next.spaced) and self.take("(")
        if name in values:
            return self.numbers(values[name])[self.indices(values[name])] if called else values[name]
        if name in _FUNCTIONS and called:
            return self._apply(_FUNCTIONS[name], self._bracketed())
        if name in _CONSTANTS and not called:
            return np.array([[_CONSTANTS[name]]])
        raise token.error(f"this could change the data, and {name:.40} is not understood")

    def _bracketed(self) -> Any:
        outer, self.in_matrix = self.in_matrix, False
        value = self.value()
        self.expect(")")
        self.in_matrix = outer
        return value

    def _matrix(self) -> Any:
        outer, self.in_matrix = self.in_matrix, True
        rows: list[Any] = []
        while not self.take("]"):
            first = self.next
            cells: list[Any] = []
            while self.next.text != "]" and not self.take(";"):
                if cells and not self.take(",") and not self.next.spaced:
                    raise self.not_understood()
                if self.next.text not in (";", "]"):
                    cells.append(self._primary() if self.next.row else self.numbers(self.value()))
            if not (cells := [cell for cell in cells if cell.size]):
                continue
            self.spend(sum(cell.size for cell in cells))
            if len({len(cell) for cell in cells}) > 1:
                raise first.error("the cells of this row differ in height")
            rows.append(cells[0] if len(cells) == 1 else np.hstack(cells))
            if (width := rows[-1].shape[1]) != rows[0].shape[1]:
                raise first.error(f"this row has {width} numbers, and the first has {rows[0].shape[1]}")
        self.in_matrix = outer
        return np.vstack(rows) if rows else np.zeros((0, 0))
