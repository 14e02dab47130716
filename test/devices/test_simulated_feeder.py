"""Gateways that are configured by YAML alone, on a feeder whose devices are all behind Modbus."""

import re
import sys
from contextlib import closing

import pytest

pytest.importorskip("sunspec2")
pytest.importorskip("pymodbus")

from der_bench import Bench, three_phase
from ros_tools import VOLTREG, starter, until

from voltreg_nodes.cli import main
from voltreg_nodes.control.area_messages import Move, Moves, Quantity, Telemetry
from voltreg_nodes.devices.simulated.feeder import SimulatedFeeder
from voltreg_nodes.devices.simulated.wiring import wired
from voltreg_nodes.grid.problem import BASE_KVA
from voltreg_nodes.loading import load_scenario
from voltreg_nodes.scenario.areas import build_areas

start = pytest.fixture(starter, name="start")
FIRST_PORT = 21_020  # below the range that Linux hands out by itself
WATCH = """
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
node = rclpy.create_node("watch")
show = lambda message: print(*(pair.value for each in message.status for pair in each.values), flush=True)
node.create_subscription(DiagnosticArray, "/diagnostics", show, 99)
rclpy.spin(node)
"""


def test_what_the_node_hears_is_what_the_power_flow_has(held):
    volts = "[{address: 0, scale: 0.01}, {address: 1, scale: 0.01}, {address: 2, scale: 0.01}]"
    buses = f"""{{
      a: {{meters: [{{host: 127.0.0.1, port: {FIRST_PORT - 1}, power: none,
          registers: {{volts: {volts}}}}}]}},
      b: {{loads: [{{kw: 30, conductors: [1]}}], storage: {{kw: 9, kwh: 9}},
          inverters: {{roof: {{kva: 20, pv_kw: 20, conductors: [2]}}}}}}}}"""
    scenario = wired(three_phase(" ".join(buses.split()), ", regulator: {target_pu: 1}"), FIRST_PORT)
    feeder = held(SimulatedFeeder(scenario))
    feeder.step(0, 0.5)
    feeder.listen()
    area = build_areas(scenario, areas=1)["sub"]
    bench = Bench(area, virtual=True)
    with closing(bench.der):
        bench.send(bench.bus, Moves(0, 120, (Move(0, -3),)))
        flow = feeder.step(10, 0.5)
        bench.wait(5)
    heard = {each[:3]: each.value for each in bench.bus.all(Telemetry)[-1].readings}
    assert (
        not bench.der.alarms and heard[Quantity.POSITION, 0, -1] == -3 and heard[Quantity.DER_KW, 0, -1] == 10
    )
    for place, bus in enumerate(area.buses):
        assert [heard[Quantity.VOLTAGE_PU, place, k] for k in range(3)] == pytest.approx(
            flow.phases(bus), abs=4e-5
        )
    assert [heard[Quantity.INFLOW_KW, 0, k] for k in range(3)] == pytest.approx(
        BASE_KVA * flow.supplied.real, abs=1e-4
    )
    assert flow.phases("b")[0] < 0.97 < flow.phases("b")[1]


@pytest.mark.dds
def test_two_gateways_regulate_and_name_each_faulty_device(tmp_path, start, monkeypatch):
    pytest.importorskip("rclpy")
    from voltreg_nodes.ros.dds import claim_domain

    monkeypatch.setenv("ROS_DOMAIN_ID", "60")
    path, site, (domain, claim) = str(tmp_path / "wired.yaml"), tmp_path / "site", claim_domain(4)
    battery = "--set=buses.890.storage={kw: 100, kwh: 200}"
    assert (
        main(["inverter", "--feeder=feeder34_unbalanced", battery, f"--port={FIRST_PORT}", f"--write={path}"])
        == 0
    )
    quick = "--set=control.period_s=10", "--set=control.silence=1", f"--domain={domain}"
    assert main(["deploy", path, "--gateways=2", "--areas=2", "--taps=optimal", f"--out={site}", *quick]) == 0

    ports = {each.name: each.settings.port for each in SimulatedFeeder(load_scenario(path)).devices}
    first, second, third = [name for name in ports if name.startswith("inverter")][:3]
    faults = {
        first: ("silent", "answer"),
        second: ("locked", "refused a write"),
        third: ("garbled", "is nominal"),
        "meter of bus 800": ("garbled", "is nominal"),
        "battery 890": ("garbled", "state of charge of 600%"),
        "regulator reg852a": ("garbled", "the position 99"),
    }
    options = (f"--fault={ports[name]}={quirk}" for name, (quirk, _) in faults.items())
    feeder = start(*VOLTREG, "inverter", "--feeder", path, "--sun=1", *options)
    feeder.expect("out of band by 0.14")
    folders = sorted(each.parent for each in site.glob("*/gateway.yaml"))
    with claim:
        gateways = [start(*VOLTREG, "gateway", folder) for folder in folders]
        watch = start(
            "bash", "-c", 'source "$0/guest.sh" && exec "$@"', folders[0], sys.executable, "-c", WATCH
        )

        def journal():
            return "".join(gateway.output for gateway in gateways)

        for name, (_, cause) in faults.items():
            named = re.compile(f"{name} at 127.0.0.1:{ports[name]} unit 1[^;\n]*{cause}").search
            until(lambda named=named: named(journal()) and named(watch.output), journal)
        until(lambda: re.search(r"out of band by 0\.00[01]", feeder.output), lambda: feeder.output)
        feeder.skip_output()
        for gateway in gateways:
            gateway.terminate()
        assert [gateway.finish() for gateway in gateways] == [0, 0] and "restarts" not in journal()
    feeder.expect("out of band by 0.14")  # each inverter is on its own again
