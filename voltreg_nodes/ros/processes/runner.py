"""`voltreg run` over ROS: this process hosts the plant and the recorder, and its children the buses."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

from ...simulation.study import Study
from ..arguments import FLAG, namespace_in, ros_arguments
from ..names import NAMESPACE
from .bench import run_bench
from .stop import SIGNALS, Stop
from .study_folders import Process, StudyFolders

GRACE_S = 5.0
CHECK_S = 0.1


def run_over_ros(scenario_argument: str, study: Study, folder: Path) -> int:
    """Returns the exit status. It takes over this process's signals and ROS environment for good."""
    stop = Stop()
    namespace = namespace_in(ros_arguments(), NAMESPACE)
    with (
        closing(StudyFolders(scenario_argument, study, namespace)) as folders,
        closing(Children(stop)) as children,
    ):
        print(folders.announcement, file=sys.stderr)
        for process in folders.gateways:
            children.start(process, os.environ | folders.environment)
        return run_bench(folders.bench.setup, folders.folder, study, folder, stop, children.casualty)


class Children:
    def __init__(self, stop: Stop) -> None:
        self._stop = stop
        self._running: list[tuple[Process, subprocess.Popen[bytes]]] = []
        self._casualty, self._check_at = "", 0.0

    def start(self, process: Process, environment: dict[str, str]) -> None:
        """The child inherits blocked signals, so that Ctrl-C cannot break into its start-up."""
        signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
        try:
            child = subprocess.Popen(
                [*process.command, FLAG, *ros_arguments()],
                stdin=subprocess.DEVNULL,
                cwd=process.folder,
                env=environment,
            )
            self._running.append((process, child))
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)

    def casualty(self) -> str:
        """Which buses have died, other than by a signal to the whole run."""
        if not self._casualty and time.monotonic() >= self._check_at:
            self._check_at = time.monotonic() + CHECK_S
            for process, child in self._running:
                if (status := child.poll()) is not None and not self._stop():
                    self._casualty = process.obituary(status)
        return self._casualty

    def close(self) -> None:
        for _, child in self._running:
            child.terminate()
            child.send_signal(signal.SIGCONT)
        deadline = time.monotonic() + GRACE_S
        for _, child in self._running:
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
            child.kill()
            child.wait()
