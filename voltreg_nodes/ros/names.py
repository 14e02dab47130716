"""ROS names for nodes and topics."""

from __future__ import annotations

import hashlib
import re

from ..comms.actor import Address
from ..errors import InputError

NAMESPACE = "/voltreg"
WATCHER = Address("watch")


def check_namespace(text: str) -> None:
    if len(text) > 100 or not re.fullmatch(r"/|(/[A-Za-z_][A-Za-z0-9_]*)+", text):
        cause = f"expected a ROS namespace such as {NAMESPACE}, of at most 100 characters, not {text[:110]!r}"
        raise InputError(cause, path=("namespace",))


def token(role: str, text: str) -> str:
    """`bus_650`, or for text that ROS would refuse, one like `busd44362d67d_a_b`. No two texts share one."""
    readable = "_".join(re.findall("[A-Za-z0-9]+", text))[:40].rstrip("_")
    if readable == text:
        return f"{role}_{text}" if text else role
    return f"{role}{hashlib.sha256(text.encode()).hexdigest()[:10]}_{readable}".rstrip("_")


def node_name(address: Address) -> str:
    return token(*address)


def topic(sender: Address, receiver: Address) -> str:
    """One direction of a link, relative to the namespace."""
    return f"{node_name(sender)}/to/{node_name(receiver)}"


def link_name(one: Address, other: Address) -> str:
    """Both directions of a link, as a key file has it."""
    return "-".join(sorted((node_name(one), node_name(other))))
