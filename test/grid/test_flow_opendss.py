"""Each kind of element against OpenDSS, on every conductor."""

import pytest
from twins import in_opendss, written

from voltreg_nodes.grid.flow import FlowSolver
from voltreg_nodes.scenario.models import build_model

pytest.importorskip("opendssdirect")

TRUNK = "lines: [{from: s, to: a, r_ohm: 1.5, x_ohm: 2, r0_ohm: 3, x0_ohm: 6}]\n"
DSS_TRUNK = "new line.t bus1=s bus2=a r1=1.5 x1=2 r0=3 x0=6 c1=0 c0=0\n"
ANYWHERE = "vminpu=0.1 vlowpu=0.05 vmaxpu=3"


def agree(scenario, script, ders=None, positions=None, within=2e-7):
    network = build_model(written(scenario)).network
    flow = FlowSolver(network).solve(ders, positions=positions)
    volts, loss_kw = in_opendss(script)
    assert set(volts) == set(flow.layout.assembly.index)
    for (bus, wire), place in flow.layout.assembly.index.items():
        theirs = volts[bus, wire] / network.buses[bus].base_v
        assert flow.voltage[place] == pytest.approx(theirs, abs=within), (bus, wire)
    assert flow.loss * 1000 == pytest.approx(loss_kw, rel=1e-5, abs=1e-4)
    assert loss_kw > 0.01
    return network, flow


def test_lines_with_matrices_charging_codes_and_crossed_phases():
    agree(
        """
line_codes:
  two: {r_ohm: [[0.5], [0.1, 0.6]], x_ohm: [[0.7, 0.2], [0.2, 0.8]], b_us: [[40], [-9, 45]]}
lines:
  - {from: s, to: a, r_ohm: 0.3, x_ohm: 0.4, r0_ohm: 0.6, x0_ohm: 1.2, b_us: 30, b0_us: 12, length: 5}
  - {from: b, to: a, code: two, length: 2.5, conductors: [1, 2], to_conductors: [3, 1]}
  - {from: b, to: c, r_ohm: 1e-6, x_ohm: 0, conductors: [2]}
buses:
  a: {load_kw: 900, load_kvar: 300}
  b: {loads: [{kw: 200, kvar: 50, conductors: [1, 2], connection: delta}]}
  c: {load_kw: 150}
""",
        f"""
new line.a bus1=s bus2=a r1=0.3 x1=0.4 r0=0.6 x0=1.2 b1=30 b0=12 length=5
new line.b phases=2 bus1=b.1.2 bus2=a.3.1 rmatrix=[0.5|0.1 0.6] xmatrix=[0.7|0.2 0.8] length=2.5
~ cmatrix=[106.1032954|-23.87324146 119.3662073]
new line.c phases=1 bus1=b.2 bus2=c.2 rmatrix=[1e-6] xmatrix=[0] cmatrix=[0]
new load.a bus1=a kw=900 kvar=300 {ANYWHERE}
new load.b phases=1 bus1=b.1.2 conn=delta kw=200 kvar=50 {ANYWHERE}
new load.c phases=1 bus1=c.2 kv=7.2 kw=150 kvar=0 {ANYWHERE}
""",
    )


def test_a_neutral_wire_earthed_through_a_resistance():
    network, flow = agree(
        """
lines:
  - from: s
    to: a
    conductors: [1, 2, 3, 0]
    to_conductors: [1, 2, 3, 4]
    r_ohm: [[2], [0.2, 2], [0.2, 0.2, 2], [0.2, 0.2, 0.2, 3]]
    x_ohm: [[3], [2, 3], [2, 2, 3], [2, 2, 2, 3]]
buses:
  a: {earth_ohm: 10, loads: [{kw: 400, kvar: 100, conductors: [2]}]}
""",
        f"""
new line.a phases=4 bus1=s.1.2.3.0 bus2=a.1.2.3.4 cmatrix=[0|0 0|0 0 0|0 0 0 0]
~ rmatrix=[2|.2 2|.2 .2 2|.2 .2 .2 3] xmatrix=[3|2 3|2 2 3|2 2 2 3]
new reactor.earth phases=1 bus1=a.4 bus2=a.0 r=10 x=0
new load.a phases=1 bus1=a.2.4 kv=7.2 kw=400 kvar=100 {ANYWHERE}
""".replace("bus2=a.0", "bus2=s.0"),
    )
    assert [service.pair for service in network.buses["a"].services] == [(1, 4), (2, 4), (3, 4)]
    assert abs(flow.across("a", (4, 0))) > 0.005


