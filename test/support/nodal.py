"""An independent power flow."""

import math

import numpy as np


def nodal_flow(scenario, injection_kva):
    """Voltages and loss in kW from the bus admittance matrix. It shares no code with the product."""
    names = sorted({end for line in scenario.lines for end in (line.start, line.end)})
    index = {name: k for k, name in enumerate(names)}
    y = np.zeros((len(names), len(names)), complex)
    for line in scenario.lines:
        i, k, series = (
            index[line.start],
            index[line.end],
            scenario.base_kv**2 / complex(line.r_ohm, line.x_ohm),
        )
        y[np.ix_((i, k), (i, k))] += series * np.array([[line.tap**2, -line.tap], [-line.tap, 1]])
    for name, bus in scenario.buses.items():
        y[index[name], index[name]] += 1j * bus.shunt_kvar / 1000
    free = [k for k in range(len(names)) if names[k] != scenario.source.bus]
    power = np.array([injection_kva[names[k]] / 1000 for k in free])
    v = np.full(len(names), scenario.source.voltage_pu, complex)
    impedance = np.linalg.inv(y[np.ix_(free, free)])
    open_circuit = -impedance @ y[free, index[scenario.source.bus]] * scenario.source.voltage_pu
    for _ in range(500):
        before, v[free] = v[free], open_circuit + impedance @ np.conj(power / v[free])
        if math.isclose(np.abs(before - v[free]).max(), 0, abs_tol=1e-12):
            break
    return dict(zip(names, v, strict=True)), float((v * np.conj(y @ v)).real.sum()) * 1000
