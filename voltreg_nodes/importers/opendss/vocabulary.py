"""Ask the OpenDSS engine for its own commands, options and properties, so that none is listed here."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any

from ...errors import InputError
from .tokens import Argument, Names

_PROPERTIES: dict[str, Names] = {}


class Vocabulary:
    def __init__(self, dss: Any) -> None:
        self._dss, executive = dss, dss.Executive
        self.verbs = Names([executive.Command(k + 1) for k in range(executive.NumCommands())])
        self.options = Names([executive.Option(k + 1) for k in range(executive.NumOptions())])
        self._classes = {name.lower() for name in dss.Basic.Classes()}

    def properties(self, kind: str) -> Names:
        """Only an object can list its class's properties, so one is made in a spare engine."""
        if kind not in _PROPERTIES:
            if kind not in self._classes:
                raise InputError(f"this OpenDSS engine has no class {kind:.40}")
            with suppress(self._dss.DSSException):  # a control objects that it has nothing to control
                self._spare.Text.Command(f"new {kind}.spare")
            assert self._spare.Element.Name().lower() == f"{kind}.spare"
            _PROPERTIES[kind] = Names(self._spare.Element.AllPropertyNames())
        return _PROPERTIES[kind]

    def active_class(self) -> str:
        with suppress(self._dss.DSSException):
            if name := self._dss.ActiveClass.ActiveClassName():
                return str(name).lower()
        raise InputError("there is nothing yet for this line to edit")

    def active_object(self) -> list[str]:
        """Its class and its name, or nothing."""
        with suppress(self._dss.DSSException):
            if name := self._dss.Element.Name():
                return str(name).split(".", 1)
        return []

    def number(self, text: str) -> float:
        with suppress(ValueError):
            return float(text)
        try:  # as a property, since the engine's bare parser ends the process on a bad formula
            self._spare.Text.Command(f"edit vsource.source {Argument('angle', text, '(')}")
            return float(self._spare.Properties.Value("angle"))
        except self._dss.DSSException:
            raise InputError(f"expected a number, found {text:.40}") from None

    @cached_property
    def _spare(self) -> Any:
        spare = self._dss.NewContext()
        spare.Text.Command("new circuit.spare")
        return spare
