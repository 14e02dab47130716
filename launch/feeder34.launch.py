"""Regulate the IEEE 34-bus feeder. `ros2 launch voltreg feeder34.launch.py -s` lists the arguments."""

from voltreg_nodes.ros.processes.launching import describe


def generate_launch_description():
    return describe("feeder34")
