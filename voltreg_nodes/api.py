"""The Python interface for notebooks and scripts. Results are plain dicts, as the commands print them."""

from __future__ import annotations

import json
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

from .control.messages import State
from .errors import InputError
from .files.conversion import from_plain, to_plain
from .files.fields import spec
from .grid.powerflow import PowerFlowError, power_flow
from .grid.problem import Problem
from .loading import load_scenario
from .scenario.feeder import build_feeder
from .scenario.instant import instant
from .scenario.schema import Scenario
from .simulation.options import RunOptions
from .simulation.report import render
from .simulation.result_files import make_folder
from .simulation.results import Results
from .simulation.sim import Simulation
from .simulation.study import prepare
from .solvers import solution as instants
from .solvers.interface import STATUSES

Name = str | os.PathLike[str]

_note = logging.getLogger("voltreg").warning


@dataclass(frozen=True, repr=False)
class Run:
    """The outcome of `run`. A notebook shows it as its report."""

    _results: Results = field(compare=False)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return self._results.summary()

    @property
    def buses(self) -> list[dict[str, Any]]:
        """The rows of buses.csv."""
        results = self._results
        return [
            {"minute": minute.minute, **row._asdict(), "bus": name, "state": State(row.state).name.lower()}
            for minute, rows in zip(results.minutes, results.rows, strict=True)
            for name, row in zip(results.feeder, rows, strict=True)
        ]

    @property
    def minutes(self) -> list[dict[str, Any]]:
        """The rows of minutes.csv."""
        return [
            minute._asdict() | {"status": STATUSES[minute.status].value if minute.status >= 0 else ""}
            for minute in self._results.minutes
        ]

    @property
    def report(self) -> str:
        """The content of report.html."""
        return render(self._results)

    def __repr__(self) -> str:
        return "<Run of {scenario}: {converged_steps} of {steps} minutes converged>".format(**self.summary)

    def _repr_html_(self) -> str:
        style = "width:100%;height:800px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(self.report)}"></iframe>'


@dataclass(frozen=True)
class _Weather:
    sun: float = spec("Fraction of full sun.", low=0, high=10)
    load: float = spec("Multiple of nominal load.", low=0, high=10)


def load(scenario: Name, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Read a bundled scenario, a scenario file, or an OpenDSS, MATPOWER or pandapower file.

    `changes` are what `--set` takes, such as `{"buses.890.load_kw": 10}`.
    """
    settings = [
        f"{key}={json.dumps(to_plain(value), ensure_ascii=False) if value is not None else ''}"
        for key, value in (changes or {}).items()
    ]
    return load_scenario(scenario, settings, _note)


def flow(scenario: Scenario | Name, *, sun: float = 0.0, load: float = 1.0) -> dict[str, Any]:
    """The power flow with no control, as `voltreg flow --json` prints it."""
    problem = _instant(_loaded(scenario), sun, load)
    try:
        return instants.flow_to_dict(problem, power_flow(problem))
    except PowerFlowError as error:
        raise InputError(str(error)) from None


def solve(
    scenario: Scenario | Name, algorithm: str = "newton", *, sun: float = 1.0, load: float = 1.0
) -> dict[str, Any]:
    """The optimum at one instant, as `voltreg solve --json` prints it. Look at its `status` first."""
    if algorithm not in instants.ALGORITHMS:
        choices = " or ".join(instants.ALGORITHMS)
        raise InputError(f"expected {choices}, found {algorithm!r}", path=("algorithm",))
    scenario = _loaded(scenario)
    return instants.solve(_instant(scenario, sun, load), algorithm, scenario.control).to_dict()


def run(scenario: Scenario | Name, *, progress: bool = False, **options: Any) -> Run:
    """Regulate in closed loop, in virtual time, as `voltreg run --transport sim` does.

    `options` are that command's, such as `steps=10` or `delay_ms=50`. Files are written only with `out`.
    """
    if options.get("out") is not None:
        options["out"] = os.fspath(options["out"])
    chosen = from_plain(RunOptions, {"transport": "sim", **options})
    if chosen.transport != "sim":
        raise InputError("from Python, a run is in virtual time; use `voltreg run` for ROS 2")
    if chosen.set:
        raise InputError("give changes to load(), and pass the scenario that it returns", path=("set",))
    study = prepare(_loaded(scenario), chosen, _note)
    folder = make_folder(chosen.out, study.scenario.name) if chosen.out else None
    results = Simulation(study, folder, progress).run()
    if results.failure:
        _note("the run ended early: %s", results.failure)
    return Run(results)


def _loaded(scenario: Scenario | Name) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load(scenario)


def _instant(scenario: Scenario, sun: float, load: float) -> Problem:
    weather = from_plain(_Weather, {"sun": sun, "load": load})
    return instant(build_feeder(scenario), weather.sun, weather.load)
