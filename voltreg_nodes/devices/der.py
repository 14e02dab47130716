"""The DER node: it applies an area's setpoints, as far as the devices can, and says what they hold."""

from __future__ import annotations

import logging
import math
import re
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING

from ..comms.actor import PLANT, Actor, Address
from ..control.alarms import Alarm, Kind
from ..control.area_messages import Followed, Move, Moves, Polled, Sensing, Telemetry, packed, unpacked
from ..control.law import Follower, Laws, followers
from ..control.messages import Capability, Setpoint, Socket
from ..scenario.area import Area, Der
from ..scenario.hardware import SunSpec
from ..scenario.settings import Control
from ..solvers.interface import Message
from .battery import Battery, Memory
from .modbus import LOOPBACK, require_libraries
from .polled import SunEstimate
from .state import Notebook, StateFolder
from .unit import Unit
from .worker import Pacing

if TYPE_CHECKING:
    from .rack import Rack
    from .wired import WiredUnit

log = logging.getLogger(__name__)


class DerAgent(Actor):
    """It drives the area's real devices, and `simulated` inverters that the plant names. The rest stand in.

    `state` keeps the state of charge across restarts. In `lockstep` it answers only when the devices hold
    what they were told, and in `virtual` time it waits for Modbus.
    """

    def __init__(
        self,
        area: Area,
        control: Control,
        random: Random,
        now: float,
        *,
        state: Path | Memory | None = None,
        lockstep: bool = False,
        simulated: bool = False,
        virtual: bool = False,
    ) -> None:
        self._node, self._longest_s = Address("bus", area.name), control.expiry * control.period_s
        super().__init__(
            Address("der", area.name), (self._node, PLANT), control.silence * control.period_s, random, now
        )
        self.alarms: tuple[Alarm, ...] = ()
        self._pacing = Pacing(control.period_s, lockstep, virtual)
        self._wired: dict[int, WiredUnit] = {}
        self._rack: Rack | None = None
        self._units = [self._make_unit(index, der, state, simulated) for index, der in enumerate(area.ders)]
        self._sun = SunEstimate(self._units)
        self._batteries = [unit for unit in self._units if unit.battery]
        if self._wired or area.meters or area.switches:
            require_libraries()
            from .rack import Rack

            self._rack, self.alarm_at = Rack(area, self._wired, self._pacing), now
        self._followers: dict[int, Follower] = {}
        self._ports = {unit: 0 for unit in self._wired.values() if unit.simulated}
        self._unnamed = iter(self._ports)
        self._moves, self._moves_end_at = Moves(-1, 0.0, ()), math.inf
        self._expires_at, self._report_at, self._reported_at = math.inf, math.inf, -math.inf
        self._plant_heard_at = -math.inf
        self._rows_sensed = len(self._units)  # in the plant's last `Sensing`
        self._tick: Followed | None = None  # the answer that the plant waits for
        self._owed = False  # to the plant: the outputs under the last setpoints, before any law
        self._outputs_due = self._answer_due = False
        self._capabilities: tuple[Capability, ...] = ()
        self._positions: tuple[Move, ...] = ()

    def on_link(self, peer: Address, up: bool) -> None:
        if up and peer == PLANT:
            self._owed, self._unnamed = True, iter(self._ports)
            if self._moves.rows:
                self._tell_moves()
        if up:
            self._answer_due |= peer == self._node
            self._publish()

    def on_message(self, sender: Address, message: Message, round_: int) -> None:
        self._expire()
        if sender == PLANT:
            self._plant_heard_at = self.now
        if isinstance(message, Polled):
            message, self._answer_due = self._sun.sensing(message), True
        if sender == self._node:
            self._obey(message)
        elif isinstance(message, Sensing):
            self._rows_sensed = len(message.rows)
            if self._rows_sensed == len(self._units):
                pairs, elapsed_s = zip(self._units, message.rows, strict=True), message.elapsed_s
                self._outputs_due |= sum(unit.sense(row, elapsed_s, self.now) for unit, row in pairs) > 0
            self._tick = Followed(message.step, message.tick)
        elif isinstance(message, Socket):
            self._connect(message.port)
        self.on_alarm()

    def on_alarm(self) -> None:
        self._expire()
        self._advance()
        if sum(unit.follow(self.now) for unit in self._wired.values()) > 0:
            self._advance()
        if self._tick and not (self._pacing.lockstep and self._unready()):
            self.send(PLANT, self._tick)
            self._tick = None
        self.alarm_at = min(self._expires_at, self._moves_end_at)
        if self._rack:
            self.alarm_at = min(self.alarm_at, self._rack.wake_at, self._report_at)

    def release(self) -> None:
        if self._rack:
            self._rack.release()

    def close(self) -> None:
        rack, self._rack, self._wired = self._rack, None, {}
        if rack:
            rack.close()

    def _make_unit(self, index: int, der: Der, state: Path | Memory | None, simulated: bool) -> Unit:
        bus, battery, pacing = der.site.bus, None, self._pacing
        if bus.storage or bus.flexible:
            memory = StateFolder(state, bus) if isinstance(state, Path) else {} if state is None else state
            battery = Battery(der.name, bus, pacing.period_s, memory, pacing.lockstep, self.now)
        real = bus.inverter and bus.inverter.sunspec
        if not (real or (simulated and bus.inverter) or (bus.storage and bus.storage.sunspec)):
            return Unit(der, battery, self._longest_s)
        require_libraries()
        from .wired import WiredUnit

        notebook = Notebook(state, der.name) if isinstance(state, Path) and real else None
        self._wired[index] = WiredUnit(der, battery, self._longest_s, pacing, simulated, notebook)
        return self._wired[index]

    def _connect(self, port: int) -> None:
        """The plant names its inverters' ports in turn, and again whenever its link heals."""
        if (unit := next(self._unnamed, None)) and port != self._ports[unit]:
            if unit.inverter:
                unit.inverter.close()
            unit.connect(SunSpec(LOOPBACK, port))
            self._ports[unit] = port

    # Orders

    def _obey(self, message: Message) -> None:
        units = self._units
        if (setpoints := unpacked(message, Setpoint)) and len(setpoints) == len(units):
            for unit, setpoint in zip(units, setpoints, strict=True):
                unit.take(setpoint, self.now)
            self._note_held()
        elif isinstance(message, Laws):
            self._followers = laws = followers(message, self._followers)
            self._outputs_due |= sum(unit.adopt(laws.get(k), self.now) for k, unit in enumerate(units)) > 0
        elif isinstance(message, Moves):
            self._move(message)
        elif isinstance(message, Sensing) and self.now > self._plant_heard_at + self._pacing.period_s:
            known = ((unit, row) for unit, row in zip(units, message.rows, strict=True) if row.pv_kw >= 0)
            self._outputs_due |= sum(unit.sense(row, message.elapsed_s, self.now) for unit, row in known) > 0

    def _note_held(self) -> None:
        self._expires_at = min(unit.expires_at for unit in self._units)
        self._owed = self._answer_due = True

    def _expire(self) -> None:
        if self.now >= self._expires_at:
            for unit in self._units:
                unit.expire(self.now)
            self._note_held()
        if self.now >= self._moves_end_at:
            self._move(Moves(self._moves.step, 0.0, ()))

    def _move(self, moves: Moves) -> None:
        valid_s = min(moves.valid_s, self._longest_s)
        self._moves = moves if valid_s > 0 else moves._replace(rows=())
        self._moves_end_at = self.now + valid_s if self._moves.rows else math.inf
        if self._rack:
            self._rack.move(dict(self._moves.rows), self._moves_end_at)
        self._tell_moves()

    def _tell_moves(self) -> None:
        """A plant's switchgear goes where it is sent, or where the real one is."""
        real, valid_s = self._rack.switches if self._rack else {}, self._moves_end_at - self.now
        rows = (*(move for move in self._moves.rows if move.switch not in real), *self._positions)
        self.tell(PLANT, Moves(self._moves.step, min(valid_s, self._longest_s) if rows else 0.0, rows))

    # Answers

    def _advance(self) -> None:
        if self._rack:
            self._outputs_due |= sum(unit.advance(self.now) for unit in self._wired.values()) > 0
            self._rack.advance(self.now)
        self._publish()

    def _unready(self) -> int:
        return sum(not unit.ready for unit in self._wired.values())

    def _publish(self) -> None:
        """Send whatever has changed. In real time, one device that has not been heard holds up no other."""
        self._note_alarms()
        routine = self._rack is not None and self._report(self._rack)
        units, unready = self._units, self._unready()
        if unready == len(units) or (unready and self._pacing.lockstep):
            return
        moved = (self._owed or self._outputs_due) and any(unit.moved for unit in units)
        if units[0].held and (self._owed or (self._outputs_due and not moved)):
            self.tell(PLANT, packed(tuple([unit.output(self.now, False) for unit in units])))
        if moved:
            outputs = tuple([unit.output(self.now, True) for unit in units])
            if self._tick and not self._rack:  # they are the whole answer
                outputs, self._tick = tuple([each._replace(sample=self._tick.tick) for each in outputs]), None
            self.tell(PLANT, packed(outputs))
        if self._answer_due or routine:
            capabilities = tuple([unit.capability(self.now) for unit in units])
            if self._answer_due or capabilities != self._capabilities:
                self.send(self._node, packed(capabilities))
            self._capabilities = capabilities
        self._owed = self._outputs_due = self._answer_due = False

    def _report(self, rack: Rack) -> bool:
        """Pass new readings on, together and at most twice a poll. Returns whether there were any."""
        if not rack.has_news():
            self._report_at = math.inf
            return False
        self._report_at = self._reported_at + self._pacing.poll_s / 2
        if self.now < self._report_at:
            return False
        self._reported_at, self._report_at = self.now, math.inf
        if readings := rack.news(self.now):
            self.send(self._node, Telemetry(-1, -1, readings))
        if (positions := rack.positions()) != self._positions or (positions and self.links[PLANT].up):
            self._positions = positions
            self._tell_moves()
        return True

    def _note_alarms(self) -> None:
        alarms = list(self._rack.alarms()) if self._rack else []
        for unit in self._batteries:
            if unit.battery and unit.battery.fault:
                name = f"storage {unit.der.name}"
                alarms.append(Alarm(Kind.DEVICE, name, f"{name} rests, since {unit.battery.fault}"))
        if self._rows_sensed != len(self._units):
            text = f"Sensing is dropped: it has {self._rows_sensed} rows for {len(self._units)} DER(s)"
            alarms.append(Alarm(Kind.DISTRUSTED_METER, f"Sensing for {self.address.bus}", text))
        known = {_gist(alarm): alarm for alarm in self.alarms}
        alarms = [known.get(_gist(alarm), alarm) for alarm in alarms]
        if tuple(alarms) != self.alarms:
            for alarm in alarms:
                if alarm not in self.alarms:
                    log.warning("%s", alarm.text)
            self.alarms, self._answer_due = tuple(alarms), True


def _gist(alarm: Alarm) -> str:
    """Nonsense that differs from poll to poll is still one fault."""
    return re.sub("it reads [^;]*", "", alarm.text)
