"""Run an inverter's driver in a thread, so that the node never waits for it."""

from __future__ import annotations

import math
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace

from ...control.bus import SAMPLES_PER_PERIOD
from ...grid.resource import clamp
from ...scenario.ders import Inverter
from ...scenario.hardware import SunSpec
from .driver import Driver
from .reading import Order, Reading

MIN_POLL_S = 0.2


class Worker:
    """The node calls `advance` after each `order` and at `wake_at`. Only the latest order is carried out.

    `reading` is None until the first exchange has ended or is overdue. With `virtual` time, which stands
    still meanwhile, `advance` waits for the device.
    """

    def __init__(
        self, inverter: Inverter, settings: SunSpec, period_s: float, lockstep: bool, virtual: bool
    ) -> None:
        self.reading: Reading | None = None
        self.poll_s = max(period_s / SAMPLES_PER_PERIOD, MIN_POLL_S)
        self.wake_at = -math.inf
        self._driver, self._virtual = Driver(inverter, settings), virtual
        self._patience_s, self._timeout_s = period_s / 2, settings.timeout_s
        self._wait_s = min(settings.settle_s, period_s / 4) if lockstep else 0.0
        self._pool = ThreadPoolExecutor(1, "sunspec")
        self._job: Future[Reading] | None = None
        self._power: complex | None = None
        self._expires_at = self._started_at = 0.0
        self._fresh = self._writing = self._slow = self._overdue = False

    @property
    def pending(self) -> bool:
        """Whether an order is still on its way to a device that keeps up."""
        return (self._fresh or self._writing) and not self._slow

    def order(self, power: complex | None, expires_at: float) -> None:
        self._power, self._expires_at, self._fresh = power, expires_at, True

    def advance(self, now: float) -> None:
        if self._job and self._job.done():
            self._collect(self._job, now)
        if not self._job and (self._fresh or now >= self.wake_at):
            order = Order(self._power, self._expires_at - now, self._fresh, self._slow)
            self._job = self._pool.submit(self._driver.run, replace(order, wait_s=self._wait_s * self._fresh))
            self._started_at, self._writing, self._fresh, self._overdue = now, self._fresh, False, False
            if self._virtual:
                self._collect(self._job, now)
        if self._job:
            taken_s = now - self._started_at
            self.wake_at = now + clamp(taken_s / 4, 0.005, self.poll_s)
            if taken_s > self._patience_s:
                self._slow = self._overdue = True
                self.reading = Reading(f"it takes more than {self._patience_s:g} s, half a period, to answer")

    def close(self) -> str:
        """Release the inverter. Returns the fault, if it may still hold a setpoint.

        A slow one must not delay the others' release, so its thread is left to finish as the process ends.
        """
        job = self._pool.submit(self._driver.close)
        self._pool.shutdown(wait=False)
        return job.result() if wait([job], self._timeout_s).done else "it has not yet taken its release"

    def _collect(self, job: Future[Reading], now: float) -> None:
        reading = job.result()
        if reading.fault or not self._overdue:
            self.reading = reading
        self._job, self._writing, self._slow, self.wake_at = None, False, self._overdue, now + self.poll_s