@pytest.mark.parametrize("leads", [False, True])
@pytest.mark.parametrize(
    ("high", "low", "kv"),
    [
        ("wye", "wye", 4.16),
        ("delta", "wye", 4.16),
        ("wye", "delta", 4.16),
        ("delta", "delta", 0.48),
        ("delta", "wye", 34.5),
    ],
)
def test_three_phase_transformers(high, low, kv, leads):
    network, _ = agree(
        f"""{TRUNK}
transformers:
  t:
    {{kva: 1500, x_percent: 6, no_load_percent: 0.3, magnetising_percent: 1.1, leads: {leads}, windings: [
      {{bus: a, kv: 12.47, connection: {high}, r_percent: 0.5, tap: 0.975}},
      {{bus: b, kv: {kv}, connection: {low}, r_percent: 0.7, tap: 1.02}}]}}
buses:
  b: {{loads: [{{kw: 600, kvar: 200, connection: delta}},
    {{kw: 250, conductors: [2, 3], connection: delta}}]}}
""",
        f"""{DSS_TRUNK}
new transformer.t buses=[a b] conns=[{high} {low}] kvs=[12.47 {kv}] kvas=[1500 1500] xhl=6 %rs=[0.5 0.7]
~ taps=[0.975 1.02] %noloadloss=0.3 %imag=1.1 leadlag={"lead" if leads else "lag"}
new load.b bus1=b conn=delta kv={kv} kw=600 kvar=200 {ANYWHERE}
new load.c phases=1 bus1=b.2.3 conn=delta kv={kv} kw=250 kvar=0 {ANYWHERE}
""",
    )
    pairs = [service.pair for service in network.buses["b"].services]
    assert pairs == ([(1, 2), (2, 3), (3, 1)] if low == "delta" else [(1, 0), (2, 0), (3, 0)])


def test_an_unearthed_wye_is_no_neutral_of_the_bus_that_feeds_it():
    network, _ = agree(
        f"""{TRUNK}
transformers:
  t: {{kva: 500, x_percent: 5, windings: [
    {{bus: a, kv: 12.47, neutral: 4, r_percent: 1}}, {{bus: b, kv: 0.48, connection: delta}}]}}
buses:
  a: {{loads: [{{kw: 300, conductors: [1]}}]}}
  b: {{loads: [{{kw: 200, conductors: [1, 2], connection: delta}}]}}
""",
        f"""{DSS_TRUNK}
new transformer.t buses=[a.1.2.3.4 b] conns=[wye delta] kvs=[12.47 0.48] kvas=[500 500] xhl=5 %rs=[1 0]
new load.a phases=1 bus1=a.1 kv=7.2 kw=300 kvar=0 {ANYWHERE}
new load.b phases=1 bus1=b.1.2 conn=delta kv=0.48 kw=200 kvar=0 {ANYWHERE}
""",
    )
    assert [service.pair for service in network.buses["a"].services] == [(1, 0), (2, 0), (3, 0)]


def test_three_windings_share_an_impedance():
    agree(
        """
transformers:
  t:
    kva: 5000
    x_percent: [8, 9, 3]
    windings:
      - {bus: s, kv: 12.47, connection: delta, r_percent: 0.5}
      - {bus: m, kv: 4.16, r_percent: 0.4}
      - {bus: l, kv: 2.4, r_percent: 0.6}
buses:
  m: {load_kw: 2000, load_kvar: 900}
  l: {loads: [{kw: 500, kvar: 200, conductors: [3]}]}
""",
        f"""
new transformer.t windings=3 buses=[s m l] conns=[delta wye wye] kvs=[12.47 4.16 2.4] kvas=[5000 5000 5000]
~ xhl=8 xht=9 xlt=3 %rs=[0.5 0.4 0.6]
new load.m bus1=m kv=4.16 kw=2000 kvar=900 {ANYWHERE}
new load.l phases=1 bus1=l.3 kv=1.386 kw=500 kvar=200 {ANYWHERE}
""",
    )


CENTRE_TAPPED = """
  light:
    phases: 1
    kva: 50
    x_percent: [2, 2, 1.4]
    no_load_percent: 0.2
    windings:
      - {bus: a, kv: 7.2, r_percent: 0.6}
      - {bus: b, kv: 0.24, connection: centre-tapped, r_percent: 1.2}
"""
DSS_CENTRE_TAPPED = """
new transformer.light phases=1 windings=3 buses=[a.1.0 b.1.0 b.0.2] kvs=[7.2 0.12 0.12] kvas=[50 50 50]
~ xhl=2 xht=2 xlt=1.4 %rs=[0.6 1.2 1.2] %noloadloss=0.2
"""


