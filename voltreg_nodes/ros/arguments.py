"""ROS's own arguments, which follow `--ros-args` on a command line, up to a `--`."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence

from ..errors import InputError

FLAG = "--ros-args"


def split_arguments(argv: Sequence[str]) -> tuple[list[str], list[str]]:
    """The program's arguments, and ROS's."""
    own: list[str] = []
    ros: list[str] = []
    taking = own
    for word in argv:
        if word == FLAG or (word == "--" and taking is ros):
            taking = ros if word == FLAG else own
        else:
            taking.append(word)
    return own, ros


def ros_arguments() -> list[str]:
    """This process's, from where rclpy would take them."""
    arguments = split_arguments(sys.argv[1:])[1]
    if any(re.match("__(node|name):=", word) for word in arguments):
        raise InputError("a process has several nodes, which cannot all take one name", place=FLAG)
    return arguments


def namespace_in(arguments: Sequence[str], default: str) -> str:
    """The namespace that these arguments move every node to. As in ROS, the first rule counts."""
    return next((word.removeprefix("__ns:=") for word in arguments if word.startswith("__ns:=")), default)


def overrides_parameters(arguments: Sequence[str]) -> bool:
    return not {"-p", "--param", "--params-file"}.isdisjoint(arguments)
