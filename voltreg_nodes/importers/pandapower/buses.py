"""Name a pandapower network's buses, and find the bus that an element is on."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator

from ..network import JOINT, Network, Node
from .tables import Net, Row


class Buses:
    """Making it adds the buses in service to `network`."""

    def __init__(self, net: Net, network: Network) -> None:
        self._net, self._network = net, network
        rows = net.tables["bus"]
        named = len({row.name for row in rows} - {"", JOINT}) == len(rows)
        self.names = {row.index: row.name if named else str(row.index) for row in rows}
        if not named:
            network.notes.append("buses go by their indices, since their names are missing or repeated")
        drawn = {row.index: row for row in net.tables.get("bus_geodata", ())}
        for row in net.in_service("bus"):
            low, high = max(row.number("min_vm_pu", 0.0), 0.0), min(row.number("max_vm_pu", 2.0), 2.0)
            if low > high:
                raise row.error(f"crossed limits: min_vm_pu, {low:g}, is above max_vm_pu, {high:g}")
            limits = None if (low, high) == (0, 2) else (low, high)
            node = Node(row.positive("vn_kv"), limits=limits, xy=_xy(drawn.get(row.index, row)))
            network.nodes[self.names[row.index]] = node
        out = [name for name in self.names.values() if name not in network.nodes]
        network.note("buses out of service were left out, with all that is on them", out)

    def name(self, row: Row, column: str) -> str:
        index = row.number(column)
        if index not in self.names:
            raise row.error(f"{column} is {index:g}, and there is no such bus")
        return self.names[int(index)]

    def carrying(self, table: str) -> Iterator[tuple[Row, Node]]:
        """Each element of `table` that is in service, with its bus if that is too."""
        for row in self._net.in_service(table):
            if node := self._network.nodes.get(self.name(row, "bus")):
                yield row, node
            else:
                row.leave_out()


def _xy(row: Row) -> tuple[float, float] | None:
    try:
        geo = row.cells.get("geo") or {"coordinates": (row.cells["x"], row.cells["y"])}
        x, y = map(float, (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"])
    except (KeyError, TypeError, ValueError):
        return None
    return (x, y) if math.isfinite(x + y) else None
