"""The unbalanced three-phase plant: an OpenDSS model, with the scenario's DERs connected to it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...grid.powerflow import PowerFlowError
from ...grid.problem import BASE_KVA
from ...importers.opendss.circuit import Element
from ...importers.opendss.engine import compile_model
from ...scenario.site import Feeder
from .model import AS_GIVEN, GridState, Positions
from .opendss_wiring import PHASES, find_wiring

# Very short lines put the first ones out of rounding's reach. The last is for a load at its `vmaxpu` or
# `vminpu`, where some of the engine's load models jump and leave it between two nearby answers.
TOLERANCES_PU: tuple[float, ...] = (1e-9, 1e-7, 1e-5, 2e-3)
CONTROLS_OFF, CONSTANT_POWER, HOLDS_VOLTAGE = -1, 1, 3  # the engine's numbers
DER_PROPERTIES = "phases=1 kw=0 kvar=0 status=fixed vminpu=0.5 vmaxpu=2"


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
        self._feeder, self._positions = feeder, AS_GIVEN
        self._load_scale = dss.Solution.LoadMult()
        dss.Solution.ControlMode(CONTROLS_OFF)
        try:
            self._wiring = wiring = find_wiring(dss, feeder)
            self._windings = {name: self._find_windings(name) for name in regulated}
            self._capacitors = {name: self._find_capacitors(name) for name in compensated}
        except InputError as error:
            raise InputError(error.cause, file=model) from None
        for element, _ in wiring.elements("pvsystem", "storage"):
            dss.Circuit.Disable(element.name)
        for element, _ in wiring.elements("generator"):
            self._stop_regulating(element)
        self._loads = wiring.elements("load", "generator")
        self._ders = {
            name: list(self._connect(index, name))
            for index, (name, site) in enumerate(feeder.items())
            if site.controllable
        }
        self._tolerances = TOLERANCES_PU
        while len(self._tolerances) > 2 and not self._converges(self._tolerances[0]):
            self._tolerances = self._tolerances[1:]
        self._nodes = {node: k for k, node in enumerate(dss.Circuit.AllNodeNames())}
        self._ends = self._find_ends()

    def solve(
        self, der_kva: Mapping[str, complex], load: float, positions: Positions = AS_GIVEN
    ) -> GridState:
        dss = self._dss
        if positions != self._positions:
            self._switch(positions)
        dss.Solution.LoadMult(self._load_scale * load)
        for name, parts in self._ders.items():
            drawn = -der_kva.get(name, 0j) / len(parts) / self._wiring.circuit.copies
            for part in parts:
                dss.Loads.Name(part)
                dss.Loads.kW(drawn.real)
                dss.Loads.kvar(drawn.imag)
        if not any(map(self._converges, self._tolerances)):
            raise PowerFlowError("OpenDSS's power flow does not converge")
        return self._read(der_kva)

    def _converges(self, tolerance_pu: float) -> bool:
        self._dss.Solution.Convergence(tolerance_pu)
        self._dss.Solution.Solve()
        return bool(self._dss.Solution.Converged())

    def _read(self, der_kva: Mapping[str, complex]) -> GridState:
        dss, phases = self._dss, self._phases()
        v_pu = {name: sum(each) / sum(map(bool, each)) for name, each in phases.items()}
        drawn = dict.fromkeys(self._feeder, 0j)
        for element, name in self._loads:
            drawn[name] += self._drawn(element)
        injection = {name: der_kva.get(name, 0j) - power for name, power in drawn.items()}

        powers = _complex(dss.PDElements.AllPowers())
        sent = {name: sum((powers[k] for k in near), 0j) for name, (near, _) in self._ends.items()}
        received = {name: -sum((powers[k] for k in far), 0j) for name, (_, far) in self._ends.items()}
        for name, site in reversed(list(self._feeder.items())):
            if name in self._ends:
                continue
            if name in self._wiring.supplies:
                through = -sum(map(self._drawn, self._wiring.supplies[name]))
            else:
                through = sum(sent[child] for child in site.children)
            if site.line is None:
                injection[name] = through
            else:  # above the model, the scenario's own line stands for the source's impedance
                lost = complex(site.line.r, site.line.x) * abs(through / v_pu[name]) ** 2 / BASE_KVA
                received[name], sent[name] = through, through + lost
        return GridState(v_pu, injection, drawn, sent, received, dss.Circuit.Losses()[0] / 1000, phases)

    def _phases(self) -> dict[str, tuple[float, ...]]:
        volts, phases = _complex(self._dss.Circuit.AllBusVolts()), dict[str, tuple[float, ...]]()

        def at(bus: str, node: int) -> complex:
            return volts[self._nodes[f"{bus.lower()}.{node}"]] if node else 0j

        for name, site in self._feeder.items():
            if legs := self._wiring.legs.get(name):
                found = {
                    node if node in PHASES else place: abs(at(name, node) - at(name, back)) / base_volts
                    for place, (node, back, base_volts) in enumerate(legs, 1)
                }
                phases[name] = tuple(found.get(phase, 0.0) for phase in PHASES)
            else:
                v = site.line.tap * phases[str(site.parent)][0] if site.line else site.v_min_pu
                phases[name] = (v,) * len(PHASES)
        return phases

    def _drawn(self, element: Element) -> complex:
        self._dss.Circuit.SetActiveElement(element.name)
        return sum(_complex(self._dss.CktElement.Powers()))

    def _switch(self, positions: Positions) -> None:
        dss, self._positions = self._dss, positions
        for name, windings in self._windings.items():
            for transformer, number, tap in windings:
                dss.Transformers.Name(transformer)
                dss.Transformers.Wdg(number)
                low, high = min(dss.Transformers.MinTap(), tap), max(dss.Transformers.MaxTap(), tap)
                dss.Transformers.Tap(min(max(tap + positions.raised.get(name, 0.0), low), high))
        for name, capacitors in self._capacitors.items():
            for capacitor, states in capacitors.items():
                dss.Capacitors.Name(capacitor)
                dss.Capacitors.States([0] * len(states) if name in positions.opened else states)

    def _find_ends(self) -> dict[str, tuple[list[int], list[int]]]:
        """Where each line's conductors at either end stand among the powers of all delivery elements."""
        every = self._dss.PDElements
        sizes = (
            n * width for n, width in zip(every.AllNumTerminals(), every.AllNumConductors(), strict=True)
        )
        starts = dict(zip(map(str.lower, every.AllNames()), accumulate(sizes, initial=0), strict=False))

        def at(bus: str, elements: Iterable[Element]) -> list[int]:
            wires = ((e.name.lower(), k, end) for e in elements for k, (end, _) in enumerate(e.wires))
            return [starts[element] + k for element, k, end in wires if end == bus]

        ends = {}
        for name, route in self._wiring.routes.items():
            first, last = next(iter(route.values())), route[name.lower()]
            ends[name] = at(first.parent, first.elements), at(name.lower(), last.elements)
        return ends

    def _find_windings(self, name: str) -> list[Winding]:
        """The far windings of the transformers on the line: those with a tap changer, if any has one."""
        dss = self._dss
        ends = {
            (element.name.partition(".")[2].lower(), element.buses.index(bus) + 1)
            for bus, feed in self._wiring.routes.get(name, {}).items()
            for element in feed.elements
            if element.kind == "transformer" and bus in element.buses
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
        """The state of each bank's steps while it is closed: the banks with a control, if any has one."""
        dss, banks = self._dss, {}
        here = {
            e.name.partition(".")[2].lower() for e, bus in self._wiring.elements("capacitor") if bus == name
        }
        for bank in sorted(here & {dss.CapControls.Capacitor().lower() for _ in dss.CapControls} or here):
            dss.Capacitors.Name(bank)
            banks[bank] = list(dss.Capacitors.States())
        if not banks:
            raise InputError(f"the scenario switches a capacitor at bus {name}, but the model has none there")
        return banks

    def _stop_regulating(self, generator: Element) -> None:
        """One that holds its voltage is a control too. It keeps the power of the model's own solution."""
        generators, given = self._dss.Generators, -generator.kva / self._wiring.circuit.copies
        generators.Name(generator.name.partition(".")[2])
        if generators.Model() == HOLDS_VOLTAGE:
            generators.Model(CONSTANT_POWER)
            generators.kvar(given.imag)

    def _connect(self, index: int, name: str) -> Iterator[str]:
        """Add one constant-power element for each of the bus's legs."""
        for node, back, base_volts in self._wiring.legs[name]:
            part = f"voltreg_der_{index}_{node}"
            self._dss.Text.Command(f"new load.{part} kv={base_volts / 1000} {DER_PROPERTIES}")
            self._dss.CktElement.BusNames([f"{name}.{node}.{back}"])  # so that no name passes the parser
            yield part


def _complex(pairs: list[float]) -> list[complex]:
    return [complex(re, im) for re, im in zip(pairs[::2], pairs[1::2], strict=True)]
