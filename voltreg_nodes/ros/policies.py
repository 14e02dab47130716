"""QoS profiles as rclpy takes them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, QoSProfile, ReliabilityPolicy

from .qos import Qos

# Links to meters and DERs offer the most and ask for the least, so any program's default QoS matches them.
OFFERED, REQUESTED = Qos("reliable"), Qos("best_effort")
ASKING = QoSProfile(depth=8)  # reliable, since a picture of a large feeder takes many packets
LATCHED = QoSProfile(depth=2, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # a late reader gets them too


def offer(qos: Qos, period_s: float) -> QoSProfile:
    """For a publisher."""
    times = {"deadline": qos.deadline, "lifespan": qos.lifespan, "liveliness_lease_duration": qos.lease}
    limits: dict[str, Any] = {name: Duration(seconds=t * period_s) for name, t in times.items() if t}
    return QoSProfile(
        depth=qos.depth,
        reliability=ReliabilityPolicy[qos.reliability.upper()],
        liveliness=LivelinessPolicy[qos.liveliness.upper()],
        **limits,
    )


def request(qos: Qos, period_s: float) -> QoSProfile:
    """For a subscription. A lifespan there would compare two gateways' clocks, which need not agree."""
    return offer(replace(qos, lifespan=None), period_s)
