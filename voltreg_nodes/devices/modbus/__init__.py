"""Modbus over TCP or a serial port, and the devices that are read by a map of registers."""

from __future__ import annotations

from importlib.util import find_spec

from ...errors import missing_extra

LOOPBACK = "127.0.0.1"


def require_libraries() -> None:
    """Raises InputError unless the drivers' libraries are installed."""
    if not all(map(find_spec, ["sunspec2", "serial", "pymodbus"])):
        raise missing_extra("a Modbus device", "sunspec")
