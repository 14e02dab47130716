"""Write one of a device's functions, and see that it took."""

from __future__ import annotations

import math
import time
from contextlib import suppress

from .connection import Connection, Unfit
from .points import Control

READ_BACK_PAUSE_S = 0.1


def choose(device: Connection, choices: tuple[Control, ...], what: str, needs_revert: bool) -> Control:
    """The first of the ways to set something that the device implements."""

    def offered(control: Control, *names: str) -> bool:
        return all(device.get(control.model, name) is not None for name in names)

    usable = [each for each in choices if offered(each, each.value, each.enable, *each.fixed)]
    if not usable:
        raise Unfit(f"it implements no way to set {what} in model 704 or 123")
    timed = [each for each in usable if offered(each, each.timer)]
    if needs_revert and not timed:
        raise Unfit(f"it has no revert timer for {what}; `needs_revert: false` accepts that")
    return (timed or usable)[0]


def differences(device: Connection, control: Control, value: float | None) -> list[str]:
    """The points that do not hold `value`. None stands for the function switched off."""
    wanted: dict[str, float] = {control.enable: value is not None}
    if value is not None:
        wanted = {**control.fixed, control.value: value, **wanted}
    return [name for name, each in wanted.items() if not device.holds(control.model, name, each)]


def put(device: Connection, control: Control, value: float | None, until: float, patience_s: float) -> None:
    """Hold `value` up to the monotonic time `until`. The model must just have been read. Raises Unfit."""
    for _ in range(2):  # the scale factor may change between the read and the write
        step = device.step(control.model, control.value)
        _write(device, control, value, until)
        given_up_at = time.monotonic() + patience_s
        while True:
            device.read(control.model)
            if not (wrong := differences(device, control, value) + _unarmed(device, control, value, until)):
                return
            if device.step(control.model, control.value) != step:
                break
            if time.monotonic() >= given_up_at:
                raise Unfit(f"it ignored a write to {wrong[0]} in model {control.model}")
            time.sleep(READ_BACK_PAUSE_S)  # some devices show a write only after a while
    raise Unfit(f"the scale factor of {control.value} keeps changing")


def _write(device: Connection, control: Control, value: float | None, until: float) -> None:
    """The enable goes last, or the device would act on the old value, or with no timer."""
    model = control.model
    if value is not None:
        for name, setting in {**control.wished, **control.fixed}.items():
            if device.get(model, name) not in (None, setting):
                with suppress(Unfit):  # the read-back checks those that matter
                    device.write(model, name, setting)
        if device.get(model, control.timer) is not None:
            device.write(model, control.timer, max(math.floor(until - time.monotonic()), 1))  # 0 is "never"
        device.write(model, control.value, value)
    device.write(model, control.enable, value is not None)


def _unarmed(device: Connection, control: Control, value: float | None, until: float) -> list[str]:
    """The timer, if it would never run out, or only long after the setpoint has."""
    timer_s = device.get(control.model, control.timer)
    if value is None or timer_s is None or 0 < timer_s <= 2 * max(until - time.monotonic(), 0.0) + 60:
        return []
    return [control.timer]
