"""Imports point one way, and the agents have no I/O."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import voltreg_nodes

PACKAGE = Path(voltreg_nodes.__file__).parent
LAYERS = [
    *("files", "grid", "scenario", "importers", "solvers", "comms", "control", "devices"),
    *("simulation", "record", "paper", "watch", "ros", "commands"),
]
PUBLIC_PATHS = {PACKAGE / "grid" / "feeder.py", PACKAGE / "grid" / "scenario_file.py"}


def imports(layer):
    """Each (file, dotted name) that the layer imports."""
    for path in set((PACKAGE / layer).rglob("*.py")) - PUBLIC_PATHS:
        package = path.relative_to(PACKAGE.parent).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else ()
                yield from (
                    (path, ".".join(filter(None, (*base, node.module, alias.name)))) for alias in node.names
                )


def importing(layer, *prefixes):
    return [
        (path.name, name)
        for path, name in imports(layer)
        if f"{name}.".startswith(tuple(f"{p}." for p in prefixes))
    ]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_down(layer):
    assert not importing(layer, *(f"voltreg_nodes.{above}" for above in LAYERS[LAYERS.index(layer) + 1 :]))


def test_only_ros_imports_rclpy():
    assert [layer for layer in LAYERS if importing(layer, "rclpy")] == ["ros"]


def test_agents_have_no_socket_clock_thread_file_or_feeder():
    feeder = (
        "voltreg_nodes.scenario.feeder",
        "voltreg_nodes.scenario.site.Feeder",
        "voltreg_nodes.grid.problem.Problem",
        "voltreg_nodes.scenario.areas",
        "voltreg_nodes.scenario.models",
        "voltreg_nodes.scenario.schema.Scenario",
    )
    assert not importing("control", "socket", "time", "datetime", "threading", "os", "pathlib", *feeder)
    assert not importing("solvers", "socket", "datetime", "threading", "os", "pathlib")


@pytest.mark.parametrize(
    ("arguments", "more"), [(["--help"], ["numpy", "scipy"]), (["solve", "feeder34"], ["scipy"])]
)
def test_everyday_commands_load_no_heavy_library(arguments, more):
    command = [sys.executable, "-X", "importtime", "-m", "voltreg_nodes", *arguments]
    loaded = {
        line.split("|")[-1].strip()
        for line in subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert "voltreg_nodes.cli" in loaded
    assert not loaded & {"cvxpy", "matplotlib", "rclpy", *more}
