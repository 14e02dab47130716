"""Read-only parameters, for `ros2 param`.

A node's six parameter services cost 1 MB, and discovery grows with the square of their number. So a process
with many nodes starts a node's services only when a tool asks for them, which the tool waits for.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from time import monotonic
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter_service import ParameterService

from ...comms.actor import Address
from ...scenario.area import Area
from ...version import version
from ..names import node_name
from ..node import ActorNode
from ..qos import link_qos, qos_name

FEW_NODES = 8
IDLE_S, ASKED_S, ATTENTION_S = 0.5, 0.02, 5.0  # it polls faster for a while after each request
REFUSAL = "voltreg's parameters are read-only; change the scenario or gateway.yaml"


def parameters_of(node: ActorNode) -> dict[str, Any]:
    """Those with no value are left out, since ROS has none for that."""
    setup, area = node.setup, node.area
    values: dict[str, Any] = {"version": version(), "process": setup.name, "algorithm": setup.algorithm}
    control = asdict(setup.control).items()  # an algorithm's own settings are nested, which ROS cannot hold
    values |= {f"control.{name}": value for name, value in control if not isinstance(value, dict)}
    if setup.bench:
        values["scenario"] = setup.bench.scenario
    if area:
        values |= {"bus": area.name, "buses": list(area.buses), "commands_taps": area.commanded}
        values["model"] = "balanced" if area.network.balanced else "three-phase"
        values |= _of_bus(area) if node.actor.address.role == "bus" else _of_ders(area)
    return {name: value for name, value in values.items() if value is not None and value != []}


def _of_bus(area: Area) -> dict[str, Any]:
    values: dict[str, Any] = {"parent": area.parent, "neighbours": list(area.neighbours)}
    for limit in ("v_min_pu", "v_max_pu"):
        each = [float(getattr(area.site or area.network.buses[bus], limit)) for bus in area.buses]
        values[limit] = each if each[1:] else each[0]
    for neighbour, link in area.links.items():
        prefix = f"qos.{node_name(Address('bus', neighbour))}"
        values[f"{prefix}.profile"] = qos_name(link)
        values |= {f"{prefix}.{name}": value for name, value in asdict(link_qos(link)).items()}
    return values


def _of_ders(area: Area) -> dict[str, Any]:
    inverters = [der.site.bus.inverter for der in area.ders]
    return {
        "ders": [der.name for der in area.ders],
        "kva": [float(inverter.kva) if inverter else 0.0 for inverter in inverters],
        "pv_kw": [float(inverter.pv_kw) if inverter else 0.0 for inverter in inverters],
        "switchgear": list(area.switchgear),
    }


class Parameters:
    """It polls, so that the wait for frames does not grow by six services a node."""

    def __init__(self, nodes: Iterable[ActorNode]) -> None:
        self._closed = {f"{each.node.get_fully_qualified_name()}/list_parameters": each for each in nodes}
        self._services: list[Any] = []
        self._asked_at = -ATTENTION_S
        if len(self._closed) <= FEW_NODES:
            self._open(list(self._closed))

    def serve(self) -> float:
        """Returns the time until it wants to be called again."""
        for node in self._closed.values():  # any of them can read the graph, which lists what clients want
            self._open([name for name, _ in node.node.get_service_names_and_types() if name in self._closed])
            break
        for service in self._services:
            with suppress(Exception):  # no request may stop the control
                request, header = service.handle.service_take_request(service.srv_type.Request)
                if header is not None:
                    self._asked_at = monotonic()
                    service.send_response(service.callback(request, service.srv_type.Response()), header)
        return ASKED_S if monotonic() < self._asked_at + ATTENTION_S else IDLE_S

    def _open(self, names: list[str]) -> None:
        for name in names:
            owner = self._closed.pop(name)
            node, self._asked_at = owner.node, monotonic()
            fixed = [(*pair, ParameterDescriptor(read_only=True)) for pair in parameters_of(owner).items()]
            node.declare_parameters("", fixed, ignore_override=True)
            node.add_on_set_parameters_callback(
                lambda _: SetParametersResult(successful=False, reason=REFUSAL)
            )
            ParameterService(node)
            self._services += node.services
