"""Call native code in a child process, so that its crash is an error and not the end of ours."""

from __future__ import annotations

import faulthandler
import os
import pickle
import signal
import tempfile
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def isolated(function: Callable[[], T], cpu_s: float | None = None) -> T:
    """What `function` returns or raises, or ChildProcessError if it takes its process down.

    After `cpu_s` seconds of processor time it is ended, and TimeoutError is raised.
    """
    if not hasattr(os, "fork"):
        return function()
    with tempfile.TemporaryDirectory(prefix="voltreg-") as scratch, tempfile.TemporaryFile() as answer:
        if (child := os.fork()) == 0:
            status = 1
            try:
                faulthandler.disable()
                if cpu_s:
                    signal.signal(signal.SIGPROF, signal.SIG_DFL)
                    signal.setitimer(signal.ITIMER_PROF, cpu_s)
                tempfile.tempdir = scratch  # the parent clears up, whatever happens here
                pickle.dump(_outcome(function), answer)
                answer.flush()
                status = 0
            finally:
                os._exit(status)
        try:
            _, status = os.waitpid(child, 0)
        except BaseException:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            raise
        if cpu_s and os.waitstatus_to_exitcode(status) == -signal.SIGPROF:
            raise TimeoutError
        if status:
            raise ChildProcessError(os.waitstatus_to_exitcode(status))
        answer.seek(0)
        outcome: T | Exception = pickle.load(answer)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _outcome(function: Callable[[], T]) -> T | Exception:
    try:
        return function()
    except Exception as error:
        return error
