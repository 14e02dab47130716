"""SunSpec inverters over Modbus TCP: a driver for real ones, and a simulated one to try it on."""

from __future__ import annotations

from importlib.util import find_spec

from ...errors import missing_extra

LOOPBACK = "127.0.0.1"


def require_libraries(server: bool = False) -> None:
    """Raises InputError unless the driver's libraries, and with `server` the simulator's, are installed."""
    if not all(map(find_spec, ["sunspec2", "serial"] + ["pymodbus"] * server)):
        raise missing_extra("a SunSpec inverter", "sunspec")
