"""The three-phase plants: voltreg's own beside OpenDSS, and what their meters read."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from plant_bench import Bench

from benchmarks.common import simulate
from voltreg_nodes.control.area_messages import Quantity, Telemetry
from voltreg_nodes.control.messages import Measurement
from voltreg_nodes.errors import InputError
from voltreg_nodes.grid.powerflow import PowerFlowError
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.schema import Voltage
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare

pytest.importorskip("opendssdirect")

CASES = Path(__file__).parents[1] / "cases"
PLANTS = ("model", "opendss")
MODEL = """\
new circuit.c basekv=12.47 bus1=sub mvasc3=1e7 mvasc1=1e7
new line.trunk bus1=sub bus2=a r1=2 x1=3 r0=5 x0=9 c1=0 c0=0
new line.on bus1=a bus2=b r1=1 x1=1 r0=3 x0=3 c1=0 c0=0
new load.a bus1=a kv=12.47 kw=900 kvar=300 vminpu=0.8 vmaxpu=1.2
new load.b bus1=b.1 phases=1 kv=7.2 kw=100 kvar=30 vminpu=0.8 vmaxpu=1.2
new pvsystem.roof bus1=b.2 phases=1 kv=7.2 kva=500 pmpp=400
set voltagebases=[12.47]
calcvoltagebases
"""


@pytest.fixture
def scenario(tmp_path):
    def write(plant=MODEL):
        """The scenario of MODEL, with another circuit as its OpenDSS plant."""
        (tmp_path / "model.dss").write_text(MODEL)
        (tmp_path / "plant.dss").write_text(plant)
        return replace(load_scenario(str(tmp_path / "model.dss")), opendss=tmp_path / "plant.dss")

    return write


def sent(scenario, tamper=None, **options):
    """The first minute's readings, by area."""
    simulation, found = Simulation(prepare(scenario, RunOptions("sim", steps=1, tick_s=0, **options))), {}
    simulation.plant.meters.tamper = tamper
    simulation.network.tap = lambda sender, receiver, frame: (
        sender.role == "plant"
        and isinstance(frame.body, Telemetry | Measurement)
        and found.setdefault(receiver.bus, []).append(frame.body)
    )
    simulation.network.run(lambda: simulation.plant.step == 0)
    return found


def values(message):
    return {(Quantity(each.quantity).name, each.place, each.part): each.value for each in message.readings}


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize(
    ("case", "sun", "bus", "phases"),
    [
        ("one_phase_pv", 1, -1, [1.0812, 0.9909, 1.0065]),
        ("high_leg", 0, "shop", [0.971, 0.971, 0.981]),
        ("four_wire", 0, "home", [0.914]),
    ],
)
def test_voltages_are_those_that_customers_get(plant, case, sun, bus, phases):
    bench = Bench(load_scenario(str(CASES / f"{case}.dss")), plant=plant)
    state = bench.solve({der.name: sun * der.site.bus.inverter.pv_kw for der in bench.study.model.ders}, 1.0)
    found = state.phases[bus if isinstance(bus, str) else list(state.phases)[bus]]
    assert sorted(found)[: len(phases)] == pytest.approx(sorted(phases), abs=6e-4)


def test_the_two_plants_agree_on_ieee_34_with_every_inverter_and_tap_somewhere_else():
    own, engine = (Bench(load_scenario("feeder34_unbalanced"), plant=each, taps="local") for each in PLANTS)
    random = np.random.default_rng(0)
    powers = {
        der.name: der.site.bus.inverter.kva * complex(*random.uniform(-0.3, 0.7, 2))
        for der in own.study.model.ders
    }
    steps = {name: int(random.integers(-6, 1)) for name in own.study.plant.network.regulators}
    first, second = (bench.solve(powers, 0.6, steps) for bench in (own, engine))
    assert np.concatenate([*first.phases.values()]) == pytest.approx(
        np.concatenate([*second.phases.values()]), abs=1e-6
    )
    for field in "loss_kw", "load", "supplied", "sent", "received":
        assert getattr(first, field) == pytest.approx(getattr(second, field), abs=1e-2), field


@pytest.mark.parametrize("setting", ["loadmodel=admittance", "year=10", "loadmult=0.5"])
def test_a_der_gives_what_is_reported_whatever_the_circuit_does_to_its_loads(scenario, setting):
    import opendssdirect

    script = f"{MODEL}set {setting}\n"
    bench = Bench(scenario(script), plant="opendss")
    state = bench.solve({"roof": 300 - 100j}, 1.0)
    assert state.received["b"] - state.load["b"] == pytest.approx(-300 + 100j, abs=1e-2)

    dss = opendssdirect.NewContext()  # and the loads still do as the circuit says
    dss.Text.Commands([*script.splitlines(), "disable pvsystem.roof", "set tolerance=1e-9", "solve"])
    assert bench.solve({}, 1.0).supplied == pytest.approx(-complex(*dss.Circuit.TotalPower()), abs=0.1)


def test_a_der_that_gives_something_else_stops_the_plant_with_the_cause(scenario):
    bench = Bench(scenario(MODEL.replace("basekv=12.47", "basekv=12.47 pu=0.3")), plant="opendss")
    with pytest.raises(
        PowerFlowError, match=r"roof gives \d+\.\d kW .*, not 100\.0 kW .*: its voltage is 0\.3"
    ):
        bench.solve({"roof": 100}, 1.0)


