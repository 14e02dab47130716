"""The unbalanced three-phase plant: an OpenDSS model, with the scenario's DERs connected to it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ..grid.errors import InputError
from ..grid.importers.opendss_engine import compile_model
from ..grid.powerflow import PowerFlowError
from ..grid.site import Feeder
from .grid import AS_GIVEN, GridState, Positions
from .opendss_wiring import Terminal, bus_of, find_wiring

TOLERANCES_PU = (1e-9, 1e-7, 1e-5)  # very short lines can put the first out of rounding's reach
CONTROLS_OFF = -1


class Leg(NamedTuple):
    """Two nodes of a bus between which a phase is measured and fed. Node 0 is earth."""

    phase: int
    back: int
    base_v: float


class Winding(NamedTuple):
    transformer: str
    number: int
    tap: float  # as the model gives it


class OpenDssGrid:
    """The model's own controls are off, and its PV systems and storage give way to the scenario's.

    `regulated` names the buses below the lines whose taps may move, and `compensated` those whose capacitors
    may open. Raises InputError if the model does not fit the feeder.
    """

    def __init__(
        self, model: Path, feeder: Feeder, regulated: Collection[str] = (), compensated: Collection[str] = ()
    ) -> None:
        self._dss = dss = compile_model(model)
        self._source, self._positions = next(iter(feeder)), AS_GIVEN
        self._load_scale = dss.Solution.LoadMult()
        dss.Solution.ControlMode(CONTROLS_OFF)
        try:
            self._wiring = find_wiring(dss, feeder)
            self._legs = {name: self._find_legs(name) for name in feeder}
            self._windings = {name: self._find_windings(name) for name in regulated}
            self._capacitors = {name: self._find_capacitors(name) for name in compensated}
        except InputError as error:
            raise InputError(error.cause, file=model) from None
        for element, _ in self._elements("pvsystem", "storage"):
            dss.Circuit.Disable(element)
        self._loads = self._elements("load", "generator")
        self._ders = {
            name: list(self._connect(index, name))
            for index, (name, site) in enumerate(feeder.items())
            if site.controllable
        }
        self._solve()
        self._nodes = {node: k for k, node in enumerate(dss.Circuit.AllNodeNames())}

    def solve(
        self, der_kva: Mapping[str, complex], load: float, positions: Positions = AS_GIVEN
    ) -> GridState:
        dss = self._dss
        if positions != self._positions:
            self._switch(positions)
        dss.Solution.LoadMult(self._load_scale * load)
        for name, parts in self._ders.items():
            drawn = -der_kva.get(name, 0j) / len(parts)
            for part in parts:
                dss.Loads.Name(part)
                dss.Loads.kW(drawn.real)
                dss.Loads.kvar(drawn.imag)
        self._solve()
        return self._read(der_kva)

    def _solve(self) -> None:
        solution = self._dss.Solution
        for tolerance in TOLERANCES_PU:
            solution.Convergence(tolerance)
            solution.Solve()
            if solution.Converged():
                return
        raise PowerFlowError("OpenDSS's power flow does not converge")

    def _read(self, der_kva: Mapping[str, complex]) -> GridState:
        dss = self._dss
        volts, powers = _complex(dss.Circuit.AllBusVolts()), _complex(dss.PDElements.AllPowers())

        def at(bus: str, node: int) -> complex:
            return volts[self._nodes[f"{bus.lower()}.{node}"]] if node else 0j

        def entering(terminals: Iterable[Terminal]) -> complex:
            return sum(sum(powers[end.conductors]) for end in {t[:2]: t for t in terminals}.values())

        phases, v_pu = {}, {}
        for name, legs in self._legs.items():
            found = {leg.phase: abs(at(name, leg.phase) - at(name, leg.back)) / leg.base_v for leg in legs}
            phases[name] = tuple(found.get(phase, 0.0) for phase in (1, 2, 3))
            v_pu[name] = sum(found.values()) / len(found)
        routes = self._wiring.routes
        sent = {name: entering(hop.near for hop in route[0]) for name, route in routes.items()}
        received = {name: -entering(hop.far for hop in route[-1]) for name, route in routes.items()}

        drawn = dict.fromkeys(self._legs, 0j)
        for element, name in self._loads:
            dss.Circuit.SetActiveElement(element)
            drawn[name] += sum(_complex(dss.CktElement.Powers()))
        injection = {name: der_kva.get(name, 0j) - power for name, power in drawn.items()}
        injection[self._source] = entering(hop.near for hop in self._wiring.outlets)
        return GridState(v_pu, injection, drawn, sent, received, dss.Circuit.Losses()[0] / 1000, phases)

    def _switch(self, positions: Positions) -> None:
        dss, self._positions = self._dss, positions
        for name, windings in self._windings.items():
            for transformer, number, tap in windings:
                dss.Transformers.Name(transformer)
                dss.Transformers.Wdg(number)
                wanted = tap + positions.raised.get(name, 0.0)
                dss.Transformers.Tap(min(max(wanted, dss.Transformers.MinTap()), dss.Transformers.MaxTap()))
        for name, capacitors in self._capacitors.items():
            for capacitor, states in capacitors.items():
                dss.Capacitors.Name(capacitor)
                dss.Capacitors.States([0] * len(states) if name in positions.opened else states)

    def _elements(self, *kinds: str) -> list[tuple[str, str]]:
        """The enabled elements of these kinds on the feeder, each with the scenario's bus that feeds it."""
        dss, found = self._dss, []
        for element in dss.Circuit.AllElementNames():
            if element.partition(".")[0].lower() in kinds:
                dss.Circuit.SetActiveElement(element)
                name = self._wiring.home.get(bus_of(dss.CktElement.BusNames()[0]))
                if name is not None and dss.CktElement.Enabled():
                    found.append((element, name))
        return found

    def _find_legs(self, name: str) -> list[Leg]:
        """Each phase against the neutral or, where there is none, against the next phase."""
        self._dss.Circuit.SetActiveBus(name)
        nodes, base_v = self._dss.Bus.Nodes(), self._dss.Bus.kVBase() * 1000
        phases = sorted(node for node in nodes if node <= 3)
        if not phases:
            raise InputError(f"bus {name} has none of the nodes 1, 2 and 3")
        if not base_v:
            raise InputError(f"bus {name} has no base voltage: add `Set VoltageBases` and `CalcVoltageBases`")
        if name in self._wiring.ungrounded and len(phases) > 1:
            pairs = [pair for pair in ((1, 2), (2, 3), (3, 1)) if set(pair) <= set(phases)]
            return [Leg(*pair, base_v * math.sqrt(3)) for pair in pairs]
        return [Leg(phase, 4 if 4 in nodes else 0, base_v) for phase in phases]

    def _find_windings(self, name: str) -> list[Winding]:
        """The far windings of the transformers on the line: those with a tap changer, if any has one."""
        dss = self._dss
        ends = {
            (hop.far.element.partition(".")[2], hop.far.number)
            for stretch in self._wiring.routes[name]
            for hop in stretch
            if hop.far.element.startswith("transformer.")
        }
        controlled = {dss.RegControls.Transformer().lower() for _ in dss.RegControls}
        windings = []
        for transformer, number in sorted({end for end in ends if end[0] in controlled} or ends):
            dss.Transformers.Name(transformer)
            dss.Transformers.Wdg(number)
            windings.append(Winding(transformer, number, dss.Transformers.Tap()))
        if not windings:
            raise InputError(f"the scenario has a regulator above bus {name}, but the model no transformer")
        return windings

    def _find_capacitors(self, name: str) -> dict[str, list[int]]:
        """The state of each bank's steps while it is closed."""
        banks = {}
        for element, bus in self._elements("capacitor"):
            if bus == name:
                self._dss.Capacitors.Name(bank := element.partition(".")[2])
                banks[bank] = list(self._dss.Capacitors.States())
        if not banks:
            raise InputError(f"the scenario switches a capacitor at bus {name}, but the model has none there")
        return banks

    def _connect(self, index: int, name: str) -> Iterator[str]:
        """Add one constant-power element for each of the bus's legs."""
        for phase, back, base_v in self._legs[name]:
            part = f"voltreg_der_{index}_{phase}"
            self._dss.Text.Command(
                f"new load.{part} phases=1 kv={base_v / 1000} kw=0 kvar=0 status=fixed vminpu=0.5 vmaxpu=2"
            )
            self._dss.CktElement.BusNames([f"{name}.{phase}.{back}"])  # so that no name passes the parser
            yield part


def _complex(pairs: list[float]) -> list[complex]:
    return [complex(re, im) for re, im in zip(pairs[::2], pairs[1::2], strict=True)]
