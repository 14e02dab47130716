"""Follow the statements of a MATPOWER case file, and refuse any that is not understood."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from .expression import Expression, Workspace
from .tokens import MAX_NESTING, Token, statements


def _columns(names: str, first: int = 1) -> dict[str, int]:
    return {name: first + k for k, name in enumerate(names.split())}


# What MATPOWER's index functions return, in their order.
INDEX = {
    "idx_bus": _columns("PQ PV REF NONE")
    | _columns(
        "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"
    ),
    "idx_brch": _columns("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _columns("PF QF PT QT MU_SF MU_ST", 14)
    | _columns("ANGMIN ANGMAX", 12)
    | _columns("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _columns("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _columns("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _columns("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _columns("PW_LINEAR POLYNOMIAL") | _columns("MODEL STARTUP SHUTDOWN NCOST COST"),
}
MAX_VARIABLES = 500
MAX_STATEMENTS = 20_000
_BLOCKS = ("if", "for", "parfor", "while", "switch", "try")
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction")
_PRINTING = ("clc", "disp", "fprintf", "warning")


def read_case(text: str) -> dict[str, Any]:
    """The case's fields, such as baseMVA and bus, as its function would return them."""
    workspace, prefix = Workspace(), "mpc."
    for count, tokens in enumerate(_reached(statements(text), workspace)):
        if len(workspace.values) > MAX_VARIABLES:
            raise tokens[0].error(f"the file has more than the limit of {MAX_VARIABLES:,} variables")
        words = [token.text for token in tokens[:5]]
        if words[0] == "function":
            if count:
                break  # a local function runs only if it is called, and no call is understood
            outputs = [t.text for t in takewhile(lambda t: t.text != "=", tokens[1:]) if t.kind == "name"]
            prefix = f"{outputs[0]}." if len(outputs) == 1 else ""  # format 1 returns each matrix apart
        elif words == ["return"]:
            break
        elif "".join(words[1:]) in ("=struct", "=struct()") and len(tokens) <= 5:
            workspace.values = {k: v for k, v in workspace.values.items() if k.split(".")[0] != words[0]}
        elif words == ["define_constants"]:
            for columns in INDEX.values():
                workspace.values.update((name, np.array([[float(k)]])) for name, k in columns.items())
        elif words[0] == "[" and tokens[-1].text in INDEX:
            _name_columns(tokens, workspace)
        elif not _only_prints(tokens, workspace):
            _assign(Expression(tokens, workspace))
    return {name.removeprefix(prefix): v for name, v in workspace.values.items() if name.startswith(prefix)}


def _reached(source: Iterator[list[Token]], workspace: Workspace) -> Iterator[list[Token]]:
    """The statements that would run, following `if`."""
    blocks: list[tuple[Token, str]] = []  # each open block: running, waiting for its branch, or done
    for count, tokens in enumerate(source):
        first, word = tokens[0], tokens[0].text
        if count == MAX_STATEMENTS:
            raise first.error(f"the file has more than the limit of {MAX_STATEMENTS:,} statements")
        running = all(state == "running" for _, state in blocks)
        if word in ("elseif", "else") and blocks:
            opener, state = blocks.pop()
            if state == "waiting":
                state = "running" if word == "else" or _holds(tokens, workspace) else "waiting"
            else:
                state = "done"
            blocks.append((opener, state))
            if word == "else" and tokens[1:]:
                raise first.error("put what follows `else` on a line of its own")
        elif word in _ENDS and len(tokens) == 1:
            del blocks[-1:]
        elif word in _BLOCKS and (word == "if" or not running):
            if len(blocks) >= MAX_NESTING:
                raise first.error(f"blocks are nested deeper than the limit of {MAX_NESTING}")
            blocks.append(
                (first, ("running" if _holds(tokens, workspace) else "waiting") if running else "done")
            )
        elif running:
            yield tokens
    if blocks:
        raise blocks[-1][0].error(f"this `{blocks[-1][0].text}` has no `end`")


def _holds(tokens: list[Token], workspace: Workspace) -> bool:
    expression = Expression(tokens, workspace)
    expression.name()
    condition = expression.numbers(expression.value())
    expression.finish()
    return bool(condition.size and condition.all())


def _only_prints(tokens: list[Token], workspace: Workspace) -> bool:
    roots = {name.partition(".")[0] for name in workspace.values} if tokens[0].text in _PRINTING else None
    return roots is not None and all(
        token.text != "=" and (token.kind != "name" or token.text in roots or before.text == ".")
        for before, token in pairwise(tokens)
    )


def _name_columns(tokens: list[Token], workspace: Workspace) -> None:
    names = [token for token in tokens[1:-3] if token.text != ","]
    columns = INDEX[tokens[-1].text].values()
    plain = all(token.kind == "name" or token.text == "~" for token in names)
    if [token.text for token in tokens[-3:-1]] != ["]", "="] or not plain or len(names) > len(columns):
        raise tokens[0].error(f"this could change the data, and is not a plain call of {tokens[-1].text}")
    workspace.values.update((t.text, np.array([[float(k)]])) for t, k in zip(names, columns, strict=False))


def _assign(statement: Expression) -> None:
    first, values = statement.next, statement.workspace.values
    name = statement.name()
    chosen = statement.indices(values[name]) if name in values and statement.take("(") else None
    if not statement.take("=") or any(known.startswith(f"{name}.") for known in values):
        raise first.error(f"this could change the data, and {name:.40} is not understood")
    value = statement.value()
    statement.finish()
    if chosen is None:
        values[name] = value
        return
    matrix, shape = values[name].astype(float), (chosen[0].size, chosen[1].size)
    statement.spend(matrix.size)
    if statement.numbers(value).shape == (0, 0) and shape[1] == matrix.shape[1]:
        matrix = np.delete(matrix, chosen[0].ravel(), axis=0)
    elif value.size == 1:
        matrix[chosen] = value.item()
    elif value.squeeze().shape == tuple(size for size in shape if size != 1):
        matrix[chosen] = value.reshape(shape)
    else:
        raise first.error("the two sides of this assignment differ in size")
    values[name] = matrix
