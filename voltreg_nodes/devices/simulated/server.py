"""Serve simulated devices over Modbus TCP, on the loopback interface only."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable, Coroutine, Mapping, Sequence
from functools import cache
from threading import Thread
from typing import Any, Protocol, TypeVar

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import NoSuchIdException
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from ...errors import InputError
from ..modbus import LOOPBACK
from .quirks import Quirks

T = TypeVar("T")
TABLES = {
    1: "coil",
    2: "discrete",
    3: "holding",
    4: "input",
    5: "coil",
    6: "holding",
    15: "coil",
    16: "holding",
}


class Simulated(Protocol):
    quirks: Quirks

    def advance(self, now: float) -> None: ...

    def read(self, table: str, address: int, count: int) -> list[int] | None: ...

    def write(self, table: str, address: int, words: Sequence[int]) -> bool: ...


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """One thread serves all of a process's devices."""
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it logs every client that hangs up
    loop = asyncio.new_event_loop()
    Thread(target=loop.run_forever, name="modbus", daemon=True).start()
    return loop


def _run(coroutine: Coroutine[Any, Any, T]) -> T:
    return asyncio.run_coroutine_threadsafe(coroutine, _loop()).result()


class Server:
    """It listens on `port`, or on a free one for 0. With no `clock`, its owner advances the devices.

    It is its own pymodbus context, so that each request goes straight to the device with that unit id.
    """

    def __init__(
        self, units: Mapping[int, Simulated], port: int = 0, clock: Callable[[], float] | None = None
    ) -> None:
        self._units, self._clock = units, clock
        self._server, self.port = _run(self._listen(port))

    def drop(self) -> None:
        """Hang up on every client."""
        _run(self._hang_up())

    def close(self) -> None:
        _run(self._server.shutdown())

    def device_ids(self) -> list[int]:
        return list(self._units)

    async def async_getValues(self, unit: int, function: int, address: int, count: int = 1) -> Any:
        if isinstance(device := await self._reach(unit, function), ExcCodes):
            return device
        words = device.read(TABLES[function], address, count)
        if words is None:
            return ExcCodes.ILLEGAL_ADDRESS
        return words if TABLES[function] in ("holding", "input") else list(map(bool, words))

    async def async_setValues(self, unit: int, function: int, address: int, values: list[int]) -> Any:
        if isinstance(device := await self._reach(unit, function), ExcCodes):
            return device
        taken = not device.quirks.locked and device.write(TABLES[function], address, list(map(int, values)))
        self._advance(device)
        return None if taken else ExcCodes.ILLEGAL_ADDRESS

    async def _reach(self, unit: int, function: int) -> Simulated | ExcCodes:
        if (device := self._units.get(unit)) is None:
            return ExcCodes.GATEWAY_NO_RESPONSE
        if device.quirks.silent:
            raise NoSuchIdException("silent")  # which the server leaves unanswered
        await asyncio.sleep(device.quirks.delay_s)
        self._advance(device)
        return device if function in TABLES else ExcCodes.ILLEGAL_FUNCTION

    async def _listen(self, port: int) -> tuple[Any, int]:
        server: Any = ModbusTcpServer(
            SimDevice(1, SimData(0, datatype=DataType.REGISTERS)),
            address=(LOOPBACK, port),
            ignore_missing_devices=True,
            trace_connect=self._connected,
        )
        server.context = self
        if not await server.listen():
            raise InputError(f"cannot listen on port {port} of {LOOPBACK}: it is taken or not allowed")
        return server, server.transport.sockets[0].getsockname()[1]

    async def _hang_up(self, keep: int = 0) -> None:
        for connection in list(self._server.active_connections.values())[keep:]:
            connection.close()

    def _connected(self, up: bool) -> None:
        if up and any(device.quirks.one_connection for device in self._units.values()):
            asyncio.run_coroutine_threadsafe(self._hang_up(keep=1), _loop())

    def _advance(self, device: Simulated) -> None:
        if self._clock:
            device.advance(self._clock())
