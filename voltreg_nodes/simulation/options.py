"""The options of a run. The command line and the launch files both take them from here."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Literal

from ..errors import InputError
from ..files.fields import spec
from ..solvers.interface import Algorithm

SHORTEST_TICK_S = 0.1


@dataclass(frozen=True)
class RunOptions:
    transport: Literal["ros", "sim"] = spec(
        "ROS 2 nodes over DDS, or the same agents in virtual time.", "ros"
    )
    processes: str = spec("How many processes host the bus nodes, or `per-bus`.", "2")
    algorithm: Algorithm = spec("What the buses run.", "newton")
    model: Literal["three-phase", "balanced"] | None = spec(
        "What the nodes optimise. By default three-phase, if the scenario and the algorithm allow.",
        None,
    )
    areas: str | None = spec(
        "How many nodes share the feeder, or `per-bus`. By default a node per bus up to 300 buses, and above "
        "that one per process.",
        None,
    )
    steps: int | None = spec("Run only the first minutes.", None, low=1)
    day: bool = spec("All daylight, in place of the cloudiest hour.", False)
    loss: float | None = spec("Chance that a neighbour message is dropped.", None, low=0, high=0.95)
    delay_ms: float | None = spec("Delay of every neighbour message.", None, low=0, high=60_000)
    seed: int = spec("Seed of the injected faults and the meters' noise.", 0, low=0)
    plant: Literal["model", "balanced", "opendss"] = spec(
        "The physics that judges the nodes: the scenario's own model, its balanced equivalent, or OpenDSS.",
        "model",
    )
    inverters: Literal["ideal", "sunspec", "sunspec-legacy"] = spec(
        "Stand-ins, or simulated inverters behind Modbus TCP with SunSpec's 700 or 100 series of models.",
        "ideal",
    )
    meters: Literal["all", "inverters"] = spec(
        "Every bus and line, or only the inverters' terminals and the substation.", "all"
    )
    meter_noise_pu: float = spec("Standard deviation of each voltmeter's error.", 0.0, low=0, high=0.1)
    taps: Literal["fixed", "hourly", "local", "optimal"] = spec(
        "Regulators and capacitors stand still, are set each hour, control themselves, or obey the nodes.",
        "fixed",
    )
    tick_s: float = spec("The plant's step between solves. 0 judges only the solves.", 5.0, low=0, high=60)
    cloud_lag_s: float = spec(
        "The far end of the feeder gets the sun this much later than the source.", 0.0, low=0, high=3600
    )
    response_s: float = spec("The time in which an inverter makes 90% of a change.", 1.0, low=0, high=600)
    realtime: bool = spec(
        "Let each minute last its control period, whether or not the buses are done.", False
    )
    cut: tuple[str, ...] = spec(
        "On sim: cut the link above a bus's area for some minutes, as BUS@FROM-TO.", ()
    )
    kill: tuple[str, ...] = spec("On sim: stop a bus's gateway for some minutes, as BUS@FROM-TO.", ())
    stick: tuple[str, ...] = spec("Jam a regulator or capacitor for some minutes, as NAME@FROM-TO.", ())
    set: tuple[str, ...] = spec("Override a scenario field, as KEY=VALUE.", ())
    out: str | None = spec("Folder for the results. By default a new one under `results/`.", None)

    def __post_init__(self) -> None:
        for field in fields(self):
            value, limits = getattr(self, field.name), field.metadata["spec"]
            if isinstance(value, int | float) and not limits.low <= value <= limits.high:
                most = f" and at most {limits.high:g}" if limits.high < float("inf") else ""
                flag = f"--{field.name.replace('_', '-')}"
                raise InputError(f"must be at least {limits.low:g}{most}, not {value}", place=flag)
        if 0 < self.tick_s < SHORTEST_TICK_S:
            raise InputError(
                f"must be 0 or at least {SHORTEST_TICK_S:g}, not {self.tick_s}", place="--tick-s"
            )
