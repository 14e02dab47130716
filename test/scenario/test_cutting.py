"""Cutting a feeder into areas, and storing them."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from twins import written

from benchmarks.feeders import random_unbalanced
from voltreg_nodes.errors import InputError
from voltreg_nodes.files.conversion import from_plain, to_plain
from voltreg_nodes.files.yaml_reader import parse_yaml
from voltreg_nodes.files.yaml_writer import format_yaml
from voltreg_nodes.grid.flow import FlowSolver
from voltreg_nodes.grid.network import Load
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.area_file import StoredArea, from_stored, to_stored
from voltreg_nodes.scenario.areas import build_areas
from voltreg_nodes.scenario.balanced import area_of_site
from voltreg_nodes.scenario.models import build_model

STORED = Path(__file__).parents[1] / "cases" / "stored_area.yaml"
TIED = """
load_models: {cvr: {exponents: [0.8, 3], v_pu: [0.9, 1.1], jumps: true}}
current_limits: true
lines:
  - {from: s, to: a, r_ohm: 1, x_ohm: 1, b_us: 5, amps: 300, regulator: {target_pu: 1}, link: {loss: 0.5}}
  - {from: a, to: b, r_ohm: 1, x_ohm: 1, conductors: [1], name: west}
  - {from: a, to: c, r_ohm: 1, x_ohm: 1, conductors: [1]}
  - {from: b, to: c, r_ohm: 1, x_ohm: 1, conductors: [1]}
  - {from: c, to: d, r_ohm: 1, x_ohm: 1, conductors: [1]}
  - {from: s, to: e, r_ohm: 1, x_ohm: 1}
transformers:
  t: {kva: 500, x_percent: [5, 5, 3], windings: [{bus: e, kv: 12.47}, {bus: f, kv: 4}, {bus: g, kv: 0.4}]}
buses:
  b:
    loads: [{kw: 50, model: cvr}]
    inverters: {roof: {kva: 10, q_kvar: [-2, 3]}}
    storage: {kw: 5, kwh: 9}
    capacitors:
      c: {kvar: 50, control: {measure: current, on: 9, off: 3, element: west, override_pu: [0.9, 1.1]}}
"""


def buses(areas):
    return {name: area.buses for name, area in areas.items()}


@pytest.mark.parametrize("cut", [1, 2, 5, "per-bus", [["13", "18"], ["60"]]])
def test_each_area_alone_has_the_whole_feeders_solution(cut):
    """Given only its parent's voltages and the currents into its children."""
    scenario = load_scenario("feeder123_unbalanced")
    network, areas = build_model(scenario).network, build_areas(scenario, areas=cut)
    whole = FlowSolver(network).solve()
    assert sorted(bus for area in areas.values() for bus in area.buses) == sorted(network.buses)
    assert sum(len(area.ders) for area in areas.values()) == 91
    assert sum(len(area.switchgear) for area in areas.values()) == 7
    for area in list(areas.values())[:: 1 + len(areas) // 20]:
        part, drawn = area.network, list(area.network.loads)
        for name, joint in area.children.items():
            assert areas[name].parent == area.name
            assert (joint.bus, joint.conductors) == (
                areas[name].network.source.bus,
                areas[name].network.source.conductors,
            )
            for element in joint.elements:
                for (bus, wire), power in zip(element.ends, whole.powers(element.name), strict=True):
                    drawn += [Load(bus, ((wire, 0),), power)] if bus == joint.bus else []
        source = part.source
        if area.parent:
            source = replace(
                source, voltage=tuple(whole.across(source.bus, (w, 0)) for w in source.conductors)
            )
        alone = FlowSolver(replace(part, source=source, loads=tuple(drawn))).solve()
        for bus in area.buses:
            assert alone.phases(bus) == pytest.approx(whole.phases(bus), abs=1e-7)


@pytest.mark.parametrize("count", [2, 4, 9])
def test_a_count_gives_that_many_areas_of_like_size(count):
    sizes = [len(area.buses) for area in build_areas(random_unbalanced(400, 2), areas=count).values()]
    assert len(sizes) == count and max(sizes) < 3 * min(sizes)


def test_by_default_only_a_small_feeder_has_a_node_for_each_bus():
    assert [len(build_areas(random_unbalanced(size, 0))) for size in (300, 301)] == [300, 1]


def test_a_loop_and_a_three_winding_transformer_each_stay_in_one_area():
    expected = {"s": ("s",), "a": ("a", "b", "c"), "e": ("e", "f", "g"), "d": ("d",)}
    assert buses(build_areas(written(TIED))) == buses(build_areas(written(TIED), areas=99)) == expected


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ([["c"]], "buses a and c must be in one area: line b to c closes a loop"),
        ([["g"]], "buses e and g must be in one area: transformer t joins three buses"),
        ([["x"]], "no bus x"),
        ([["a"], ["a"]], "bus a is in two areas"),
        (0, "from 1 up"),
    ],
)
def test_a_cut_that_cannot_be_made_is_refused_by_name(sets, message):
    with pytest.raises(InputError, match=message):
        build_areas(written(TIED), areas=sets)


