"""Drivers for inverters, batteries and meters with SunSpec's registers."""

from .. import modbus


def require_libraries(server: bool = False) -> None:
    modbus.require_libraries()
