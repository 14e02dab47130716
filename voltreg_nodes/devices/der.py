"""The DER node: it applies a bus's setpoints, as far as the devices can, and says what they hold."""

from __future__ import annotations

import logging
import math
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING

from ..control.actor import PLANT, Actor, Address
from ..control.area_messages import Followed, Sensing
from ..control.commander import RELEASE
from ..control.messages import Capability, Output, Setpoint, Socket
from ..grid.resource import Resource, clamp
from ..scenario.hardware import SunSpec
from ..scenario.settings import Control
from ..scenario.site import Site
from ..scenario.storage import Energy, Shift
from ..solvers.interface import Message
from .battery import Battery, Memory
from .sunspec import LOOPBACK, require_libraries
from .sunspec.reading import Reading

if TYPE_CHECKING:
    from .sunspec.worker import Worker

MEASUREMENT_POLLS = 3  # for which a released inverter's measured output stands

log = logging.getLogger(__name__)


class DerAgent(Actor):
    """It drives the site's SunSpec inverter, or a `simulated` one that the plant names, or else stands in.

    `state` keeps the state of charge across restarts. In `lockstep` it answers a setpoint only when the
    inverter holds it, and in `virtual` time it waits for Modbus. Raises InputError for a damaged state.
    """

    def __init__(
        self,
        site: Site,
        control: Control,
        random: Random,
        now: float,
        *,
        state: Path | Memory | None = None,
        lockstep: bool = False,
        simulated: bool = False,
        virtual: bool = False,
    ) -> None:
        self._site, self._control, self._bus = site, control, Address("bus", site.name)
        super().__init__(
            Address("der", site.name), (self._bus, PLANT), control.silence * control.period_s, random, now
        )
        self.note = ""  # what is wrong with its devices
        self._lockstep, self._virtual = lockstep, virtual
        self._inverter = inverter = site.bus.inverter
        self._battery = self._open_battery(state)
        self._held: Setpoint | None = None  # until the first, the devices keep what an earlier process set
        self._expires_at = math.inf
        self._told: tuple[Output | None, Capability | None] = None, None
        self._worker: Worker | None = None
        self._socket: Socket | None = None
        self._real = bool(inverter and inverter.sunspec)
        self._simulated = bool(simulated and inverter and not self._real)
        if inverter and inverter.sunspec:
            self._connect(inverter.sunspec)

    def on_link(self, peer: Address, up: bool) -> None:
        if up:
            self._told = (None, self._told[1]) if peer == PLANT else (self._told[0], None)
            self._publish()

    def on_message(self, sender: Address, message: Message, round_: int) -> None:
        if sender == self._bus and isinstance(message, Setpoint):
            self._take(message)
        elif self._simulated and sender == PLANT and isinstance(message, Socket):
            if message != self._socket:  # it is sent again whenever the link heals
                self.close()
                self._connect(SunSpec(LOOPBACK, message.port))
            self._socket = message
        self.on_alarm()
        if sender == PLANT and isinstance(message, Sensing):
            self.send(PLANT, Followed(message.step, message.tick))

    def on_alarm(self) -> None:
        if self._held and self.now >= self._expires_at:
            self._hold(RELEASE._replace(step=self._held.step, sample=self._held.sample))
        if worker := self._worker:
            before = worker.reading, worker.pending
            worker.advance(self.now)
            # The plant needs a real inverter's every reading, and the time of a simulated one's write.
            if (self._real and worker.reading is not before[0]) or worker.pending != before[1]:
                self._told = None, self._told[1]
        self._publish()
        self.alarm_at = min(self._expires_at, worker.wake_at if worker else math.inf)

    def close(self) -> None:
        worker, self._worker = self._worker, None
        if worker and (fault := worker.close()) and self._real:
            log.warning("bus %s: its inverter is left to its revert timer: %s", self._site.name, fault)

    def _open_battery(self, state: Path | Memory | None) -> Battery | None:
        name, bus = self._site.name, self._site.bus
        if not (bus.storage or bus.flexible):
            return None
        if isinstance(state, Path):
            from .state import StateFolder

            state = StateFolder(state, bus)
        memory: Memory = {} if state is None else state
        return Battery(name, bus, self._control.period_s, memory, self._lockstep, self.now)

    def _connect(self, settings: SunSpec) -> None:
        require_libraries()
        from .sunspec.worker import Worker

        assert self._inverter is not None
        self._worker = Worker(self._inverter, settings, self._control.period_s, self._lockstep, self._virtual)
        self.alarm_at = self.now

    # Setpoints

    def _take(self, setpoint: Setpoint) -> None:
        if not (all(map(math.isfinite, setpoint)) and setpoint.valid_s > 0):
            setpoint = RELEASE._replace(step=setpoint.step, sample=setpoint.sample)
        longest_s = self._control.expiry * self._control.period_s
        setpoint = setpoint._replace(valid_s=min(setpoint.valid_s, longest_s))
        power = self._clip(complex(setpoint.p_kw, setpoint.q_kvar))
        shift = self._battery.hold(setpoint, self.now) if self._battery else Shift()
        self._hold(Setpoint(setpoint.step, setpoint.sample, power.real, power.imag, *shift, setpoint.valid_s))

    def _hold(self, setpoint: Setpoint) -> None:
        self._held, self._told = setpoint, (None, None)
        self._expires_at = self.now + setpoint.valid_s if setpoint.valid_s else math.inf
        if self._worker:
            power = complex(setpoint.p_kw, setpoint.q_kvar) if setpoint.valid_s else None
            self._worker.order(power, self.now + setpoint.valid_s)

    def _clip(self, power: complex) -> complex:
        """Limits on the net injection move with the load, which only the bus and the plant know."""
        bus, reading = self._site.bus, self._reading()
        if self._inverter is None:
            return complex(power.real if bus.p_kw else 0.0, power.imag if bus.q_kvar else 0.0)
        kva = reading.kva or self._inverter.kva
        q_range = (reading.q_min_kvar, reading.q_max_kvar) if reading.kva else (-kva, kva)
        return Resource(0.0, kva, -kva, kva, kva).clip(complex(power.real, clamp(power.imag, *q_range)))

    # Answers

    def _reading(self) -> Reading:
        return (self._worker and self._worker.reading) or Reading()

    def _publish(self) -> None:
        """Send whatever has changed, once there is something to go by."""
        worker, reading, held = self._worker, self._reading(), self._held or RELEASE
        if (worker is None and self._simulated) or (
            worker and (worker.reading is None or (self._lockstep and worker.pending))
        ):
            return
        self._set_note(reading.fault)
        energy = self._battery.outlook(self.now) if self._battery else Energy(0.0, 0.0)
        kva = reading.kva or (self._inverter.kva if self._inverter else 0.0)
        capability = Capability(
            *(held.step, held.sample, int(not reading.fault), kva, reading.v_pu, reading.pv_kw),
            *(*energy, reading.q_min_kvar, reading.q_max_kvar),
        )
        output = Output(*held, *energy)
        valid_s = self._expires_at - self.now if held.valid_s else 0.0
        if self._real and worker:
            power = reading.power or 0j
            output = output._replace(p_kw=power.real, q_kvar=power.imag)
            valid_s = valid_s or MEASUREMENT_POLLS * worker.poll_s
        if self._held and output != self._told[0]:
            self.tell(PLANT, output._replace(valid_s=valid_s))
        if capability != self._told[1]:
            self.send(self._bus, capability)
        self._told = output, capability

    def _set_note(self, fault: str) -> None:
        faults = fault and f"its inverter is left out: {fault}", self._battery.fault if self._battery else ""
        if (note := "; ".join(filter(None, faults))) != self.note:
            log.warning("bus %s: %s", self._site.name, note or "its devices are back in use")
        self.note = note
