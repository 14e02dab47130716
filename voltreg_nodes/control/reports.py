"""What a node says of a period to whoever listens on its meter's link."""

from __future__ import annotations

from ..grid.elements import setting
from ..scenario.area import Area
from ..solvers.interface import Status
from .area_messages import Belief
from .messages import Report, State
from .plan import Plan

NO_REPORT = Report(
    step=-1,
    sample=-1,
    state=State.STARTING,
    status=-1,
    settled=1,
    iterations=0,
    messages=0,
    seconds=0.0,
    w_kk=0.0,
    w_re=0.0,
    w_im=0.0,
)


def report(area: Area, plan: Plan | None, failed: bool, messages: int, seconds: float) -> Report:
    """Without its step, sample and state. It `failed` if a round was due and did not finish."""
    if plan is None:
        return NO_REPORT._replace(status=Status.NOT_CONVERGED.code if failed else -1, messages=messages)
    result, w_kk, w = plan.result, 0.0, 0j
    if result.usable:
        services = result.services.get(area.name) or [abs(v) for v in result.voltages[area.name][:3]]
        w_kk = sum(v * v for v in services) / len(services)
        if area.site and area.site.line:  # this one W is across the line's impedance, behind its tap
            taps = (
                setting(gear, plan.believed.positions.get(name))
                for name, gear in area.network.regulators.items()
            )
            w = next(taps, area.site.line.tap) * result.w[0][1]
    return NO_REPORT._replace(
        status=result.status.code,
        iterations=result.iterations,
        messages=messages,
        seconds=seconds,
        w_kk=w_kk,
        w_re=w.real,
        w_im=w.imag,
    )


def belief(area: Area, plan: Plan, step: int) -> Belief:
    voltages = tuple(float(v) for bus in area.buses for v in plan.believed.voltages.get(bus, ()))
    return Belief(step=step, voltages=voltages, set_aside=plan.believed.set_aside)
