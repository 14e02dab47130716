"""Regulate any feeder: `ros2 launch voltreg scenario.launch.py scenario:=NAME_OR_PATH`."""

from voltreg_nodes.ros.processes.launching import describe


def generate_launch_description():
    return describe()
