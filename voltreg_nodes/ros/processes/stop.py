"""Turn the signals that end a process into a flag."""

from __future__ import annotations

import os
import signal

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Stop:
    """From now until the process ends, no signal can break into its tidying up, however often it comes."""

    def __init__(self, reloads: bool = False) -> None:
        self.signal = self._parent = 0
        self.reload = False  # SIGHUP has asked for it
        for number in SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, self._note)
        if reloads:
            signal.signal(signal.SIGHUP, lambda *_: setattr(self, "reload", True))
        signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)

    def __call__(self) -> bool:
        if self._parent and os.getppid() != self._parent:
            self.signal = self.signal or signal.SIGHUP
        return bool(self.signal)

    def watch_parent(self, pid: int) -> None:
        """Stop also when that process is gone, however it ended."""
        self._parent = pid

    def _note(self, number: int, _: object) -> None:
        self.signal = self.signal or number
        signal.signal(number, signal.SIG_IGN)  # Python drops its own handlers before it exits
