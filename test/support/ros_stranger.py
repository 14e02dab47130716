"""A node that is no part of a deployment tries to command its inverter: `ros_stranger.py FOLDER BUS`.

Each line of input names a way to try, and is answered with whether the DER node took the setpoint.
"""

import math
import sys
import time
from collections import Counter
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Float64MultiArray

from voltreg_nodes.comms.actor import PLANT, Address
from voltreg_nodes.comms.session import Frame
from voltreg_nodes.control.messages import Output, Setpoint
from voltreg_nodes.ros.deploy.gateway_file import read_setup
from voltreg_nodes.ros.deploy.key_file import read_keys
from voltreg_nodes.ros.names import link_name, topic
from voltreg_nodes.ros.wire import Codec

folder, bus, der = Path(sys.argv[1]), Address("bus", sys.argv[2]), Address("der", sys.argv[2])
namespace, key = read_setup(folder).namespace, read_keys(folder)[link_name(bus, der)].current
KVAR = 123.25

rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
node = rclpy.create_node("stranger", namespace=namespace)
overheard, outputs, counts, recording = [], [], {}, []
reader = Codec("newton", "", None, Counter())  # frames are signed, not encrypted


def on_output(raw):
    if isinstance(body := reader.decode(raw).body, Output):
        outputs.append(body.q_kvar)


def on_diagnostics(message):
    if message.status[0].name.endswith(str(bus)):
        counts.update((pair.key, pair.value) for pair in message.status[0].values)


node.create_subscription(
    Float64MultiArray, topic(der, bus), lambda raw: overheard.append(reader.decode(raw)), 9, raw=True
)
node.create_subscription(Float64MultiArray, topic(der, PLANT), on_output, 99, raw=True)
node.create_subscription(DiagnosticArray, "/diagnostics", on_diagnostics, 99)
publisher = node.create_publisher(Float64MultiArray, topic(bus, der), 99)


def forged(signing_key, q_kvar=KVAR):
    """It echoes the DER node's latest session and stamp, so only the signature can give it away."""
    last, setpoint = overheard[-1], Setpoint(-1, -1, 0.0, q_kvar, 0.0, 0.0, 1.0)
    frame = Frame(time.time_ns() // 1000, 1, 0.0, last.session, last.stamp, 0.0, 1, 0, 0, setpoint)
    return Codec("newton", topic(bus, der), signing_key, Counter()).encode(frame)


def genuine():
    recording.append(forged(key))
    return recording[-1]


WAYS = {  # what to send, and the count that shows that it arrived
    "no key": (lambda: forged(None), "unauthentic"),
    "wrong key": (lambda: forged(bytes(32)), "unauthentic"),
    "garbage": (lambda: b"\0\1\0\0" + b"\xff" * 60, "malformed"),
    "wrong version": (lambda: forged(key).replace(b"voltreg/1", b"voltreg/2"), "wrong_version"),
    "not finite": (lambda: forged(key, math.nan), "out_of_range"),
    "right key": (genuine, "restarts"),
    "recording": (lambda: recording[-1], "refused"),
}


def spin(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        rclpy.spin_once(node, timeout_sec=0.05)


for line in sys.stdin:
    make, count = WAYS[way := line.strip()]
    spin(0.2)
    overheard.clear(), counts.clear(), outputs.clear()
    while not (overheard and counts and outputs and outputs[-1] != KVAR):
        spin(0.05)
    before = int(counts[count])
    outputs.clear()
    while KVAR not in outputs and int(counts[count]) < before + 3:
        publisher.publish(make())
        spin(0.1)
    print(f"{way}: {'moved' if KVAR in outputs else 'counted and ignored'}", flush=True)
