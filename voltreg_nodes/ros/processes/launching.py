"""The launch description that every file in launch/ shares."""

from __future__ import annotations

import atexit
import shlex
import sys
from collections.abc import Mapping
from functools import partial
from signal import SIGINT
from typing import Any, Literal, get_args, get_origin

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from ...files.conversion import entries, from_plain, to_plain
from ...loading import load_scenario
from ...simulation.options import RunOptions
from ...simulation.study import RunError, prepare
from ..deploy.gateway_file import write_setup
from .serve import CASUALTY
from .study_folders import Process, StudyFolders

OUTPUT: dict[str, Any] = {"output": "screen", "output_format": "{line}"}


def describe(scenario: str | None = None) -> LaunchDescription:
    """With no `scenario`, that is a launch argument too."""
    arguments = []
    if scenario is None:
        arguments.append(DeclareLaunchArgument("scenario", description="A bundled name, or a file's path."))
    for entry in entries(RunOptions):
        origin, doc = get_origin(entry.hint), entry.spec.doc if entry.spec else ""
        arguments.append(
            DeclareLaunchArgument(
                entry.name,
                default_value="" if entry.default in (None, ()) else str(entry.default).lower(),
                description=doc + " Separate several with spaces." * (origin is tuple),
                choices=list(get_args(entry.hint)) if origin is Literal else None,
            )
        )
    return LaunchDescription([*arguments, OpaqueFunction(function=partial(_start, scenario))])


def _start(scenario: str | None, context: Any) -> list[Any]:
    given = context.launch_configurations
    scenario, options = scenario or given["scenario"], _options(given)
    if options.transport == "sim":
        command = [sys.executable, "-m", "voltreg_nodes", "run", *_flags(options), "--", scenario]
        return [ExecuteProcess(cmd=command, name="sim", on_exit=_ended, **OUTPUT)]
    folders = StudyFolders(scenario, prepare(load_scenario(scenario, options.set), options))
    atexit.register(folders.close)
    write_setup(folders.bench.folder, folders.bench.setup)

    def node(process: Process, on_exit: Any) -> Node:
        executable, *arguments = process.command
        return Node(
            executable=executable,
            arguments=arguments,
            exec_name=process.setup.name.replace(" ", "_"),
            additional_env=folders.environment,
            on_exit=on_exit,
            **OUTPUT,
        )

    def died(process: Process, event: Any, context: Any) -> Shutdown | None:
        if context.is_shutdown:
            return None
        (folders.bench.folder / CASUALTY).write_text(process.obituary(event.returncode), encoding="utf-8")
        return Shutdown(reason=process.obituary(event.returncode))

    subtrees = [node(process, partial(died, process)) for process in folders.gateways]
    return [LogInfo(msg=folders.announcement), node(folders.bench, _ended), *subtrees]


def _ended(event: Any, context: Any) -> Shutdown:
    """Only an exception gives `ros2 launch` a status other than 0."""
    if event.returncode not in (0, 128 + SIGINT, -SIGINT):
        raise RunError(f"the run ended with status {event.returncode}")
    return Shutdown(reason="the run has ended")


def _options(given: Mapping[str, str]) -> RunOptions:
    values = {
        entry.name: shlex.split(text) if get_origin(entry.hint) is tuple else text
        for entry in entries(RunOptions)
        if (text := given[entry.name])
    }
    return from_plain(RunOptions, values)


def _flags(options: RunOptions) -> list[str]:
    flags = []
    for name, value in to_plain(options).items():
        for each in value if isinstance(value, list) else [value]:
            flags.append(f"--{name.replace('_', '-')}" + f"={each}" * (each is not True))
    return flags