def test_a_centre_tapped_service_with_an_inverter_across_both_legs():
    network, flow = agree(
        f"""{TRUNK}transformers:{CENTRE_TAPPED}
buses:
  b:
    loads: [{{kw: 12, kvar: 3, conductors: [2]}}]
    inverters: {{roof: {{kva: 10, connection: delta}}}}
""",
        f"""{DSS_TRUNK}{DSS_CENTRE_TAPPED}
new load.b phases=1 bus1=b.2 kv=0.12 kw=12 kvar=3 {ANYWHERE}
new load.roof phases=1 bus1=b.1.2 kv=0.24 kw=-8 kvar=2 {ANYWHERE}
""",
        ders={"roof": 0.008 - 0.002j},
    )
    assert network.buses["b"].base_v == pytest.approx(120)
    assert flow.phases("b") == pytest.approx([1.02, 1.02], abs=0.02)


def test_an_open_delta_with_a_high_leg_is_judged_between_phases():
    network, flow = agree(
        f"""{TRUNK}transformers:{CENTRE_TAPPED}
  power:
    {{phases: 1, kva: 25, x_percent: 2, windings: [
      {{bus: a, kv: 7.2, conductors: [2], r_percent: 0.6}},
      {{bus: b, kv: 0.24, conductors: [2, 3], r_percent: 0.6}}]}}
buses:
  b: {{kv: 0.208, load_kw: 20, load_kvar: 9, loads: [{{kw: 10, conductors: [1]}}]}}
""",
        f"""{DSS_TRUNK}{DSS_CENTRE_TAPPED}
new transformer.power phases=1 buses=[a.2.0 b.2.3] kvs=[7.2 0.24] kvas=[25 25] xhl=2 %rs=[0.6 0.6]
new load.motor bus1=b conn=delta kv=0.24 kw=20 kvar=9 {ANYWHERE}
new load.b phases=1 bus1=b.1 kv=0.12 kw=10 kvar=0 {ANYWHERE}
""",
    )
    node = network.buses["b"]
    assert [service.nominal * node.base_v for service in node.services] == pytest.approx([240] * 3)
    assert flow.phases("b") == pytest.approx([1.0] * 3, abs=0.02)


def test_regulators_move_phase_by_phase_and_their_cores_follow():
    units = "".join(
        f"new transformer.r{k} phases=1 buses=[a.{k} b.{k}] kvs=[7.199557857 7.199557857] kvas=[1000 1000] "
        f"xhl=1 %rs=[0.1 0] %noloadloss=0.5 %imag=2 taps=[1 {tap}]\n"
        for k, tap in ((1, 1.05), (2, 0.975), (3, 1.0125))
    )
    network, _ = agree(
        f"""{TRUNK}
transformers:
  r:
    {{kva: 3000, x_percent: 1, no_load_percent: 0.5, magnetising_percent: 2, windings: [
      {{bus: a, kv: 12.47, r_percent: 0.1}},
      {{bus: b, kv: 12.47, tap: [1.05, 1, 1.0125], regulator: {{target_pu: 1.02, ganged: false}}}}]}}
buses: {{b: {{load_kw: 1500}}}}
""",
        f"{DSS_TRUNK}{units}new load.b bus1=b kw=1500 kvar=0 {ANYWHERE}",
        positions={"regulator r phase 2": -4},
    )
    assert [(g.position, g.lowest, g.highest) for g in network.regulators.values()] == [
        (k, -16, 16) for k in (8, 0, 2)
    ]


