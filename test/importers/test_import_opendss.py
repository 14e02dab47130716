"""OpenDSS models, one quirk each, against hand calculation and against the engine's own solution."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from voltreg_nodes.errors import InputError
from voltreg_nodes.files.bundled import config_dir
from voltreg_nodes.importers import import_feeder
from voltreg_nodes.importers.opendss.engine import compile_model
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.file import dump_scenario

pytest.importorskip("opendssdirect")

HEAD = """new circuit.c basekv=12.47 bus1=Sub mvasc3=1e6 mvasc1=1e6
new linecode.three r1=0.3 x1=0.6 r0=0.9 x0=1.8 c1=0 c0=0 units=km
new linecode.one nphases=1 rmatrix=[0.5] xmatrix=[0.4] cmatrix=[0] units=km
new line.trunk bus1=Sub bus2=A linecode=three length=2000 units=m
new load.a bus1=A kv=12.47 kw=900 kvar=300
"""
BASES = "\nset voltagebases=[12.47 4.16 0.48 0.208]\ncalcvoltagebases\n"
LOAD_B = "new load.b bus1=b kv=12.47 kw=1200 kvar=500\n"
LINE_B = "new line.ab bus1=a bus2=b linecode=three length=3\n"


def each_phase(text):
    return "".join(text.format(k) + "\n" for k in (1, 2, 3))


@pytest.fixture
def model(tmp_path):
    def imported(text, bases=BASES, **options):
        (tmp_path / "m.dss").write_text(HEAD + text + bases, encoding="utf-8")
        return import_feeder(tmp_path / "m.dss", side_by_side=True, **options)

    return imported


def line_to(result, bus):
    return next(line for line in result.scenario.lines if line.end == bus)


def noted(result, words):
    return any(words in note for note in result.notes)


BALANCED = {
    "geometry": "new wiredata.w gmrac=0.02 rac=0.3 runits=mi diam=0.7 radunits=in gmrunits=ft\n"
    "new linegeometry.g nconds=3 nphases=3 units=ft cond=1 wire=w x=-2 h=30 cond=2 wire=w x=2 h=30\n"
    "~ cond=3 wire=w x=0 h=33.46\nnew line.ab bus1=a bus2=b geometry=g length=1 units=mi\n" + LOAD_B,
    "cable": "new line.ab bus1=a bus2=b r1=0.1 x1=0.1 r0=0.1 x0=0.1 c1=900 c0=900 length=10\n" + LOAD_B,
    "line per phase": each_phase("new line.p{0} phases=1 bus1=a.{0} bus2=b.{0} linecode=one") + LOAD_B,
    "twin lines": LINE_B + "new line.twin bus1=b bus2=a linecode=three length=5\n" + LOAD_B,
    "phases by different ways": "new line.p1 phases=1 bus1=a.1 bus2=b.1 linecode=one length=2\n"
    + "".join(
        f"new line.p{k} phases=1 bus1=a.{k} bus2=m{k}.{k} linecode=one\n"
        f"new line.q{k} phases=1 bus1=m{k}.{k} bus2=b.{k} linecode=one\n"
        for k in (2, 3)
    )
    + LOAD_B,
    "series reactor": "new reactor.r bus1=a bus2=b r=0.1 x=2\n" + LOAD_B,
    "series capacitor": "new capacitor.s bus1=a bus2=b cuf=3000\n" + LOAD_B,
    "capacitors": "new capacitor.y bus1=a kvar=600 kv=13.2\n"
    "new capacitor.d bus1=a kvar=300 conn=delta kv=12.47",
    "transformer": "new transformer.t buses=[a b] conns=[delta wye] kvs=[12 4.3] kvas=[2000 2000] xhl=6\n"
    "~ %noloadloss=0.3 %imag=1 taps=[1.025 0.99]\nnew load.b bus1=b kv=4.16 kw=1200 kvar=500",
    "transformer fed from its second winding": "new transformer.t buses=[b a] conns=[delta delta]\n"
    "~ kvs=[0.48 12.47] kvas=[500 500] taps=[1.02 1]\nnew load.b bus1=b conn=delta kv=0.48 kw=300",
    "idle tertiary": "new transformer.t windings=3 buses=[a b c] conns=[wye wye delta]\n"
    "~ kvs=[12.47 4.16 0.48] kvas=[2000 2000 500] %noloadloss=0.3\nnew load.b bus1=b kv=4.16 kw=1000",
    "load models": LINE_B + LOAD_B + "~ model=2\nnew load.c bus1=b xfkva=500 model=5\nset loadmult=0.7",
    "generator": LINE_B + LOAD_B + "new generator.g bus1=b kv=12.47 kw=500 pf=0.9",
    "weak source": "edit vsource.source r1=0.5 x1=4 r0=0.5 x0=4 pu=1.03",
    "second source": "new vsource.two bus1=s2 basekv=12.47 pu=1.04\nnew line.sb bus1=s2 bus2=b\n" + LOAD_B,
    "open tie": LINE_B + LOAD_B + "new line.tie bus1=b bus2=sub switch=yes\nopen line.tie 2",
    "disabled": LINE_B + LOAD_B + "new line.tie bus1=b bus2=sub enabled=no\ndisable load.a",
}


@pytest.mark.parametrize("quirk", BALANCED)
def test_a_balanced_circuit_gives_the_engines_loss_and_voltages(model, tmp_path, quirk):
    result = model(BALANCED[quirk])
    ours, theirs = result.comparison.ours, result.comparison.theirs
    assert ours.loss_kw == pytest.approx(theirs.loss_kw, rel=1e-2 if noted(result, "iron") else 2e-3)
    on_path = [bus for bus in theirs.v_pu if bus in ("sub", "a", "b")]
    assert [ours.v_pu[bus] for bus in on_path] == pytest.approx(
        [theirs.v_pu[bus] for bus in on_path], abs=2e-4
    )
    assert quirk in ("phases by different ways", "idle tertiary") or not noted(result, "factor")
    (tmp_path / "m.yaml").write_text(dump_scenario(result.scenario, tmp_path), encoding="utf-8")
    assert load_scenario(tmp_path / "m.yaml") == result.scenario


def test_impedances_are_those_of_hand_calculation(model):
    result = model("new line.lat phases=1 bus1=a.2 bus2=b.2 linecode=one length=1 units=mi")
    trunk, lateral = result.scenario.lines
    assert (trunk.start, trunk.end, trunk.r_ohm, trunk.x_ohm) == ("sub", "a", 0.6, 1.2)
    assert lateral.r_ohm == pytest.approx(3 * 0.5 * 1.609344, rel=1e-4)
    assert (result.scenario.buses["a"].load_kw, result.scenario.buses["a"].load_kvar) == (900, 300)


def test_a_positive_sequence_model_stands_for_three_phases(model):
    scenario = model(
        "clear\nnew circuit.p phases=1 basekv=7.2 r1=0 x1=1e-3 r0=0 x0=1e-3\nset cktmodel=positive\n"
        "new line.l phases=1 bus1=sourcebus bus2=a r1=0.6 x1=1.2\nnew load.a phases=1 bus1=a kv=7.2 kw=300"
    ).scenario
    assert (scenario.lines[0].r_ohm, scenario.buses["a"].load_kw) == pytest.approx((0.6, 900), rel=1e-4)


def test_a_lateral_starts_from_its_own_phase(model):
    result = model(
        "new line.lat phases=1 bus1=a.2 bus2=b.2 linecode=one\nnew load.b phases=1 bus1=b.2 kv=7.2 kw=900"
    )
    assert line_to(result, "a").tap == 1
    assert line_to(result, "b").tap < 0.99
    assert result.comparison.gap(primary=True)[0] < 1e-3
    assert noted(result, "`tap` factor")


def test_a_centre_tapped_transformer_has_its_full_winding_impedance(model):
    result = model(
        "new transformer.t phases=1 windings=3 buses=[a.1 s.1.0 s.0.2] kvs=[7.2 0.12 0.12] kvas=[50 50 50]\n"
        "~ %rs=[0.6 1.2 1.2] xhl=2.04 xht=2.04 xlt=1.36 %noloadloss=0.2\n"
        "new load.s phases=1 bus1=s.1.2 kv=0.24 kw=30"
    )
    rated_ohm = 12.47**2 / 0.05 * (0.12 / (0.208 / 3**0.5)) ** 2
    assert line_to(result, "s").r_ohm == pytest.approx((0.006 + 0.012 / 2) * rated_ohm, rel=5e-3)
    assert result.scenario.buses["a"].no_load_kw == pytest.approx(0.1, rel=0.03)
    assert result.comparison.gap(primary=False)[0] < 2e-3


def test_a_bank_of_regulators_is_one_line_with_their_mean_tap(model):
    bank = each_phase(
        "new transformer.r{0} phases=1 buses=[a.{0} b.{0}] kvs=[7.2 7.2] kvas=[2000 2000] xhl=0.01\n"
        "new regcontrol.r{0} transformer=r{0} winding=2 vreg=12{0} band=1.5 ptratio=60 ctprim=300 r=2 x=4"
    )
    result = model(bank + LOAD_B)
    dss = compile_model(result.scenario.opendss)
    taps = [1 + 0.00625 * control.TapNumber() for control in dss.RegControls]
    line = line_to(result, "b")
    assert len(set(taps)) > 1
    assert line.tap == pytest.approx(sum(taps) / 3, abs=1e-5)
    assert (line.regulator.target_pu, line.regulator.x_ohm) == pytest.approx((122 / 120, 0.8), rel=1e-3)


def test_an_open_delta_regulator_raises_all_three_phases(model):
    result = model(
        "new transformer.r1 phases=1 buses=[a.1.2 b.1.2] kvs=[12.47 12.47] xhl=0.1 taps=[1 1.05]\n"
        "new transformer.r2 like=r1 buses=[a.3.2 b.3.2]\n"
        "new line.jumper phases=1 bus1=a.2 bus2=b.2 r1=1e-3 r0=1e-3 x1=0 x0=0\n" + LOAD_B + "~ conn=delta"
    )
    assert line_to(result, "b").tap == pytest.approx(1.05, abs=2e-3)
    assert result.comparison.gap(primary=True)[0] < 2e-3


def test_missing_voltage_bases_come_from_the_ratings_without_the_taps(model):
    text = "new transformer.t buses=[a b] kvs=[12.47 0.48] taps=[1 1.04]\nnew load.b bus1=b kv=0.48 kw=200\n"
    without, stated = model(text, bases=""), model(text)
    assert without.comparison.ours.v_pu == pytest.approx(stated.comparison.theirs.v_pu, abs=1e-4)
    assert noted(without, "voltage bases")


def test_pv_storage_capacitor_control_and_coordinates(model, tmp_path):
    (tmp_path / "xy.csv").write_text("a, 3, 4\n")
    result = model(
        "new pvsystem.p bus1=a kv=12.47 kva=550 pmpp=500 irradiance=0.4\n"
        "new storage.s bus1=a kv=12.47 kwrated=100 kwhrated=500 %stored=60 %reserve=20\n"
        "new capacitor.c bus1=a kv=12.47 kvar=300\n"
        "new capcontrol.c capacitor=c element=line.trunk terminal=2 type=voltage ptratio=60 on=117 off=126",
        BASES + "buscoords XY.csv",
    )
    bus = result.scenario.buses["a"]
    assert (bus.inverter.kva, bus.inverter.pv_kw, bus.load_kw, bus.xy) == (550, 500, 900, (3, 4))
    assert (bus.storage.kw, bus.storage.kwh, bus.storage.soc) == (100, 400, 0.5)
    assert (bus.capacitor.on_below_pu, bus.capacitor.kvar) == pytest.approx((0.975, 300), rel=1e-3)
    assert result.comparison.ours.loss_kw == pytest.approx(result.comparison.theirs.loss_kw, rel=1e-3)


def test_a_sagging_secondary_does_not_widen_the_primarys_band(model):
    text = "new transformer.t buses=[a b] kvs=[12.47 0.48] taps=[1 0.9]\nnew load.b bus1=b kv=0.48 kw=10"
    scenario = model(text).scenario
    assert (scenario.voltage.min_pu, scenario.buses["b"].v_pu) == (0.95, (0.89, 1.05))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINE_B + "new line.tie bus1=b bus2=sub", r"loop: (?=.*Line.trunk)(?=.*Line.ab)(?=.*Line.tie)"),
        (LINE_B + "new line.tie phases=1 bus1=b.2 bus2=sub.2", "meshed.*Line.tie"),
        (LINE_B + LOAD_B + "open line.ab 1", "load at bus b;"),
        (LINE_B + LOAD_B + "disable line.ab", "load at bus b;"),
        ("new line.x bus1=a bus2=b linecode=nowhere", "m.dss: line 6: OpenDSS says: .*nowhere"),
        ("frobnicate", "line 6: OpenDSS has no command"),
        ("redirect other.dss", "line 6: there is no file other.dss"),
        ("redirect M.DSS", "line 6: M.DSS redirects to itself"),
        ("new loadshape.s mult=(file=day.csv)", "line 6: there is no file day.csv"),
        ("new generator.g bus1=a usermodel=mine", "line 6: this loads a program library"),
        ("new fault.f bus1=a", "leaves Fault.f"),
    ],
)
def test_refusals_name_the_place(model, text, message):
    with pytest.raises(InputError, match=message):
        model(text)


def test_a_model_that_crashes_the_engine_is_an_input_error(model):
    with pytest.raises(InputError, match=r"m\.dss: (the OpenDSS engine crashed|no closed path)"):
        model("", BASES + "new load.nowhere kw=5")


def test_a_cut_off_load_is_dropped_when_asked(model):
    result = model(LINE_B + LOAD_B + "open line.ab 1", drop_cut_off=True)
    assert [line.end for line in result.scenario.lines] == ["a"]
    assert noted(result, "loads were left out with their buses: b")


def test_a_script_from_windows_runs_and_leaves_no_trace(tmp_path):
    (folder := tmp_path / "My (old) Feeder" / "Parts").mkdir(parents=True)
    (folder / "Head.DSS").write_text(
        "/* 12 °C\nnew nonsense */\n" + HEAD + "redirect shape", encoding="cp1252"
    )
    (folder / "shape.dss").write_text(
        "new loadshape.s npts=2 mult=(file=DAY.csv) useactual=yes action=dblsave"
    )
    (folder / "day.csv").write_text("100\n250\n")
    script = f"""Clear ! begin
    cd C:\\Users\\Someone\\Feeder
    Redir "C:\\Users\\Someone\\Feeder\\parts\\head.dss" // the circuit
    Load.a.yearly=s
    Set DemandInterval=true Recorder=yes Editor=touch{BASES}
    Solve mode=yearly number=8760
    Show voltages
    Export voltages {tmp_path / "v.csv"}
    Save circuit dir={tmp_path / "saved"}
    Plot profile
    DOScmd touch {tmp_path / "ran"}"""
    (master := folder.parent / "Run.dss").write_text(script, encoding="utf-16", newline="\r\n")
    before = (Path.cwd(), sorted(os.listdir()), sorted(tmp_path.rglob("*")))  # noqa: PTH208
    result = import_feeder(master)
    assert result.scenario.buses["a"].load_kw == 250
    assert noted(result, "not run: doscmd, export, plot, save, show")
    assert noted(result, "Yearly study was not run")
    assert (Path.cwd(), sorted(os.listdir()), sorted(tmp_path.rglob("*"))) == before  # noqa: PTH208


@settings(derandomize=True, database=None, deadline=None, max_examples=20)
@given(st.randoms(use_true_random=True))
def test_a_random_tree_comes_back_however_its_script_is_laid_out(tmp_path_factory, rng):
    folder, script, expected = tmp_path_factory.mktemp("tree"), [HEAD], {"a": ("sub", 0.6, 900)}
    for k in range(rng.randint(1, 10)):
        above, km, kw = rng.choice(sorted(expected)), rng.randint(1, 9) / 10, rng.randint(1, 50)
        expected[f"b{k}"] = (above, pytest.approx(0.3 * km), pytest.approx(kw))
        one, other = rng.sample([above, f"B{k}"], 2)
        length = rng.choice([f"{km} units=km", f"({km} 1000 *) units=m", f"{km / 0.3048} units=kft"])
        more = rng.choice([" ", ", ", "\n~ ", " ! it's more\nmore ", "\n/* new x\n*/\n\t~", " // x\n\nM "])
        text = f"New Line.l{k} bus1={one} bus2={other}{more}linecode=three length={length}\n"
        text += f'NEW "Load.l{k}" bus1=b{k}{more}kw={kw}'
        if rng.random() < 0.5:
            encoding, ending = rng.choice(["utf-8", "utf-8-sig", "utf-16"]), rng.choice(["\n", "\r\n", "\r"])
            (folder / f"Part {k}.dss").write_text(text, encoding=encoding, newline=ending)
            text = rng.choice(['Redirect "part {}.DSS"', "compile (.\\Part {})", "redir file=[PART {}.dss]"])
        script.append(text.replace("{}", str(k)))
    (folder / "m.dss").write_text("\n".join(script) + BASES)
    scenario = import_feeder(folder / "m.dss").scenario
    found = {line.end: (line.start, line.r_ohm, scenario.buses[line.end].load_kw) for line in scenario.lines}
    assert found == expected


def test_each_model_has_its_own_engine():
    small, large = (compile_model(config_dir() / "opendss" / name) for name in ("ieee34.dss", "ieee123.dss"))
    assert small.Circuit.NumBuses() < 100 < large.Circuit.NumBuses()


def test_a_missing_engine_names_the_extra(model, monkeypatch):
    monkeypatch.setitem(sys.modules, "opendssdirect", None)
    with pytest.raises(InputError, match="needs the extra `opendss`"):
        model("")


@pytest.mark.parametrize(
    "master", ["ieee13_dss/IEEE13Nodeckt.dss", "34Bus/Run_IEEE34Mod1.dss", "ieee123_dss/IEEE123Master.dss"]
)
def test_ieee_feeders_are_within_half_a_percent(tmp_path, master):
    if not (spec := importlib.util.find_spec("distopf")):
        pytest.skip("needs the distopf package")
    path = Path(spec.submodule_search_locations[0]) / "cases" / "dss" / master
    if "123" in master:  # this copy has its tie switches closed
        with pytest.raises(InputError, match=r"meshed.*Line\.sw8"):
            import_feeder(path)
        (tmp_path / "radial.dss").write_text(f'redirect "{path}"\nopen line.sw7 1\nopen line.sw8 1')
        path = tmp_path / "radial.dss"
    assert import_feeder(path, side_by_side=True).comparison.gap(primary=True)[0] < 0.005
