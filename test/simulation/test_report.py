"""report.html: what it says, that it is safe and small, and that it works in a browser."""

import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from benchmarks.feeders import random_scenario
from voltreg_nodes.control.messages import State
from voltreg_nodes.scenario.ders import Storage
from voltreg_nodes.scenario.models import build_model
from voltreg_nodes.scenario.schema import Bus, Line, Scenario, Source
from voltreg_nodes.scenario.switchgear import Regulator
from voltreg_nodes.simulation.options import RunOptions
from voltreg_nodes.simulation.records import Equipment, Minute, Row, SetAside
from voltreg_nodes.simulation.report import render
from voltreg_nodes.simulation.report.layout import one_line, places
from voltreg_nodes.simulation.results import Results
from voltreg_nodes.simulation.table import Table

HOSTILE = "</script><img src=x onerror=alert(1)>\"'{0}"
SMALL = Scenario(
    11.0,
    Source("s"),
    (Line("s", "a", 1, 1), Line("a", HOSTILE, 1, 1)),
    HOSTILE,
    buses={HOSTILE: Bus(storage=Storage(1, 1))},
)


def results(scenario=SMALL, steps=3, options=None, **fields):
    """With control every bus is at 1.01 pu. Without, the last bus peaks at 1.08 in the second minute."""
    plant = build_model(scenario)
    feeder = plant.network.buses
    made = Results(scenario, plant, options or RunOptions(), steps, 2, len(feeder), True)
    for i in range(steps):
        alone = [
            1 + k / (len(feeder) - 1) * (0.08 if i == 1 else 0.02 + i % 9 / 500) for k in range(len(feeder))
        ]
        rows = [
            Row(k, 1.01, 0, 0, 0.95, 1.05, 0, v, max(v - 1.05, 0), k, -k, 6.0, k, k, 0, State.OPTIMISING)
            for k, v in enumerate(alone)
        ]
        rows = [
            row._replace(uncontrolled_violation_any_time_pu=1.5 * row.uncontrolled_violation_pu)
            for row in rows
        ]
        made.rows.append(Table(row._replace(**fields) for row in rows))
        made.equipment.append(Equipment(*[(i,) * len(plant.network.switchgear)] * 2))
        means = {"mean_loss_kw": 60.0, "uncontrolled_mean_loss_kw": 120.0, "mean_curtailed_kw": 18.0}
        made.minutes.append(Minute(720 + i, 0.5, 0, 1, 4, 40, 0.1, 60.0, 120.0, 1, 5, **means))
    return made


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(re.sub(r"<(style|script)\b.*?</\1>", "", html, flags=re.DOTALL))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def test_the_headline_figures():
    text = Page(render(results())).text
    for words in (
        "Worst violation at any time0.00000 pu0.04500 pu with no control",
        "0.03000 pu with no control",
        "3.0 kWh6.0 kWh with no",
        "0.9 kWh",
        "3 of 3",
        "stayed within",
    ):
        assert words in text
    assert "phase" not in text
    assert "Tap operations" not in text


def test_a_curve_stands_where_its_axis_says():
    chart = render(results()).split("<figcaption>Line losses, kW")[1].split("</svg>")[0]
    ticks = {label: float(y) - 4 for y, label in re.findall(r'y="([\d.]+)" text-anchor="end">(\d+)<', chart)}
    heights = [float(y) for y in re.findall(r'class="line"[^>]* d="M[\d.]+ ([\d.]+)l', chart)]
    assert heights == pytest.approx([ticks["120"], ticks["60"]], abs=0.11)


def test_users_text_stays_text_and_nothing_is_fetched():
    made = results(state=State.OFFLINE, violation_pu=0.01)
    made.failure = HOSTILE
    html = render(made)
    page = Page(html)
    assert page.text.count(HOSTILE) >= 5
    assert html.count("</script>") == 1
    assert [attrs["href"] for _, attrs in page.tags if {"src", "href"} & set(attrs)] == ["data:,"]
    assert not re.search(r"https?:|url\(|@import", html)


