"""The control cycle of one node, which owns one bus or an area of them.

A period begins when the meter counts a new step or, if it counts none, by the clock. The node at the top,
which is the substation's or any whose parent is silent, then opens a round with the children that it can
hear. `period` has the stages, and `planner` what a round does. It ends in setpoints for the DER node, or at
the deadline without them.
"""

from __future__ import annotations

import math
from functools import partial
from random import Random

from ..comms.actor import PLANT, Actor, Address
from ..scenario.area import Area
from ..scenario.settings import Control
from ..solvers.interface import SOLVERS, Message
from . import view
from .alarms import Alarm, Kind
from .area_messages import Moves, Pace, Sensing, Telemetry, packed, unpacked
from .commander import Commander
from .kinds import sweep_kinds
from .messages import (
    Capability,
    LineFlow,
    Measurement,
    Open,
    Reopen,
    SlowSettings,
    State,
)
from .one_bus import switched
from .period import Event, Period, Stage
from .plan import Plan
from .planner import Planner
from .readings import Readings
from .reports import NO_REPORT, belief, report
from .round import CHANNELS, Round
from .switching.books import TapLog

SAMPLES_PER_PERIOD = 12  # volt-var's pace by its own clock: 5 s at the default period
SLACK_PERIODS = 0.25  # how late another's clock may be before a node goes by its own


