"""The recorder node: it keeps the plant's rows, and writes them as they come."""

from __future__ import annotations

from pathlib import Path
from random import Random

from ..comms.actor import PLANT, RECORDER, Actor, Address
from ..solvers.interface import Message
from . import result_files
from .progress import show_progress
from .records import Minute, Rows
from .report import write_report
from .results import Results
from .study import Study
from .table import Table


class Recorder(Actor):
    """With no `folder` it writes nothing. Set `results.failure` before `close` if the run ends early."""

    def __init__(self, study: Study, folder: Path | None, progress: bool, random: Random, now: float) -> None:
        control = study.scenario.control
        super().__init__(RECORDER, [PLANT], control.silence * control.period_s, random, now)
        self.results = Results(
            study.scenario,
            study.plant,
            study.options,
            len(study.minutes),
            study.processes,
            len(study.nodes),
            study.model.network.balanced,
            date=study.timeline.date,
            ders=study.model.ders,
        )
        self._folder, self._progress = folder, progress
        self._rows, self._records = Table(), dict[type, Message]()
        if folder:
            result_files.start_tables(folder, self.results)

    @property
    def finished(self) -> bool:
        return len(self.results.minutes) == self.results.planned_steps

    def on_message(self, sender: Address, message: Message, round_: int) -> None:
        if isinstance(message, Rows):
            self._rows.extend(message.rows)
        elif not isinstance(message, Minute):
            self._records[type(message)] = message
        else:
            rows, self._rows = self._rows, Table()
            self.results.add(message, rows, self._records)
            if self._folder:
                result_files.append_minute(self._folder, self.results)
            if self._progress:
                show_progress(self.results)

    def close(self) -> None:
        done = len(self.results.minutes)  # an interrupt may come between the appends
        del self.results.rows[done:], self.results.equipment[done:]
        if self._folder:
            result_files.write_summary(self._folder, self.results)
            write_report(self._folder / "report.html", self.results)