def test_open_delta_regulators_on_an_unearthed_feeder():
    def unit(wire, tap):
        return (
            f"{{phases: 1, kva: 2000, x_percent: 1, windings: ["
            f"{{bus: a, kv: 4.8, connection: delta, conductors: [{wire}, 2]}}, "
            f"{{bus: b, kv: 4.8, connection: delta, conductors: [{wire}, 2], tap: {tap}}}]}}"
        )

    agree(
        f"""
lines: [{{from: a, to: b, conductors: [2], r_ohm: 0.001, x_ohm: 0}}]
transformers:
  t: {{kva: 2500, x_percent: 8, windings: [
    {{bus: s, kv: 12.47, connection: delta, r_percent: 1}}, {{bus: a, kv: 4.8, connection: delta}}]}}
  ab: {unit(1, 1.04375)}
  cb: {unit(3, 1.025)}
buses: {{b: {{load_kw: 1200, load_kvar: 500}}}}
""",
        f"""
new transformer.t buses=[s a] conns=[delta delta] kvs=[12.47 4.8] kvas=[2500 2500] xhl=8 %rs=[1 0]
new transformer.ab phases=1 buses=[a.1.2 b.1.2] conns=[delta delta] kvs=[4.8 4.8] kvas=[2000 2000] xhl=1
~ %rs=[0 0] taps=[1 1.04375]
new transformer.cb phases=1 buses=[a.3.2 b.3.2] conns=[delta delta] kvs=[4.8 4.8] kvas=[2000 2000] xhl=1
~ %rs=[0 0] taps=[1 1.025]
new line.jumper phases=1 bus1=a.2 bus2=b.2 rmatrix=[0.001] xmatrix=[0] cmatrix=[0]
new load.b bus1=b conn=delta kv=4.8 kw=1200 kvar=500 {ANYWHERE}
""",
        within=1e-5,  # what OpenDSS's own rounding leaves of the voltage to earth
    )


def test_capacitors_in_wye_in_delta_unearthed_and_in_steps():
    agree(
        f"""{TRUNK}
buses:
  a:
    loads: [{{kw: 700, kvar: 400, conductors: [1]}}]
    capacitors:
      one: {{kvar: 100, kv: 7.62, conductors: [2]}}
      ring: {{kvar: 300, connection: delta}}
      star: {{kvar: 150, neutral: 4}}
      stepped: {{kvar: 900, steps: 3, switching: {{per_day: 4}}}}
""",
        f"""{DSS_TRUNK}
new load.a phases=1 bus1=a.1 kv=7.2 kw=700 kvar=400 {ANYWHERE}
new capacitor.one phases=1 bus1=a.2 kv=7.62 kvar=100
new capacitor.ring bus1=a conn=delta kv=12.47 kvar=300
new capacitor.star bus1=a bus2=a.4.4.4 kv=12.47 kvar=150
new capacitor.stepped bus1=a kv=12.47 kvar=300
""",
        positions={"capacitor stepped": 1},
    )


MODELS = {
    "model=1": "",
    "model=2": "exponents: [2, 2],",
    "model=3": "exponents: [0, 2], jumps: true,",
    "model=4 cvrwatts=0.8 cvrvars=3": "exponents: [0.8, 3], jumps: true,",
    "model=5": "exponents: [1, 1],",
    "model=8 zipv=[0.5 0.2 0.3 1.2 -0.6 0.4 0]": "zip: [0.5, 0.2, 0.3, 1.2, -0.6, 0.4],",
}


@pytest.mark.parametrize("kv", [11, 12.47, 14.4, 30], ids=["above", "within", "below", "far-below"])
@pytest.mark.parametrize("model", MODELS)
def test_loads_follow_the_voltage_within_and_beyond_their_range(model, kv):
    agree(
        f"""{TRUNK}
load_models: {{it: {{{MODELS[model]} v_pu: [0.95, 1.05]}}}}
buses: {{a: {{loads: [{{kw: 1500, kvar: 700, kv: {kv}, model: it}}]}}}}
""",
        f"{DSS_TRUNK}new load.a bus1=a kv={kv} kw=1500 kvar=700 {model}",
    )


def test_a_loop_a_generator_and_a_plain_admittance():
    agree(
        """
lines:
  - {from: s, to: a, r_ohm: 1, x_ohm: 2}
  - {from: s, to: b, r_ohm: 2, x_ohm: 1}
admittances:
  tie: {ends: [[a, 1], [b, 1]], g_s: [[0.12], [-0.12, 0.12]], b_s: [[-0.16, 0.16], [0.16, -0.16]]}
buses:
  a: {load_kw: 2000}
  b: {generators: [{kw: 500, kvar: -100}]}
""",
        f"""
new line.a bus1=s bus2=a r1=1 x1=2 r0=1 x0=2 c1=0 c0=0
new line.b bus1=s bus2=b r1=2 x1=1 r0=2 x0=1 c1=0 c0=0
new reactor.tie phases=1 bus1=a.1 bus2=b.1 r=3 x=4
new load.a bus1=a kw=2000 kvar=0 {ANYWHERE}
new generator.b bus1=b kw=500 kvar=-100
""",
    )
