"""Serve a simulated inverter over Modbus TCP, on the loopback interface only."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable, Coroutine
from functools import cache
from threading import Thread
from typing import Any, TypeVar

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from ...errors import InputError
from . import LOOPBACK
from .simulated import BASE_ADDRESS, SimulatedInverter

T = TypeVar("T")
UNIT = 1
FUNCTIONS = 3, 6, 16  # read, write one and write several holding registers


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """One thread serves all of a process's inverters."""
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it logs every client that hangs up
    loop = asyncio.new_event_loop()
    Thread(target=loop.run_forever, name="modbus", daemon=True).start()
    return loop


def _run(coroutine: Coroutine[Any, Any, T]) -> T:
    return asyncio.run_coroutine_threadsafe(coroutine, _loop()).result()


class Server:
    """It listens on `port`, or on a free one for 0. With no `clock`, its owner advances the inverter."""

    def __init__(
        self, inverter: SimulatedInverter, port: int = 0, clock: Callable[[], float] | None = None
    ) -> None:
        self.inverter, self._clock = inverter, clock
        self._server, self.port = _run(self._listen(port))

    def drop(self) -> None:
        """Hang up on every client."""
        _run(self._hang_up())

    def close(self) -> None:
        _run(self._server.shutdown())

    async def _listen(self, port: int) -> tuple[Any, int]:
        block = SimData(BASE_ADDRESS, count=self.inverter.length, datatype=DataType.REGISTERS)
        device = SimDevice(UNIT, block, action=self._answer)
        server: Any = ModbusTcpServer(device, address=(LOOPBACK, port), trace_connect=self._connected)
        if not await server.listen():
            raise InputError(f"cannot listen on port {port} of {LOOPBACK}: it is taken or not allowed")
        return server, server.transport.sockets[0].getsockname()[1]

    async def _hang_up(self, keep: int = 0) -> None:
        for connection in list(self._server.active_connections.values())[keep:]:
            connection.close()

    def _connected(self, up: bool) -> None:
        if up and self.inverter.quirks.one_connection:
            asyncio.run_coroutine_threadsafe(self._hang_up(keep=1), _loop())

    async def _answer(
        self, function: int, start: int, address: int, count: int, registers: list[int], written: Any
    ) -> ExcCodes | None:
        if function not in FUNCTIONS:
            return ExcCodes.ILLEGAL_FUNCTION
        await asyncio.sleep(self.inverter.quirks.delay_s)
        self._advance()
        if not written:
            registers[address - start : address - start + count] = self.inverter.read(address, count)
        elif not self.inverter.write(address, written):
            return ExcCodes.ILLEGAL_ADDRESS
        self._advance()
        return None

    def _advance(self) -> None:
        if self._clock:
            self.inverter.advance(self._clock())