def test_a_load_that_leaves_the_engine_between_two_answers_is_no_fault_of_a_der(scenario):
    """This model's power jumps at `vmaxpu`, so there is a band of PV output with no exact solution."""
    jumping = (
        "new load.j bus1=b.2 phases=1 kv=7.2 kw=300 kvar=300 model=4 cvrwatts=-1 cvrvars=-1 vmaxpu=1.02\n"
    )
    bench = Bench(scenario(MODEL.replace("set volt", jumping + "set volt")), plant="opendss")
    reached = set()
    for kw in range(1100, 2000, 4):
        bench.solve({"roof": kw}, 1.0)
        reached.add(bench.grid._engine.dss.Solution.Convergence())
    assert max(reached) == 2e-3


def test_a_circuit_that_lacks_a_conductor_is_bad_input(scenario):
    lateral = MODEL.replace("bus1=a bus2=b", "phases=2 bus1=a.1.2 bus2=b.1.2")
    with pytest.raises(InputError, match=r"plant\.dss: the model lacks .*: b\.3"):
        Bench(scenario(lateral), plant="opendss")


def test_meters_read_the_plant_and_not_the_model(scenario):
    wrong = scenario(MODEL.replace("kw=900", "kw=1200"))
    source, middle, end = (values(each) for (each,) in sent(wrong, plant="opendss").values())
    assert middle["LOAD_KW", 0, -1] == pytest.approx(1200)
    into, out = ([middle[kind, 0, part] for part in range(3)] for kind in ("INFLOW_KW", "OUTFLOW_KW"))
    assert np.subtract(into, out) == pytest.approx([400] * 3, abs=1e-3)
    assert [end["INFLOW_KW", 0, part] for part in range(3)] == pytest.approx(
        [100, -end["DER_KW", 0, -1], 0], abs=1e-3
    )
    assert end["DER_KW", 0, -1] == end["SUN_KW", 0, -1] > 0
    assert source["INFLOW_KW", 0, 1] == pytest.approx(source["OUTFLOW_KW", 0, 1])


def test_with_few_meters_only_the_inverters_and_the_substation_are_read(scenario):
    ((message,),) = sent(scenario(), meters="inverters", areas="1").values()
    substation = {(kind, 0, part) for kind in ("VOLTAGE_PU", "INFLOW_KW", "INFLOW_KVAR") for part in range(3)}
    inverter = {("VOLTAGE_PU", 2, 1), *((kind, 0, -1) for kind in ("DER_KW", "DER_KVAR", "SUN_KW"))}
    assert values(message).keys() == substation | inverter


def test_noise_is_seeded_and_as_large_as_the_readings_say():
    def voltages(**options):
        ((message,),) = sent(load_scenario("feeder123_unbalanced"), areas="1", **options).values()
        return np.array([each[3:5] for each in message.readings if each.quantity == Quantity.VOLTAGE_PU]).T

    exact, noisy, again, other = (
        voltages(),
        *(voltages(meter_noise_pu=0.002, seed=seed) for seed in (1, 1, 2)),
    )
    assert np.std(noisy[0] - exact[0]) == pytest.approx(0.002, rel=0.15)
    assert ({*exact[1]}, {*noisy[1]}) == ({0}, {0.002})
    assert noisy.tolist() == again.tolist() != other.tolist()


def test_a_meter_can_be_made_to_lie_or_fall_silent():
    def tamper(step, name, reading):
        if (name, reading.quantity) == ("890", Quantity.LOAD_KW):
            return reading._replace(value=1000 * reading.value)
        return None if name == "840" else reading

    honest, told = (sent(load_scenario("feeder34"), each) for each in (None, tamper))
    assert told["890"][-1] == honest["890"][-1]._replace(load_kw=1000 * honest["890"][-1].load_kw)
    assert told["840"] == [Telemetry(0, 0, ())]
    assert told["848"] == honest["848"]


def test_voltages_that_a_three_phase_model_holds_are_judged_phase_by_phase(scenario):
    held = replace(scenario(), voltage=Voltage(hold="nominal"))
    row = Simulation(prepare(held, RunOptions("sim", plant="opendss", steps=1, tick_s=0))).run().rows[0][2]
    assert row.v_min_pu < row.uncontrolled_v_pu < row.v_max_pu < row.uncontrolled_vb_pu
    beyond = row.uncontrolled_vb_pu - row.v_max_pu, row.v_min_pu - row.uncontrolled_va_pu
    assert row.uncontrolled_violation_pu == pytest.approx(max(beyond))


def test_a_balanced_model_on_a_three_phase_plant_is_judged_by_every_phase():
    options = {"steps": 1, "tick_s": 0, "areas": "1"}
    full, balanced = (simulate("feeder34_unbalanced", model=model, **options) for model in (None, "balanced"))
    assert [each.summary()["model"] for each in (full, balanced)] == ["three-phase", "balanced"]
    for field in "uncontrolled_va_pu", "uncontrolled_vc_pu", "uncontrolled_violation_pu":
        assert balanced.rows[0].column(field).tolist() == pytest.approx(full.rows[0].column(field).tolist())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"areas": "0"}, "--areas: expected a positive whole number or per-bus"),
        ({"algorithm": "admm", "model": "three-phase"}, "admm takes only the balanced model"),
        ({"algorithm": "dual", "areas": "3"}, "dual needs a node for each bus"),
        ({"areas": "2", "cut": ("802@1-2",)}, "802 is in the source's area"),
        ({"stick": ("reg814a@1-2",)}, "nothing moves under --taps fixed"),
        ({"taps": "local", "stick": ("reg@1-2",)}, "no regulator or capacitor reg; it has regulator reg814a"),
        ({"taps": "optimal", "algorithm": "voltvar"}, "only --algorithm newton chooses positions"),
        ({"taps": "optimal", "model": "balanced"}, "a balanced model cannot follow each phase's tap"),
    ],
)
def test_options_that_do_not_fit_are_bad_input(options, cause):
    with pytest.raises(InputError, match=cause):
        prepare(load_scenario("feeder34_unbalanced"), RunOptions("sim", **options))
