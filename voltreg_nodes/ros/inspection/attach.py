"""Let ROS's tools see a host's nodes."""

from __future__ import annotations

import logging

from rclpy.logging import LoggingSeverity

from ...devices import der
from ..arguments import overrides_parameters, ros_arguments
from ..host import Host
from .bus_nodes import bus_nodes
from .diagnostics import Diagnostics
from .journal import Journal, Relay
from .lookout import Lookout, give_sight
from .parameters import REFUSAL, Parameters
from .topics import Topics


def attach(host: Host) -> None:
    """Call it once the host has all its nodes."""
    if overrides_parameters(ros_arguments()):
        host.logger.warning(f"overrides have no effect: {REFUSAL}")
    if not host.setup.study:
        logging.getLogger("voltreg_nodes").addHandler(Relay(host.logger))
        der.log.setLevel(logging.ERROR)  # its warnings are its alarms, which the journal has
    host.repeat(Parameters(host.nodes.values()).serve)
    if buses := bus_nodes(host.nodes):
        host.repeat(Diagnostics(buses).publish)
    for bus in buses:
        if not host.setup.study or bus.bus.node.get_logger().is_enabled_for(LoggingSeverity.WARN):
            host.repeat(Journal(bus).write)
        host.repeat(Topics(bus).refresh)
        give_sight(bus)
        if bus.agent.area.parent is None:
            host.repeat(Lookout(host, bus).serve)
