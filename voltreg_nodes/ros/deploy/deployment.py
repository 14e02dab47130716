"""Split a scenario into the folders of its gateways."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from itertools import chain
from pathlib import Path
from secrets import token_bytes
from typing import Any

from ...control.actor import PLANT, Address
from ...errors import InputError, some
from ...files.yaml_writer import format_yaml
from ...scenario.file import dump_scenario
from ...scenario.gateways import Gateway
from ...scenario.schema import Scenario
from ...scenario.settings import LinkSettings
from ...scenario.site import Feeder, Site
from ...simulation.nodes import gateway_addresses
from ...simulation.options import RunOptions
from ..dds import Dds, Peer, profile, slot_port
from ..names import link_name, token
from ..participant import needs_key
from ..processes.plan import adjacent, listeners, subtrees
from ..qos import load_qos
from .gateway_file import KEY_BYTES, KEYS, Bench, Setup, read_keys, write_keys, write_setup
from .unit import GUEST_PROFILE, GUEST_SCRIPT, guest_script, unit

BENCH = "bench"
NAMESPACE = "/voltreg/field"  # apart from any study's on the same machine
ANNOUNCEMENTS_PER_PERIOD = 20


@dataclass(frozen=True)
class Choices:
    algorithm: Any
    domain: int
    open_meters: bool
    bench: str | None  # its address


def default_gateways(feeder: Feeder, count: int, first_address: str) -> dict[str, Gateway]:
    """One for each subtree, named after its head. Addresses count up, except on loopback."""
    first = IPv4Address(first_address)
    return {
        part[0]: Gateway(str(first + index * (not first.is_loopback)), part)
        for index, part in enumerate(subtrees(feeder, min(count, len(feeder))))
    }


def folder_name(gateway: str) -> str:
    fit = re.fullmatch("[A-Za-z0-9][A-Za-z0-9_-]{0,39}", gateway) and gateway != BENCH
    return gateway if fit else token("gateway", gateway).replace("_", ".", 1)


def lay_out(scenario: Scenario, feeder: Feeder, choices: Choices) -> dict[str, Setup]:
    """Each process's setup, by the name of its folder."""
    gateways, control, domain = scenario.gateways, scenario.control, choices.domain
    hosted = set(chain.from_iterable(gateway.buses for gateway in gateways.values()))
    if missing := [name for name in feeder if name not in hosted]:
        raise InputError(f"no gateway runs bus {some(missing, 10)}", path=("gateways",))
    addresses = [gateway.address for gateway in gateways.values()] + [*filter(None, [choices.bench])]
    if len({IPv4Address(address).is_loopback for address in addresses}) > 1:
        raise InputError(
            "a loopback address cannot reach the others; give each machine's own", path=("gateways",)
        )

    def setup(name: str, listen: Peer, peers: list[Peer], **content: Any) -> Setup:
        dds = Dds(domain, listen, tuple(peers), min(control.period_s / ANNOUNCEMENTS_PER_PERIOD, 60))
        return Setup(
            1, name, choices.algorithm, dds, control, NAMESPACE, None, choices.open_meters, **content
        )

    places, setups = listeners(gateways, domain), {}
    for name, others in adjacent(feeder, gateways).items():
        sites = tuple(feeder[bus] for bus in gateways[name].buses)
        setups[folder_name(name)] = setup(name, places[name], [places[each] for each in others], sites=sites)
    if choices.bench:
        options = RunOptions(processes=str(len(gateways)), algorithm=choices.algorithm, realtime=True)
        listen = Peer(choices.bench, slot_port(domain, 0))
        setups[BENCH] = setup(BENCH, listen, list(places.values()), bench=Bench("scenario.yaml", options))
    return setups


def existing_keys(out: Path) -> dict[str, bytes]:
    keys: dict[str, bytes] = {}
    for path in sorted(out.glob(f"*/{KEYS}")):
        for link, key in read_keys(path.parent).items():
            if keys.setdefault(link, key) != key:
                raise InputError(
                    f"its key for {link} is not the other end's; --new-keys replaces all", file=path
                )
    return keys


def write(
    out: Path, scenario: Scenario, setups: Mapping[str, Setup], keys: dict[str, bytes], setup_script: str
) -> None:
    """A link that is not in `keys` gets a new one there."""
    every_site = [site for setup in setups.values() for site in setup.sites]
    for link in chain.from_iterable(site.links.values() for site in every_site):
        load_qos(link.qos)  # a bad profile stops it before anything is written
    for name, setup in setups.items():
        folder = out / name
        folder.mkdir(parents=True, exist_ok=True)
        write_setup(folder, replace(setup, sites=tuple(_for_the_field(site, folder) for site in setup.sites)))
        ends = [
            pair
            for site in setup.sites or every_site
            for pair in _links(site)
            if setup.sites or PLANT in pair
        ]
        links = [link_name(*pair) for pair in ends if needs_key(setup, *pair)]
        write_keys(folder, {link: keys.setdefault(link, token_bytes(KEY_BYTES)) for link in links})
        texts = {GUEST_PROFILE: profile(setup.dds.guest()), GUEST_SCRIPT: guest_script(setup.dds.domain)}
        if setup.bench:
            texts[setup.bench.scenario] = dump_scenario(scenario, folder)
        else:
            texts[f"voltreg-{name}.service"] = unit(name, f"{setup.name} of {scenario.name}", setup_script)
        for file, text in texts.items():
            (folder / file).write_text(text, encoding="utf-8")


def _links(site: Site) -> list[tuple[Address, Address]]:
    bus, *ders = gateway_addresses(site)
    peers = [PLANT, *ders, *(Address("bus", name) for name in site.neighbours)]
    return [(bus, peer) for peer in peers] + [(der, PLANT) for der in ders]


def _for_the_field(site: Site, folder: Path) -> Site:
    """With no injected faults, and with its QoS files copied into its folder."""
    links = {}
    for neighbour, link in site.links.items():
        qos = link.qos
        if isinstance(qos, Path):
            text, qos = (
                format_yaml(vars(load_qos(qos))),
                folder / f"{token('qos', str(qos.resolve()))[:13]}.yaml",
            )
            qos.write_text(text, encoding="utf-8")
        links[neighbour] = LinkSettings(qos)
    return replace(site, links=links)
