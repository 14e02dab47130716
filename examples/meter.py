"""Feed a deployed bus signed measurements: `python meter.py GATEWAY_FOLDER BUS`.

Each line of standard input is one reading: voltage in pu, load in kW and kvar, and available PV in kW.
A blank line is skipped, and so is any other that is not four numbers, with a message.
"""

import select
import sys
from functools import partial
from secrets import SystemRandom

from voltreg_nodes.control.actor import PLANT, Actor, Address
from voltreg_nodes.control.messages import Measurement
from voltreg_nodes.ros.joining import join


class Meter(Actor):
    """The base class does the handshake that a signed link needs, and resends what is lost."""

    def __init__(self, bus, control, now):
        self.bus, self.ended = Address("bus", bus), False
        super().__init__(PLANT, [self.bus], control.silence * control.period_s, SystemRandom(), now)
        self.alarm_at = now

    def on_alarm(self):
        self.alarm_at = self.now + 0.1
        if self.links[self.bus].up and select.select([0], [], [], 0)[0]:
            if line := sys.stdin.buffer.raw.readline():
                self.read(line.decode("utf-8-sig", "replace").strip())
            self.ended = not line

    def read(self, line):
        try:
            v_pu, load_kw, load_kvar, pv_kw = map(float, line.split())
        except ValueError:
            if line:
                print(f"skipped {line[:80]!r}: expected four numbers", file=sys.stderr)
        else:
            self.send(self.bus, Measurement(-1, -1, v_pu, v_pu, v_pu, load_kw, load_kvar, pv_kw))


with join(sys.argv[1]) as host:
    meter = host.add(partial(Meter, sys.argv[2], host.setup.control), name="meter")
    host.run(lambda: meter.ended)
