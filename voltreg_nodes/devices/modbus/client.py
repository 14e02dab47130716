"""Read and write one Modbus device. Every call blocks."""

from __future__ import annotations

import logging
import os
import socket
from collections.abc import Callable, Sequence
from threading import Lock
from typing import Any

import serial
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusException

from ...scenario.hardware import Modbus
from ..clock import Clock
from ..reading import Silent, Unfit

ILLEGAL_FUNCTION = 1
EXCEPTIONS = {
    ILLEGAL_FUNCTION: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    5: "still at work",
    6: "busy",
}
UNREACHED = 10, 11  # a Modbus gateway's word for a unit that does not answer it
READS = {
    "holding": "read_holding_registers",
    "input": "read_input_registers",
    "coil": "read_coils",
    "discrete": "read_discrete_inputs",
}

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # the drivers name each fault once


class Refused(Unfit):
    """The device answered with an exception."""

    def __init__(self, request: str, code: int) -> None:
        self.code, self.reason = code, f"exception {code}, {EXCEPTIONS.get(code, 'of its own')}"
        super().__init__(f"it refused {request} ({self.reason})")

    @property
    def final(self) -> bool:
        """Whether the same request would be refused later too."""
        return self.code <= 3


class _Line:
    """One connection or serial port. All the units behind it take turns, since many allow only one."""

    def __init__(self, settings: Modbus) -> None:
        self.lock, self.users, self._settings = Lock(), 0, settings
        self.client: Any = None

    def open(self, timeout_s: float) -> None:
        """pymodbus would connect by itself, but keeps the cause of a failure to its log."""
        to = self._settings
        if to.serial:
            parity = to.parity[0].upper()
            port: Any = serial.Serial(to.host, to.baud, 8, parity, to.stop_bits, timeout_s, exclusive=True)
            port.write_timeout = timeout_s
            self.client = ModbusSerialClient(to.host, baudrate=to.baud, stopbits=to.stop_bits, retries=0)
        else:
            port = socket.create_connection((to.host, to.port), timeout_s)
            self.client = ModbusTcpClient(to.host, port=to.port, retries=0)
        self.client.socket = port

    def close(self) -> None:
        client, self.client = self.client, None
        if client:
            client.close()


_lines: dict[tuple[str, int], _Line] = {}
_lines_lock = Lock()


class Client:
    """Raises Silent or Refused. `answered_at` and `answer_s` are of the last answer."""

    def __init__(self, settings: Modbus, clock: Clock) -> None:
        self.answered_at, self.answer_s = clock.now(), 0.0
        self._settings, self._clock = settings, clock
        self._singly = False  # whether it takes only the functions that write one value
        self._line: _Line | None = None

    def read(self, table: str, address: int, count: int) -> list[int]:
        answer = self._ask(
            f"to read {table} register {address}",
            lambda client, unit: getattr(client, READS[table])(address, count=count, device_id=unit),
            repeatable=True,
        )
        bits = table in ("coil", "discrete")
        values = [int(bit) for bit in answer.bits[:count]] if bits else list(answer.registers)
        if len(values) != count:
            raise Silent(f"it answered with {len(values)} values, where {count} were asked for")
        return values

    def write(self, table: str, address: int, values: Sequence[int]) -> None:
        """By function 16 or 15, and for a device that lacks those by 6 or 5."""
        name, data = (
            ("write_coil", [*map(bool, values)]) if table == "coil" else ("write_register", [*values])
        )
        what = f"a write to {table} register {address}"
        if not (self._singly and len(data) == 1):
            try:
                self._ask(
                    what, lambda client, unit: getattr(client, f"{name}s")(address, data, device_id=unit)
                )
                return
            except Refused as error:
                if error.code != ILLEGAL_FUNCTION or len(data) > 1:
                    raise
        self._singly = False
        self._ask(what, lambda client, unit: getattr(client, name)(address, data[0], device_id=unit))
        self._singly = True

    def close(self) -> None:
        with _lines_lock:
            line, self._line = self._line, None
            if line:
                line.users -= 1
                if not line.users:
                    del _lines[self._key]
                    line.close()

    def _join(self) -> _Line:
        if self._line is None:
            to = self._settings
            self._key = os.path.realpath(to.host) if to.serial else to.host, to.port
            with _lines_lock:
                self._line = _lines.setdefault(self._key, _Line(to))
                self._line.users += 1
        return self._line

    def _ask(self, what: str, request: Callable[[Any, int], Any], repeatable: bool = False) -> Any:
        line = self._join()
        with line.lock:
            began, reused = self._clock.now(), line.client is not None
            try:
                answer = self._exchange(line, request)
            except Silent as error:  # devices close idle connections, so an old one earns a second try
                if not (reused and repeatable and isinstance(error.__cause__, ConnectionException | OSError)):
                    raise
                answer = self._exchange(line, request)
        if answer.isError() and answer.exception_code in UNREACHED:
            raise Silent("its Modbus gateway gets no answer from it")
        self.answered_at = self._clock.now()
        self.answer_s = self.answered_at - began
        if answer.isError():
            raise Refused(what, answer.exception_code)
        return answer

    def _exchange(self, line: _Line, request: Callable[[Any, int], Any]) -> Any:
        timeout_s = self._settings.timeout_s
        try:
            if line.client is None:
                line.open(timeout_s)
            for part in line.client, line.client.transaction:
                part.comm_params.timeout_connect = timeout_s
            return request(line.client, self._settings.unit)
        except Exception as error:  # pymodbus and pyserial let struct and termios errors through
            line.close()
            if isinstance(error, ConnectionException):
                raise Silent("it hung up") from error
            if isinstance(error, ModbusException | TimeoutError):
                raise Silent(f"it gives no usable answer within {timeout_s:g} s") from None
            cause = getattr(error, "strerror", None) or error
            raise Silent(" ".join(f"it cannot be reached: {cause}".split())) from error