class BusAgent(Actor):
    """With `paced`, it does nothing until a plant counts the first step."""

    def __init__(
        self,
        area: Area,
        control: Control,
        algorithm: str,
        random: Random,
        now: float,
        paced: bool = False,
        tap_log: TapLog | None = None,
    ) -> None:
        self._neighbours = {name: Address("bus", name) for name in area.neighbours}
        self._der = Address("der", area.name) if area.controllable else None
        peers = [*self._neighbours.values(), PLANT, *filter(None, [self._der])]
        super().__init__(Address("bus", area.name), peers, control.silence * control.period_s, random, now)
        for name, address in self._neighbours.items():
            self.links[address].resend = area.links[name].resend

        self.control, self.algorithm = control, algorithm
        self.readings = Readings(area, control.period_s)
        self.commander = Commander(self.readings, control, algorithm, now)
        self.planner = Planner(self.readings, self.commander, control, algorithm, tap_log or TapLog())
        self.period = Period()
        self.plan: Plan | None = None  # of the last solve
        self.report = NO_REPORT
        self._round: Round | None = None
        self._early: list[tuple[int, str, Message]] = []  # what the parent sent before it could start
        self._numbers = dict.fromkeys(self._neighbours, 0)  # of the round on each link
        self._sweep_kinds = frozenset(sweep_kinds(algorithm))
        self._first_at = None if paced else now + self._silence_s  # gives neighbours time to appear
        self._greeted = False  # by every neighbour and its DER node
        self._curve_at: float | None = None  # volt-var's next step
        self._relay_at: float | None = None  # when its DER node is to get the meters' latest readings
        self._relayed_at = now
        self._unanswered: tuple[int, int] | None = None  # the step and sample of the setpoints under way
        self._sample, self._frames_reported = -1, 0  # the sample that its setpoints answer
        self.alarm_at = now

    @property
    def area(self) -> Area:
        return self.readings.area

    @property
    def silent(self) -> list[str]:
        """The neighbours that it cannot hear."""
        return [name for name, address in self._neighbours.items() if not self.links[address].up]

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        links = (Alarm(Kind.LINK, name, f"cannot hear {name}") for name in self.silent)
        meters = (*self.readings.alarms(self.now), *view.alarms(self.readings, self.plan, self.now))
        return (*links, *meters, *self.planner.alarms())

    def view(self) -> view.View:
        return view.view(self.readings, self.commander, self.plan, self.now)

    # What it hears

    def on_message(self, sender: Address, message: Message, round_: int) -> None:
        if sender.role == "bus" and type(message) in self._sweep_kinds:
            self._hear_sweep(sender.bus, message, *divmod(round_, CHANNELS))
            return
        if sender.role == "bus":
            self._hear_neighbour(sender.bus, message, round_ // CHANNELS)
        elif sender == PLANT:
            self._hear_meter(message)
        else:
            self._hear_der(message)
        self.on_alarm()

    def _hear_sweep(self, sender: str, message: Message, number: int, channel: int) -> None:
        if number != self._numbers[sender]:
            return
        if (round_ := self._round) is None:
            if sender == self.area.parent and self.period.opening:
                self._early.append((channel, sender, message))
        elif sender == round_.parent or sender in round_.children:
            round_.receive(channel, sender, message)

    def _hear_neighbour(self, sender: str, message: Message, number: int) -> None:
        if sender == self.area.parent:
            if isinstance(message, Open):
                self._begin(message.step, message.remaining_s, message)
                self._numbers[sender] = number
        elif isinstance(message, Reopen) and number == self._numbers[sender]:
            self._lose(sender)

    def _hear_meter(self, message: Message) -> None:
        readings, before = self.readings, self.readings.step
        if isinstance(message, SlowSettings):
            readings.check(message, self.now)
            readings.area, readings.shift_pu = switched(readings.area, message), message.shift_pu
        elif isinstance(message, Pace):
            self.commander.sample_s = message.sample_s
        elif isinstance(message, LineFlow):
            readings.take(message, self.now)
        elif isinstance(message, Measurement | Telemetry):
            readings.take(message, self.now, counts=message.step >= 0 or isinstance(message, Measurement))
            if self._der and self._first_at is not None:  # a study's plant tells the DER node itself
                self._relay_at = self._relayed_at + self.control.period_s / (2 * SAMPLES_PER_PERIOD)
            if message.step >= 0 and message.step not in (self.period.step, before):
                self._begin(message.step, self.control.deadline * self.control.period_s)
            elif message.step >= 0 and message.sample > 0 and self.commander.state is State.VOLTVAR:
                self._curve_at = self.now

    def _hear_der(self, message: Message) -> None:
        if isinstance(message, Telemetry):
            self.readings.take(message, self.now, counts=False)
        elif (rows := unpacked(message, Capability)) and len(rows) == len(self.area.ders):
            self.readings.capabilities = rows
            if all(row[:2] == self._unanswered for row in rows):
                self._unanswered = None

    def on_link(self, peer: Address, up: bool) -> None:
        if peer == self._der and not up:
            self.readings.capabilities, self._unanswered = (), None
        elif peer == PLANT and up and self._greeted:
            self.send(PLANT, self.report)
        elif peer.role == "bus" and not up:
            self._lose(peer.bus)
        self.alarm_at = self.now  # a restarted peer is greeted before then

    # When it acts

    def on_alarm(self) -> None:
        """Do whatever is due, and set the alarm for what comes next."""
        if not (self._greeted or self.silent) and (self.readings.capabilities or not self.area.ders):
            self._greeted = True
            self.send(PLANT, self.report)
        for when, act in self._duties():
            if (at := when()) is not None and at <= self.now:
                act()
        self._set_alarm()

    def _duties(self) -> tuple:
        """Each thing that it may have to do, and its time if it has one."""
        return (
            (lambda: self._relay_at, self._relay),
            (lambda: self.period.deadline_at if self.period.open else None, self._give_up),
            (self._next_period_at, self._begin_by_clock),
            (self._start_at, self._start),
            (lambda: self.commander.expires_at, self._follow_curve),
            (lambda: self._curve_at, self._follow_curve),
        )

    def _set_alarm(self) -> None:
        times = (when() for when, _ in self._duties())
        self.alarm_at = min((max(at, self.now) for at in times if at is not None), default=math.inf)

    @property
    def _silence_s(self) -> float:
        return self.control.silence * self.control.period_s

    def _at_top(self) -> bool:
        return self.algorithm not in SOLVERS or self.area.parent in (None, *self.silent)

    def _next_period_at(self) -> float | None:
        if self.period.stage is Stage.IDLE:
            return self._first_at
        slack = 0.0 if self._at_top() and not self.readings.counted(self.now) else SLACK_PERIODS
        return self.period.began_at + (1 + slack) * self.control.period_s

    def _start_at(self) -> float | None:
        """A round waits, for a while, for this step's readings and for a battery's state of charge."""
        period = self.period
        if period.stage is not Stage.WAITING or not (period.opening or self._at_top()):
            return None
        behind = self.links[PLANT].up and self.readings.step < period.step
        stores = (der.site.bus.storage or der.site.bus.flexible for der in self.area.ders)
        if behind or (self._unanswered and any(stores)):
            return period.began_at + self._silence_s / 2
        if self._first_at is not None and not (self._greeted or period.opening):
            return self._first_at
        return period.began_at

    # A period, from beginning to end

    def _begin(self, step: int, remaining_s: float, opening: Open | None = None) -> None:
        self.period.begin(step, self.now, min(remaining_s, self.control.period_s), opening)
        self._round, self._early = None, []

    def _begin_by_clock(self) -> None:
        step = self.period.step if self.readings.counted(self.now) else -1
        self._begin(step, self.control.deadline * self.control.period_s)

    def _start(self) -> None:
        """Open a round with the children that it can hear, if there is anything to solve with."""
        area, period, left_out = self.area, self.period, {*self.silent, *self.planner.contradicted}
        if self.algorithm not in SOLVERS:
            self.commander.follow_curve(self.now)
            self._end_unsolved()
            return
        children = tuple(child for child in area.children if child not in left_out)
        cut_off = area.parent is not None and period.opening is None
        alone = (
            len(area.buses) == 1
            and area.neighbours
            and not period.opening
            and not {*area.children} - {*self.silent}
        )
        hopeless = alone or (cut_off and not self.planner.can_stand_in)
        whole = bool(period.opening.whole) if period.opening else not cut_off
        remaining_s = 0.0 if hopeless else period.deadline_at - self.now
        for child in children:
            self._numbers[child] += 1
            self._send_in_round(child, Open(step=period.step, remaining_s=remaining_s, whole=int(whole)), 0)
        if hopeless:
            self._follow_laws()
            self._end_unsolved()
            return
        period.advance(Event.START)
        period.started_at = self.now
        self._round = round_ = Round(
            area.parent if period.opening else None, children, whole, self._send_in_round
        )
        early, self._early = self._early, []
        for entry in early:
            round_.receive(*entry)
        round_.run(self.planner.run(round_, self.now, partial(self._answer, round_)), self._finish)

    def _answer(self, round_: Round, plan: Plan) -> None:
        """Command the DERs with what the solve gave."""
        self.period.advance(Event.ANSWER)
        self.period.solved_s, self.plan = self.now - self.period.started_at, plan
        if round_.parent in plan.believed.contradicted:
            self._follow_laws()
        elif plan.result.usable:
            complete = round_.whole and len(round_.children) == len(self.area.children)
            state = State.OPTIMISING if complete else State.PARTIAL
            self.commander.apply(state, plan.offers, plan.result.dispatch, self.now)
            self.commander.laws = self.planner.laws(plan.offers, self.now)
        else:
            self.commander.miss(self.now)
        self._command(round_.whole, plan.provisional)

    def _finish(self, contradicted: str | None = None) -> None:
        """The round is over, and the laws take in its outlooks."""
        if contradicted is not None:
            self._lose(contradicted)
            self._set_alarm()
            return
        plan, commander = self.plan, self.commander
        if plan and plan.result.usable and self.area.parent not in plan.believed.contradicted:
            before, commander.laws = commander.laws, self.planner.laws(plan.offers, self.now)
            if commander.laws != before:
                self._tell_der(commander.laws)
        self._end(plan)

    def _give_up(self) -> None:
        if self._round:
            self.planner.hurry(self.now)
        if self.period.stage is Stage.FORESEEING:
            self._finish()
        else:
            self.commander.miss(self.now)
            self._end_unsolved(failed=True)

    def _lose(self, neighbour: str) -> None:
        """The round cannot finish. The node at its top starts another, and any other asks its parent to."""
        period, round_, parent = self.period, self._round, self.area.parent
        if not (period.opening if neighbour == parent else round_ and neighbour in round_.children):
            return
        if period.opening and parent is not None and neighbour != parent:
            self._send_in_round(parent, Reopen(), 0)
        if period.stage is Stage.FORESEEING:
            self._finish()
        else:
            period.advance(Event.LOSE)
            period.opening = self._round = None

    def _end_unsolved(self, failed: bool = False) -> None:
        self._command()
        self._end(None, failed)

    def _end(self, plan: Plan | None, failed: bool = False) -> None:
        period = self.period
        period.advance(Event.END)
        period.opening = self._round = None
        frames = sum(self.links[address].frames for address in self._neighbours.values())
        self.report = report(self.area, plan, failed, frames - self._frames_reported, period.solved_s)
        self._frames_reported = frames
        if plan and plan.believed.voltages and self.readings.counted(self.now):
            self.send(PLANT, belief(self.area, plan, period.step))
        self._report(period.step)
        self._set_alarm()

    def _follow_laws(self) -> None:
        offers = self.commander.caution.forbid(self.commander.offers(self.now), self.now)
        self.commander.follow_laws(self.planner.laws(offers, self.now, solved=False), offers, self.now)

    def _follow_curve(self) -> None:
        self.commander.follow_curve(self.now)
        self._command()
        self._report(self.report.step)

    # What it says

    def _send_in_round(self, to: str, message: Message, channel: int) -> None:
        self.send(self._neighbours[to], message, self._numbers[to] * CHANNELS + channel)

    def _command(self, whole: bool = False, provisional: bool = False) -> None:
        """Switchgear stays commanded only in `whole` rounds. `provisional` setpoints answer no sample."""
        commander, readings, step = self.commander, self.readings, self.period.step
        self._sample = readings.sample if readings.step == step and not provisional else -1
        by_clock = commander.state is State.VOLTVAR and not readings.counted(self.now)
        self._curve_at = self.now + self.control.period_s / SAMPLES_PER_PERIOD if by_clock else None
        if commander.setpoints and self._tell_der(packed(commander.stamped(step, self._sample, self.now))):
            self._unanswered = step, self._sample
            if commander.laws.rows:
                self._tell_der(commander.laws)
        if (switcher := self.planner.switcher) and not whole:
            switcher.release()
        elif switcher and switcher.moves:
            valid_s = self.control.expiry * self.control.period_s
            self._tell_der(Moves(step=step, valid_s=valid_s, rows=switcher.moves))

    def _relay(self) -> None:
        """An inverter with no sensors of its own follows its law by the meters, as the estimate assumes."""
        readings, now = self.readings, self.now
        rows = tuple(
            readings.sensed(k, now)._replace(pv_kw=-1.0 if (kw := readings.sun_kw(k, now)) is None else kw)
            for k in range(len(self.area.ders))
        )
        self._tell_der(Sensing(-1, -1, now - self._relayed_at, rows))
        self._relay_at, self._relayed_at = None, now

    def _tell_der(self, message: Message) -> bool:
        if self._der is None or not self.links[self._der].up:
            return False
        self.send(self._der, message)
        return True

    def _report(self, step: int) -> None:
        state, settled = int(self.commander.state), int(self.commander.settled)
        self.report = self.report._replace(step=step, sample=self._sample, state=state, settled=settled)
        self.tell(PLANT, self.report)
