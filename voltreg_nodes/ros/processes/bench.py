"""The process that hosts the plant and the recorder."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from secrets import SystemRandom
from signal import SIGHUP
from time import monotonic

from ...comms.actor import PLANT
from ...simulation.nodes import build_actor
from ...simulation.progress import closing_summary
from ...simulation.recorder import Recorder
from ...simulation.sim import INTERRUPTED
from ...simulation.study import RunError, Study
from ...watch.watch_file import WATCH, write_watch
from ..deploy.setup import Setup
from ..participant import hosting
from ..qos import bulky_areas
from .plan import study_processes
from .stop import Stop


def run_bench(
    setup: Setup, folder: Path, study: Study, out: Path, stop: Stop, casualty: Callable[[], str]
) -> int:
    """Record the study in `out`, and return the exit status. `casualty` names any process that has died."""
    random = SystemRandom()
    with hosting(setup, folder) as host, _watchable(setup, study, out):
        from ..inspection.attach import attach

        host.bulky = bulky_areas(study.areas.values())
        recorder: Recorder = host.add(partial(Recorder, study, out, True, random))
        results = recorder.results
        try:
            plant = host.add(partial(build_actor, study, PLANT, random))
            plant.alarm_at += monotonic() - plant.now  # loading a large circuit must not use up its patience
            attach(host)
            host.run(lambda: recorder.finished or stop() or stop.reload or bool(casualty()))
            if not recorder.finished:
                results.failure = casualty() or INTERRUPTED
        except RunError as error:
            results.failure = str(error)
    if results.failure and sys.stderr.isatty():
        print(file=sys.stderr)  # ends the progress bar's line
    print(closing_summary(results, out), flush=True)
    if results.failure == INTERRUPTED:
        return 128 + (stop.signal or SIGHUP)
    if results.failure:
        print(f"voltreg: {results.failure}", file=sys.stderr)
    return results.exit_status


@contextmanager
def _watchable(setup: Setup, study: Study, out: Path) -> Iterator[None]:
    """While a study runs, its results folder tells `voltreg watch` where to find it."""
    if setup.study:
        hosted = study_processes(study.areas, study.processes)
        write_watch(out, setup.watch_file(study.scenario, hosted, setup.dds.peers[0]))
    try:
        yield
    finally:
        (out / WATCH).unlink(missing_ok=True)
