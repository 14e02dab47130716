"""Whatever a pandapower file says is used or named, in one phase and in three."""

import copy
import json
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import voltreg_nodes
from voltreg_nodes.errors import InputError
from voltreg_nodes.grid.flow import FlowSolver
from voltreg_nodes.importers import WARNING, import_feeder
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.file import dump_scenario
from voltreg_nodes.scenario.models import build_model

pp = pytest.importorskip("pandapower")
pytestmark = pytest.mark.filterwarnings("ignore")

ZERO = {"r0_ohm_per_km": 0.9, "x0_ohm_per_km": 0.35, "c0_nf_per_km": 400}


def cable(net, start, end, km, **more):
    return pp.create_line_from_parameters(net, start, end, km, 0.21, 0.08, 700, 0.27, **more)


@pytest.fixture(scope="module")
def bases():
    plain = pp.create_empty_network(sn_mva=2)
    pp.create_buses(plain, 4, [20, 0.4, 0.4, 0.4])
    pp.create_ext_grid(plain, 0, vm_pu=1.02, va_degree=10)
    pp.create_transformer(plain, 0, 1, "0.25 MVA 20/0.4 kV")
    cable(plain, 1, 2, 0.2)
    cable(plain, 3, 2, 0.1, parallel=2)
    pp.create_load(plain, 3, 0.06, 0.03)

    phased = copy.deepcopy(plain)
    put(phased, "line", **ZERO)
    put(phased, "ext_grid", s_sc_max_mva=8.0, rx_max=0.3, x0x_max=1.5, r0x0_max=0.2)
    put(phased, "trafo", vector_group="Dyn", vk0_percent=5.0, vkr0_percent=1.0)
    put(phased, "trafo", mag0_percent=300.0, mag0_rx=0.2, si0_hv_partial=0.8)
    pp.create_asymmetric_load(phased, 2, 0.02, 0.004, 0, 0.005, 0, 0.001, scaling=0.9)
    return plain, phased


@pytest.fixture
def net(bases):
    return copy.deepcopy(bases[0])


@pytest.fixture
def phased(bases):
    return copy.deepcopy(bases[1])


@pytest.fixture
def imported(tmp_path):
    def imported(net, **options):
        pp.to_json(net, str(tmp_path / "net.json"))
        return import_feeder(tmp_path / "net.json", **options)

    return imported


def put(net, table, **cells):
    for column, value in cells.items():
        net[table][column] = value


def test_a_plain_network_leaves_nothing_unread(net, phased, imported):
    for each in net, phased:
        assert not [note for note in imported(each).notes if "left out of" in note or "of the" in note]


def test_an_inverters_var_limits_bind_the_optimum(net, imported):
    pp.create_sgen(net, 3, 0.02, sn_mva=0.03, type="PV", min_q_mvar=-0.01, max_q_mvar=0.01)
    scenario = imported(net).scenario
    assert voltreg_nodes.solve(scenario)["inverters"]["3"]["q_kvar"] == pytest.approx(10, abs=0.01)
    pp.create_sgen(net, 3, 0.004, sn_mva=0.005, type="pv", max_p_mw=0.003)
    inverter = imported(net).scenario.buses["3"].inverter
    assert (inverter.kva, inverter.pv_kw, inverter.q_kvar) == (35, 23, (-15, 15))


def test_a_battery_keeps_within_its_tightest_limit(net, imported):
    pp.create_storage(net, 2, 0.0, 0.1, sn_mva=0.05, max_p_mw=0.02, min_p_mw=-0.03)
    result = imported(net)
    assert result.scenario.buses["2"].storage.kw == 20 and any("tightest" in note for note in result.notes)


@pytest.mark.parametrize("kind", [0, 1], ids=["balanced", "three-phase"])
def test_one_buss_limits_are_its_own_and_ratings_become_amps(bases, imported, kind):
    net = copy.deepcopy(bases[kind])
    net.bus.loc[2, ["min_vm_pu", "max_vm_pu"]] = 0.8, 1.2
    put(net, "line", df=0.5)
    scenario = imported(net).scenario
    assert scenario.buses["2"].v_pu == (0.8, 1.2) and scenario.voltage.max_pu == 1.05
    network = build_model(scenario.__class__(**vars(scenario) | {"current_limits": True})).network
    kva = sorted(
        1000 * sum(x for x in e.max_current if x < np.inf) for e in network.elements if e.max_current
    )
    assert kva == pytest.approx([93.53, 187.06, 250], rel=1e-3)  # √3 × 400 V × 135 A, twice that, and sn_mva


