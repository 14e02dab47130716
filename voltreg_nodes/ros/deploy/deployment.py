"""Split a scenario into the folders of its gateways."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from pathlib import Path
from secrets import token_bytes
from typing import Any

from ...comms.actor import PLANT, Address
from ...errors import InputError
from ...files.yaml_writer import format_yaml
from ...scenario.area import Area
from ...scenario.file import dump_scenario
from ...scenario.schema import Scenario
from ...scenario.settings import LinkSettings
from ...simulation.options import RunOptions
from ...watch.watch_file import WATCH, write_watch
from ..channel import LinkKey
from ..dds import Dds, Peer, profile, slot_port
from ..names import WATCHER, link_name, token
from ..processes.plan import adjacent, listeners
from ..qos import load_qos
from .gateway_file import write_setup
from .key_file import KEY_BYTES, KEYS, read_keys, write_keys
from .placement import Placement
from .setup import Bench, Setup
from .unit import GUEST_PROFILE, GUEST_SCRIPT, LOCAL_PROFILE, guest_script, unit

BENCH = "bench"
NAMESPACE = "/voltreg/field"  # apart from any study's on the same machine
ANNOUNCEMENTS_PER_PERIOD = 2


@dataclass(frozen=True)
class Choices:
    options: RunOptions  # the algorithm, the model and the taps
    domain: int
    open_meters: bool
    bench: str | None  # its address


def folder_name(gateway: str) -> str:
    fit = re.fullmatch("[A-Za-z0-9][A-Za-z0-9_-]{0,39}", gateway) and gateway != BENCH
    return gateway if fit else token("gateway", gateway).replace("_", ".", 1)


def lay_out(scenario: Scenario, placement: Placement, choices: Choices) -> dict[str, Setup]:
    """Each process's setup, by the name of its folder."""
    control, domain, options = scenario.control, choices.domain, choices.options
    addresses = [*placement.addresses.values(), *filter(None, [choices.bench])]
    if len({IPv4Address(address).is_loopback for address in addresses}) > 1:
        raise InputError(
            "a loopback address cannot reach the others; give each machine's own", path=("gateways",)
        )

    def setup(name: str, listen: Peer, peers: list[Peer], **content: Any) -> Setup:
        dds = Dds(domain, listen, tuple(peers), min(control.period_s / ANNOUNCEMENTS_PER_PERIOD, 60))
        return Setup(name, options.algorithm, dds, control, NAMESPACE, choices.open_meters, **content)

    places, setups = listeners(placement.addresses, domain), {}
    for name, others in adjacent(placement.hosted).items():
        peers = [places[other] for other in others]
        setups[folder_name(name)] = setup(name, places[name], peers, areas=placement.hosted[name])
    if choices.bench:
        tops = tuple(area.name for areas in placement.hosted.values() for area in areas)
        bench = Bench("scenario.yaml", replace(options, processes=str(len(places)), realtime=True), tops)
        listen = Peer(choices.bench, slot_port(domain, 0))
        setups[BENCH] = setup(BENCH, listen, list(places.values()), bench=bench)
    return setups


def existing_keys(out: Path) -> dict[str, LinkKey]:
    keys: dict[str, LinkKey] = {}
    for path in sorted(out.glob(f"*/{KEYS}")):
        for link, key in read_keys(path.parent).items():
            if keys.setdefault(link, key) != key:
                raise InputError(
                    f"its key for {link} is not the other end's; --new-keys replaces all", file=path
                )
    return keys


def rotated(keys: Mapping[str, LinkKey]) -> dict[str, LinkKey]:
    """A gateway that has not had the last rotation yet would be cut off by a second one."""
    if any(key.previous for key in keys.values()):
        cause = "a rotation is under way; once all have their new keys, end it with --retire-keys"
        raise InputError(cause, place="--rotate-keys")
    return {link: LinkKey(token_bytes(KEY_BYTES), key.current) for link, key in keys.items()}


def retired(keys: Mapping[str, LinkKey]) -> dict[str, LinkKey]:
    return {link: LinkKey(key.current) for link, key in keys.items()}


def write(
    out: Path, scenario: Scenario, setups: Mapping[str, Setup], keys: dict[str, LinkKey], setup_script: str
) -> None:
    """A link that is not in `keys` gets a new one there."""
    every_area = [area for setup in setups.values() for area in setup.areas]
    everyone = tuple(setup.dds.listen for setup in setups.values() if setup.areas)
    for area in every_area:
        for link in area.links.values():
            load_qos(link.qos)  # a bad profile stops it before anything is written
    for name, setup in setups.items():
        folder, guest = out / name, setup.dds.guest()
        folder.mkdir(parents=True, exist_ok=True)
        write_setup(folder, replace(setup, areas=tuple(_for_the_field(area, folder) for area in setup.areas)))
        pairs = (pair for area in setup.areas or every_area for pair in setup.links_of(area))
        links = [
            link_name(*pair) for pair in pairs if (setup.areas or PLANT in pair) and setup.needs_key(*pair)
        ]
        (folder / WATCH).unlink(missing_ok=True)
        for root in (area.name for area in setup.areas if area.parent is None):
            links.append(link_name(Address("bus", root), WATCHER))
            hosted = {each.name: each.areas for each in setups.values() if each.areas}
            write_watch(folder, setup.watch_file(scenario, hosted, setup.dds.listen))
        write_keys(folder, {link: keys.setdefault(link, LinkKey(token_bytes(KEY_BYTES))) for link in links})
        texts = {
            GUEST_PROFILE: profile(replace(guest, peers=tuple(dict.fromkeys((*guest.peers, *everyone))))),
            LOCAL_PROFILE: profile(replace(guest, peers=(setup.dds.listen,))),
            GUEST_SCRIPT: guest_script(setup.dds.domain),
        }
        if setup.bench:
            texts[setup.bench.scenario] = dump_scenario(scenario, folder)
        else:
            texts[f"voltreg-{name}.service"] = unit(name, f"{setup.name} of {scenario.name}", setup_script)
        for file, text in texts.items():
            (folder / file).write_text(text, encoding="utf-8")


def _for_the_field(area: Area, folder: Path) -> Area:
    """With no injected faults, and with its QoS files copied into its folder."""
    links = {}
    for neighbour, link in area.links.items():
        qos = link.qos
        if isinstance(qos, Path):
            text = format_yaml(vars(load_qos(qos)))
            qos = folder / f"{token('qos', str(qos.resolve()))[:13]}.yaml"
            qos.write_text(text, encoding="utf-8")
        links[neighbour] = LinkSettings(qos, resend=link.resend)
    return replace(area, links=links, site=area.site and replace(area.site, links=links))