def test_phases_taps_storage_and_states_appear_when_present():
    phases = {f"{side}v{phase}_pu": 1.0 for side in ("", "uncontrolled_") for phase in "ac"}
    made = results(options=RunOptions(plant="opendss", taps="hourly"), **phases)
    made.rows[1] = Table(row._replace(state=State.VOLTVAR) if row.bus == 1 else row for row in made.rows[1])
    text = Page(render(made)).text
    for words in (
        "No control: phase c",
        "15  by regulators acting",
        "Energy stored",
        "12:01 to 12:01: local volt-var",
    ):
        assert words in text
    assert "phase b" not in text


def test_estimates_meters_set_aside_and_positions_appear_when_present():
    lines = (Line("s", HOSTILE, 1, 1, regulator=Regulator(1.0)),)
    estimates = {"estimated_v_pu": 1.02, "actual_v_pu": 1.01, "estimate_error_pu": 0.01}
    made = results(Scenario(11.0, Source("s"), lines), options=RunOptions(taps="local"), **estimates)
    made.equipment[1] = made.equipment[1]._replace(set_aside=(SetAside(HOSTILE, "load"),))
    html = render(made)
    for words in (
        "Estimated and true voltage",
        f"These meters were set aside: load at {HOSTILE}",
        "12:01 to 12:01: set aside",
        f"With control: tap, in steps of regulator {HOSTILE}",
    ):
        assert words in Page(html).text
    assert html.count("</script>") == 1
    assert "Estimated" not in render(results())


@pytest.mark.parametrize("steps", [0, 1])
def test_a_run_that_ended_early(steps):
    made = replace(results(steps=steps), planned_steps=60, failure="bus a stopped answering")
    assert f"ended after {steps} of 60 minutes: bus a stopped answering" in render(made)


@pytest.mark.parametrize(("buses", "steps"), [(123, 650), (3000, 10)])
def test_a_large_run_makes_a_small_file(buses, steps):
    assert len(render(results(random_scenario(buses, 0), steps))) < 1_000_000


def test_service_transformers_do_not_squash_the_distance_axis():
    trunk = [Line(f"t{k}", f"t{k + 1}", 0.01, 0.01) for k in range(60)]
    services = [Line(f"t{k}", f"s{k}", 100, 100) for k in range(60)]
    assert "(log)" in render(results(Scenario(11.0, Source("t0"), (*trunk, *services))))
    assert "(log)" not in render(results(Scenario(11.0, Source("t0"), tuple(trunk))))


@pytest.mark.parametrize("seed", range(10))
def test_no_two_lines_of_the_diagram_cross(seed):
    feeder = places(build_model(random_scenario(80, seed)))
    points, owners = one_line(feeder), {}
    assert len(set(points.values())) == len(feeder)
    for name, site in list(feeder.items())[1:]:
        (x0, y0), (x, y) = points[site.parent], points[name]
        assert x == x0 + 1
        for row in range(y, y0, 1 if y < y0 else -1):  # a riser may be shared only by siblings
            assert (x0, row) not in points.values()
            assert owners.setdefault((x0, row), site.parent) == site.parent


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_slider_redraws_the_feeder_in_a_browser(tmp_path):
    driver = """<script>const timer = setInterval(() => {
      const slider = document.getElementById("minute"), seen = [];
      if (slider.hidden) return;
      clearInterval(timer);
      for (const frame of [0, 1, 2]) {
        slider.value = frame;
        slider.dispatchEvent(new Event("input"));
        const rings = document.querySelector('[data-tree="uncontrolled_"] .rings path').getAttribute("d");
        seen.push(`${document.getElementById("clock").textContent}=${rings.split("M").length - 1}`);
      }
      document.title = seen.join(" ");
    }, 10);</script>"""
    page = tmp_path / "report.html"
    page.write_text(render(results()) + driver, encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update dump-dom virtual-time-budget=60000"
    flags += " no-sandbox" * (os.geteuid() == 0)
    command = ["chromium", *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/user"]
    shown = subprocess.run([*command, page.as_uri()], capture_output=True, text=True, timeout=120).stdout
    assert "<title>12:00=0 12:01=1 12:02=0</title>" in shown
