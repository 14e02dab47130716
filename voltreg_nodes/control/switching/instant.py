"""The best positions at one instant, for `voltreg solve --taps optimal`."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from functools import partial

from ...scenario.area import Area
from ...scenario.settings import Control
from ...solvers.area_problem import area_problem
from ...solvers.interface import Message
from ..round import Round, Steps
from .books import whole_range
from .choice import Chooser

PASSES = (0.1, 0.2, 0.3, 0.4)


def best_positions(areas: Mapping[str, Area], control: Control, sun: float, load: float) -> dict[str, int]:
    """Of all the switchgear, by the nodes' own choice over perfect links."""
    positions = {name: gear.position for area in areas.values() for name, gear in area.switchgear.items()}
    mail: deque[tuple[str, str, Message, int]] = deque()

    def send(sender: str, to: str, message: Message, channel: int) -> None:
        mail.append((sender, to, message, channel))

    def steps(area: Area) -> Steps[None]:
        problem, free = area_problem(area, sun, load), whole_range(area.switchgear)
        if choice := (yield from Chooser(control).choose(rounds[area.name], problem, free, PASSES)):
            positions.update(choice.positions)

    rounds = {
        n: Round(area.parent, tuple(area.children), True, partial(send, n)) for n, area in areas.items()
    }
    for name, area in areas.items():
        rounds[name].run(steps(area), lambda _: None)
    while mail:
        sender, to, message, channel = mail.popleft()
        rounds[to].receive(channel, sender, message)
    return positions
