"""Regulators and capacitors in time: beside OpenDSS's own controls, commanded, and stuck."""

import csv
import json
import math
from itertools import pairwise

import pytest
from plant_bench import Bench

from voltreg_nodes.cli import main
from voltreg_nodes.comms.actor import Address
from voltreg_nodes.control.area_messages import Move, Moves
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.schema import Line, Scenario, Source
from voltreg_nodes.scenario.switchgear import Regulator
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.plant.grid import Conditions
from voltreg_nodes.simulation.plant.node import PlantAgent
from voltreg_nodes.simulation.sim import Simulation
from voltreg_nodes.simulation.study import prepare

CAPACITORS = """\
new circuit.c basekv=12.47 bus1=sub mvasc3=1e7 mvasc1=1e7
new line.trunk bus1=sub bus2=a r1=1.5 x1=3 c1=0 c0=0
new line.on bus1=a bus2=b r1=1 x1=2 c1=0 c0=0
new load.b bus1=b kv=12.47 kw=2000 kvar=1200 vminpu=0.7
new load.one bus1=b.2 phases=1 kv=7.2 kw=100 kvar=50 vminpu=0.7
new capacitor.far bus1=b kv=12.47 kvar=300
new capcontrol.far capacitor=far element=line.on terminal=2 type=voltage ptratio=60 ptphase=2
~ on=114 off=117.5 delay=20 delayoff=8 deadtime=90
new capacitor.near bus1=a kv=12.47 kvar=400
new capcontrol.near capacitor=near element=line.trunk terminal=1 type=kvar on=500 off=-100
~ delay=33 delayoff=12 deadtime=0
set voltagebases=[12.47]
calcvoltagebases
"""


RAMP_S = 160


def load_at(second):
    """It falls, blips up for less than any delay, steps up, and then ramps."""
    return (
        1.0
        if second < 10 or 100 <= second < 107
        else 0.2
        if second < 130
        else 0.4 + min(max(second - RAMP_S, 0), 170) / 255
    )


def by_opendss(path, seconds):
    """Each device's position at each second, from the engine's own controls in its time mode."""
    import opendssdirect

    opendssdirect.Basic.AllowChangeDir(False)
    dss, history = opendssdirect.NewContext(), []
    dss.Text.Commands(
        [f'redirect "{path}"', "set controlmode=static maxcontroliter=100 tolerance=1e-8", "solve"]
    )
    dss.Text.Command("set mode=dutycycle stepsize=1 number=1 controlmode=time maxiterations=100")
    for second in range(seconds):
        dss.Solution.LoadMult(load_at(second))
        dss.Solution.Solve()
        history.append(
            {
                f"regulator {dss.RegControls.Transformer()}": dss.RegControls.TapNumber()
                for _ in dss.RegControls
            }
            | {f"capacitor {dss.Capacitors.Name()}": sum(dss.Capacitors.States()) for _ in dss.Capacitors}
        )
    return history


@pytest.mark.parametrize("plant", ["model", "opendss"])
@pytest.mark.parametrize("feeder", ["feeder34_unbalanced", "feeder123_unbalanced", "capacitors"])
def test_each_device_moves_when_its_opendss_control_does(tmp_path, feeder, plant):
    pytest.importorskip("opendssdirect")
    (tmp_path / "c.dss").write_text(CAPACITORS)
    scenario = load_scenario(str(tmp_path / "c.dss") if feeder == "capacitors" else feeder)
    expected, bench = by_opendss(scenario.opendss, 400), Bench(scenario, plant=plant, taps="local")
    switching = bench.circuit.switching
    switching.positions = {name: expected[0][name] for name in switching.positions}
    for second, positions in enumerate(expected):
        bench.circuit.advance(bench.powers({}), Conditions(load_at(second)), second, ())
        # On a ramp, an action that is left in the engine's queue may bring a step early or late.
        apart = max(abs(position - positions[name]) for name, position in switching.positions.items())
        assert apart <= (second >= RAMP_S), second
    moved = [steps for steps in switching.operations.values() if steps]
    assert len(moved) >= 2
    theirs = sum(abs(after[name] - before[name]) for before, after in pairwise(expected) for name in before)
    assert sum(moved) == pytest.approx(theirs, rel=0.02)


def one_regulator(target_pu=1.0):
    return Scenario(10.0, Source("sub"), (Line("sub", "a", 0.1, 0.1, regulator=Regulator(target_pu)),))


def history(bench, seconds, stuck=()):
    found = []
    for second in seconds:
        bench.circuit.advance(bench.powers({}), Conditions(), second, stuck)
        found.append(bench.circuit.switching.positions["regulator a"])
    return found


def test_steps_keep_their_own_time_between_coarse_ticks():
    assert history(Bench(one_regulator(1.05), taps="local"), range(0, 35, 5)) == [0, 0, 0, 1, 3, 6, 7]


def test_a_command_takes_time_to_carry_out_and_the_device_controls_itself_again_when_it_expires():
    bench = Bench(one_regulator(), taps="optimal")
    bench.circuit.switching.command("regulator a", -4, 0, 30)
    assert history(bench, [1, 2, 7, 8, 29, 30, 44, 45, 60]) == [0, -1, -3, -4, -4, -4, -4, -3, -1]


def test_a_command_stops_at_the_end_of_the_range_and_a_stuck_device_obeys_nobody():
    bench = Bench(one_regulator(1.05), taps="optimal")
    bench.circuit.switching.command("regulator a", 99, 0, math.inf)
    assert history(bench, [20, 40], stuck=["regulator a"]) == [0, 0]
    assert history(bench, [50, 500]) == [0, 16]


def test_the_plant_obeys_the_moves_of_a_der_node(monkeypatch):
    moves, hear = Moves(0, 110.0, (Move(0, 5),)), PlantAgent.on_message

    def hear_no_other_moves(plant, sender, message, round_):
        if message is moves or not isinstance(message, Moves):
            hear(plant, sender, message, round_)

    monkeypatch.setattr(PlantAgent, "on_message", hear_no_other_moves)
    scenario = one_regulator()
    simulation = Simulation(prepare(scenario, RunOptions("sim", taps="optimal", steps=3)))
    simulation.network.run(lambda: simulation.plant.step == 0)
    simulation.plant.on_message(Address("der", "a"), moves, 0)
    results = simulation.run()
    assert [each[:2] for each in results.equipment] == [((5,), (0,)), ((5,), (0,)), ((1,), (0,))]
    assert [minute.tap_operations for minute in results.minutes] == [5, 0, 4]
    assert [rows[1].v_pu for rows in results.rows[:2]] == pytest.approx([1, 1 + 5 * 0.00625])


def test_a_run_records_each_devices_position_and_a_stuck_one_waits(tmp_path):
    path = tmp_path / "s.yaml"
    path.write_text(
        "format: 1\nbase_kv: 10\nsource: {bus: sub}\n"
        "lines: [{from: sub, to: a, r_ohm: 0.1, x_ohm: 0.1, regulator: {target_pu: 1.05}}]\n"
    )
    options = ["--transport=sim", "--steps=3", "--taps=local", "--stick=a@0-1.5", f"--out={tmp_path}"]
    assert main(["run", str(path), *options]) == 0
    rows = list(csv.reader((tmp_path / "positions.csv").read_text().splitlines()))
    assert [row[1:] for row in rows[1:]] == [["regulator a", at, at] for at in "067"]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["tap_operations"] == summary["uncontrolled_tap_operations"] == 7