OPTIONS = {
    "line temperature": {"consider_line_temperature": True},
    "pi model": {"trafo_model": "pi"},
    "t model": {},
    "constant power": {"voltage_depend_loads": False},
    "switch ratio": {"switch_rx_ratio": 0.1},
    "open branches": {"neglect_open_switch_branches": True},
}


@pytest.mark.parametrize("name", OPTIONS)
def test_saved_options_are_followed_by_both_columns(net, imported, name):
    put(net, "line", temperature_degree_celsius=80.0, alpha=0.004)
    put(net, "load", const_z_p_percent=100.0)
    pp.create_switch(net, 3, pp.create_bus(net, 0.4), "b", z_ohm=0.05)
    pp.create_load(net, 4, 0.02)
    pp.create_switch(net, 2, pp.create_transformer(net, 0, 2, "0.63 MVA 20/0.4 kV"), "t", closed=False)
    put(net, "trafo", i0_percent=4.0, pfe_kw=3.0, leakage_reactance_ratio_hv=0.2)
    pp.set_user_pf_options(net, **OPTIONS[name])
    result = imported(net, side_by_side=True)
    pp.runpp(net, numba=False)
    loss_kw = 1000 * (net.res_ext_grid.p_mw.sum() - net.res_load.p_mw.sum())
    for side in result.comparison.ours, result.comparison.theirs:
        assert list(side.v_pu.values()) == pytest.approx(list(net.res_bus.vm_pu), abs=5e-6)
        assert side.loss_kw == pytest.approx(loss_kw, rel=2e-4)
    assert not any("not followed" in note for note in result.notes)


def test_an_option_that_is_not_followed_is_named_and_its_effect_is_a_warning(net, imported):
    pp.create_gen(net, 3, 0.01, vm_pu=1.02, min_q_mvar=-0.001, max_q_mvar=0.001)
    pp.set_user_pf_options(net, enforce_q_lims=True)
    notes = imported(net, side_by_side=True).notes
    assert notes[0].startswith(WARNING)
    assert "not followed: enforce_q_lims=True" in " ".join(notes)
    assert "left out of gen 0: min_q_mvar, max_q_mvar" in " ".join(notes)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda net: put(net, "trafo", tap_pos=2, tap_changer_type=None), "has no effect: trafo 0"),
        (lambda net: put(net, "load", never_heard_of=3.0), "left out of load 0: never_heard_of"),
        (lambda net: put(net, "load", controllable=True, min_p_mw=0.0), "load 0: controllable, min_p_mw"),
        (lambda net: put(net, "ext_grid", max_p_mw=0.1), "left out of ext_grid 0: max_p_mw"),
        (lambda net: put(net, "line", temperature_degree_celsius=70.0), "temperature_degree_celsius"),
        (lambda net: pp.create_poly_cost(net, 0, "ext_grid", 1), "left out: poly_cost"),
        (lambda net: net.update(heat_pump=net.load.copy()), "left out: heat_pump"),
        (lambda net: net.update(season="winter"), "left out: season"),
        (lambda net: pp.set_user_pf_options(net, novel=1), "not followed: novel=1"),
        (lambda net: pp.create_asymmetric_load(net, 2, 0.01), "balanced feeder, since line 0 has no r0_ohm"),
    ],
)
def test_what_is_not_used_is_named(net, imported, change, named):
    change(net)
    assert named in " ".join(imported(net).notes)


def ring_of_switches(net):
    left, right = pp.create_buses(net, 2, 0.4)
    for one, other in (3, left), (left, right), (right, 3):
        pp.create_switch(net, one, other, "b")
    pp.create_asymmetric_load(net, right, p_c_mw=0.01)


