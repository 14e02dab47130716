"""Small circuits written twice by hand: as a three-phase scenario, and for OpenDSS."""

from pathlib import Path

import numpy as np

from voltreg_nodes.files.yaml_reader import parse_yaml
from voltreg_nodes.scenario.file import build_scenario

HEAD = "model: three-phase\nbase_kv: 12.47\n"
SOURCE = "source: {bus: s, voltage_pu: 1.02, r_ohm: 0.1, x_ohm: 0.5, r0_ohm: 0.2, x0_ohm: 0.9}\n"
CIRCUIT = "new circuit.c basekv=12.47 pu=1.02 bus1=s r1=0.1 x1=0.5 r0=0.2 x0=0.9"


def written(text, *overrides, head=HEAD + SOURCE):
    return build_scenario(parse_yaml(head + text), Path("my.yaml"), overrides)


def in_opendss(script):
    """Complex volts by (bus, conductor), and the loss in kW."""
    import opendssdirect

    dss = opendssdirect.NewContext()
    for command in CIRCUIT, *script.splitlines(), "set controlmode=off tolerance=1e-12 maxiter=300", "solve":
        dss.Text.Command(command)
    if not dss.Solution.Converged():  # on an unearthed winding, its rounding error is above that tolerance
        dss.Text.Command("set tolerance=1e-7")
        dss.Text.Command("solve")
    assert dss.Solution.Converged()
    volts = np.array(dss.Circuit.AllBusVolts()).view(complex)
    names = (name.split(".") for name in dss.Circuit.AllNodeNames())
    by_end = {(bus, int(wire)): v for (bus, wire), v in zip(names, volts, strict=True)}
    return by_end, dss.Circuit.Losses()[0] / 1000
