"""Regulate every phase of the IEEE 123-bus feeder. `ros2 launch` with `-s` lists the arguments."""

from voltreg_nodes.ros.processes.launching import describe


def generate_launch_description():
    return describe("feeder123_unbalanced")