PHASED = {
    "Dyn with a tap": lambda net: put(net, "trafo", tap_pos=-2, parallel=2),
    "Dyn11, tapped low": lambda net: put(net, "trafo", tap_pos=1, tap_side="lv", shift_degree=330.0),
    "YNyn": lambda net: put(net, "trafo", vector_group="YNyn", shift_degree=0.0, tap_pos=2),
    "Yzn": lambda net: (put(net, "trafo", vector_group="Yzn"), net.update(sn_mva=1)),
    "delta loads": lambda net: (put(net, "asymmetric_load", type="delta"), put(net, "load", type="delta")),
    "generation": lambda net: (
        pp.create_asymmetric_sgen(net, 3, p_b_mw=0.015),
        pp.create_sgen(net, 2, 0.01, type="wye"),
    ),
    "shunt": lambda net: pp.create_shunt(net, 3, -0.03, 0.001, step=1),
    "a loop": lambda net: cable(net, 1, 3, 0.4, **ZERO),
    "an open end": lambda net: pp.create_switch(net, 3, cable(net, 1, 3, 3, **ZERO), "l", closed=False),
    "ring of switches": ring_of_switches,
}


@pytest.mark.parametrize("quirk", PHASED)
def test_three_phases_agree_with_runpp_3ph(phased, imported, tmp_path, quirk):
    PHASED[quirk](phased)
    result = imported(phased, side_by_side=True)
    (tmp_path / "net.yaml").write_text(dump_scenario(result.scenario, tmp_path), encoding="utf-8")
    flow = FlowSolver(build_model(load_scenario(tmp_path / "net.yaml")).network).solve()
    pp.runpp_3ph(phased, numba=False)
    for bus, row in phased.res_bus_3ph.iterrows():
        assert flow.phases(str(bus)) == pytest.approx([row[f"vm_{k}_pu"] for k in "abc"], abs=2e-6)
    assert np.ptp(flow.phases("2")) > 0.005
    assert result.comparison.warning is None


def test_a_three_phase_import_is_optimised_and_needs_no_pandapower(phased, imported, tmp_path, monkeypatch):
    pp.create_sgen(phased, 3, 0.02, sn_mva=0.03, type="PV", min_q_mvar=-0.01, max_q_mvar=0.01)
    expected = imported(phased, side_by_side=True)
    assert expected.comparison.warning is None
    monkeypatch.setitem(sys.modules, "pandapower", None)
    result = import_feeder(tmp_path / "net.json", side_by_side=True)
    assert (result.scenario, result.comparison) == (expected.scenario, None)
    solved = voltreg_nodes.solve(result.scenario)
    assert (solved["model"], solved["status"]) == ("three-phase", "locally_optimal")
    assert solved["inverters"]["sgen 0"]["q_kvar"] == pytest.approx(10, abs=0.01)


def test_a_cut_off_load_is_refused_in_three_phases_too(phased, imported):
    phased.line.loc[1, "in_service"] = False
    with pytest.raises(InputError, match="the load at bus 3;"):
        imported(phased)
    assert "3" not in imported(phased, drop_cut_off=True).scenario.buses


@pytest.fixture(scope="module")
def frames(bases):
    net = copy.deepcopy(bases[1])
    for quirk in "generation", "shunt", "an open end", "ring of switches":
        PHASED[quirk](net)
    pp.create_sgen(net, 3, 0.02, type="PV", min_q_mvar=-0.01)
    content = json.loads(pp.to_json(net))["_object"]
    return {
        name: content[name]["_object"] for name in content if hasattr(net[name], "columns") and len(net[name])
    }


JUNK = [
    None,
    "",
    "x",
    -1,
    0,
    1,
    2,
    2.5,
    1e308,
    1e-300,
    10**400,
    float("nan"),
    float("inf"),
    True,
    [],
    {"a": []},
]


def damaged(frames, random):
    frame = json.loads(frames[name := random.choice(sorted(frames))])
    cells = random.choice([frame["index"], frame["columns"], *frame["data"] * 6])
    cells[random.randrange(len(cells))] = random.choice(JUNK)
    return json.dumps(
        {key: {"_class": "DataFrame", "_object": text} for key, text in {**frames, name: frame}.items()}
    )


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(st.randoms(use_true_random=True))
def test_a_damaged_three_phase_cell_imports_or_is_refused(frames, tmp_path_factory, random):
    (path := tmp_path_factory.getbasetemp() / "damaged3.json").write_text(damaged(frames, random))
    try:
        assert build_model(import_feeder(path).scenario).network.elements
    except InputError as error:
        assert error.file == str(path)
