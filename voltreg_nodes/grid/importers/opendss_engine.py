"""Compile and solve a user's OpenDSS model in an engine of its own."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..text import OnNote, ignore
from .opendss_script import Command, Script

_SNAPSHOT = 0
_CONTROLS_HUNT = 485  # the engine's number for "max control iterations exceeded"


def compile_model(path: str | os.PathLike[str], on_note: OnNote = ignore) -> Any:
    """A new opendssdirect context that holds the model, solved as a snapshot with its controls settled.

    The working directory stays, no window opens, no program starts, and no file is left. Load shapes keep
    their names but not their values. Raises InputError, with the script's file and line where there is one.
    """
    path = Path(path)
    dss = _new_engine(path)
    verbs = [dss.Executive.Command(k + 1).lower() for k in range(dss.Executive.NumCommands())]
    options = [dss.Executive.Option(k + 1).lower() for k in range(dss.Executive.NumOptions())]
    with tempfile.TemporaryDirectory(prefix="voltreg-") as scratch:
        dss.Basic.DataPath(scratch)
        script = Script(verbs, options, Path(scratch), on_note)
        for command in script.commands(path):
            _run(dss, command)
        if not dss.Basic.NumCircuits():
            raise InputError("it defines no circuit: give the master file, with `New Circuit`", file=path)
        if script.skipped:
            on_note(f"these commands were not run: {', '.join(sorted(script.skipped))}")
        try:
            _settle(dss, on_note)
        except dss.DSSException as error:
            raise InputError(f"OpenDSS cannot solve it: {_cause(error)}", file=path) from None
    return dss


def _new_engine(path: Path) -> Any:
    try:
        import opendssdirect
    except ImportError:
        cause = "an OpenDSS model needs opendssdirect.py: pip install 'voltreg[opendss]'"
        raise InputError(cause, file=path) from None
    opendssdirect.Basic.AllowChangeDir(False)  # first, since making a context may change directory
    dss = opendssdirect.NewContext()
    for allow in (dss.Basic.AllowEditor, dss.Basic.AllowForms, dss.Basic.AllowDOScmd):
        allow(False)
    return dss


def _run(dss: Any, command: Command) -> None:
    try:
        if command.verb != "solve" or dss.Solution.Mode() == _SNAPSHOT:
            dss.Text.Command(command.text)
    except dss.DSSException as error:
        if error.args[0] != _CONTROLS_HUNT:
            raise command.error(f"OpenDSS says: {_cause(error)}") from None


def _settle(dss: Any, on_note: OnNote) -> None:
    solution = dss.Solution
    if solution.Mode() != _SNAPSHOT:
        on_note(f"the script's {solution.ModeID()} study was not run: this is a snapshot at nominal load")
        dss.Text.Command("set mode=snapshot")
    solution.MaxIterations(max(solution.MaxIterations(), 200))
    solution.MaxControlIterations(max(solution.MaxControlIterations(), 100))
    try:
        dss.Text.Command("solve")
    except dss.DSSException as error:
        if error.args[0] != _CONTROLS_HUNT:
            raise
        on_note("OpenDSS's controls do not settle, so taps and capacitors are where it left them")
    # A second pass, with the controls still, gives figures that are good to the digits that we write.
    mode, tolerance = solution.ControlMode(), solution.Convergence()
    solution.ControlMode(-1)
    for wanted in (min(tolerance, 1e-8), tolerance):
        solution.Convergence(wanted)
        dss.Text.Command("solve")
        if solution.Converged():
            break
    solution.ControlMode(mode)
    solution.Convergence(tolerance)
    if not solution.Converged():
        raise dss.DSSException(0, "its power flow does not converge")


def _cause(error: Exception) -> str:
    return " ".join(str(error.args[-1]).split())[:400]