def test_a_set_in_two_pieces_is_two_areas_and_unlisted_buses_follow_their_parents():
    areas = build_areas(written(TIED), areas=[["d", "e"]])
    assert buses(areas) == {"s": ("s", "a", "b", "c"), "e": ("e", "f", "g"), "d": ("d",)}


def test_an_area_has_its_links_its_ders_and_a_der_node_only_if_it_needs_one():
    areas = build_areas(written(TIED))
    assert (areas["a"].links["s"].loss, areas["s"].links["a"].loss, areas["a"].links["d"].loss) == (
        0.5,
        0.5,
        0,
    )
    assert [der.name for der in areas["a"].ders] == ["roof", "b"]
    scenario = load_scenario("feeder34_unbalanced")
    assert [build_areas(scenario, taps=each)["814r"].controllable for each in ("local", "optimal")] == [
        False,
        True,
    ]


def test_sites_are_given_only_if_every_area_is_one_balanced_bus():
    scenario = load_scenario("feeder34_storage")
    assert not any(area.site for area in build_areas(scenario, areas=33).values())
    for area in build_areas(scenario).values():
        alone = area_of_site(area.site, area.network.buses[area.name].base_v)
        assert (alone.ders, alone.links, alone.site) == (area.ders, area.links, area.site)
        assert area.network.regulators or alone.network == area.network


def read(text):
    return from_stored(from_plain(StoredArea, parse_yaml(text)))


def test_areas_are_the_same_after_storing():
    for scenario in written(TIED), load_scenario("five_bus"), random_unbalanced(40, 5):
        for area in *build_areas(scenario, taps="optimal").values(), *build_areas(scenario, areas=2).values():
            assert read(format_yaml(to_plain(to_stored(area)))) == area


def test_an_area_that_was_stored_earlier_still_opens():
    """If this fails, a stored field was renamed or given another default: deployed gateways would break."""
    stored, built = read(STORED.read_text(encoding="utf-8")), build_areas(written(TIED))["a"]
    assert stored.ders == built.ders and stored.network.loads == built.network.loads
    assert stored.switchgear["capacitor c"].control.override_pu == (0.9, 1.1)
    assert FlowSolver(stored.network).solve().voltage == pytest.approx(
        FlowSolver(built.network).solve().voltage
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("name: a\n", "name: b\n", "buses: the source's bus must come first"),
        (
            "{bus: b, pairs: [[1, 0]], power",
            "{bus: b, pairs: [[2, 0]], power",
            r"loads\[0\]: .* no conductor 2",
        ),
        ("incidence: [[1, -1]]", "incidence: [[1]]", r"elements\[\d\]: its matrices do not fit"),
        ("bank: capacitor c", "bank: other", "names a regulator or capacitor"),
        ("lowest: -16", "lowest: 5", "position: must be from lowest to highest"),
        ("\nparent: s\n", "\nparent: x\n", "links: each neighbour needs a link"),
        ("power: 0.05", "power: nan", "expected a finite complex number"),
    ],
)
def test_a_stored_area_that_is_inconsistent_is_refused(old, new, message):
    text = STORED.read_text(encoding="utf-8")
    assert old in text
    with pytest.raises(InputError, match=message):
        read(text.replace(old, new, 1))


def test_balanced_areas_are_cut_and_stored_without_numpy():
    code = (
        "import sys; from voltreg_nodes.scenario import area_file, areas; from voltreg_nodes import loading\n"
        "[*map(area_file.to_stored, areas.build_areas(loading.load_scenario('feeder34')).values())]\n"
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
