"""Bring a process onto the network. This is the one way to rclpy, so that it never starts unconfined."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from secrets import token_bytes
from typing import TYPE_CHECKING

from ..comms.actor import PLANT, RECORDER, Address
from ..errors import InputError
from .channel import LinkKey
from .dds import Dds, Peer, check_free, choose_fast_dds, own_address
from .deploy.gateway_file import read_setup
from .deploy.key_file import KEY_BYTES, KEYS, read_keys
from .deploy.setup import Setup
from .names import WATCHER, link_name

if TYPE_CHECKING:
    from ..watch.watch_file import WatchFile
    from .host import Host, KeyOf
    from .watcher import Watcher

NO_ROS = (
    "this needs ROS 2: source its setup.bash, or install voltreg's `ros` extra with `pip install '.[ros]'` "
    "in its checkout; `voltreg run --transport sim` needs neither"
)


def require_ros() -> None:
    for module in ("rclpy", "std_msgs", "diagnostic_msgs"):
        if find_spec(module) is None:
            raise InputError(f"{module} is missing, and {NO_ROS}")


def load_keys(setup: Setup, folder: Path) -> KeyOf:
    """The result raises InputError for a link that needs a key and has none in `folder`."""
    keys = {} if setup.study else read_keys(folder)
    keys[link_name(PLANT, RECORDER)] = LinkKey(token_bytes(KEY_BYTES))  # both ends are in one process

    def key(one: Address, other: Address) -> LinkKey | None:
        if not setup.needs_key(one, other):
            return None
        if (link := link_name(one, other)) not in keys:
            raise InputError(f"there is no key for {link}", file=folder / KEYS)
        return keys[link]

    return key


@contextmanager
def hosting(setup: Setup, folder: Path) -> Iterator[Host]:
    """A host with the keys in `folder`. It closes its actors at the end."""
    require_ros()
    key = load_keys(setup, folder)
    with _loading_rclpy(setup.dds):
        from .host import Host
    with closing(Host(setup, key)) as host:
        yield host


@contextmanager
def watching(file: WatchFile, folder: Path) -> Iterator[Watcher]:
    """The node of `voltreg watch`, with the key in `folder`."""
    require_ros()
    link = link_name(Address("bus", file.buses[0].name), WATCHER)
    key = read_keys(folder).get(link) if file.signed else None
    if file.signed and key is None:
        raise InputError(f"there is no key for {link}", file=folder / KEYS)
    dds = Dds(file.domain, Peer(own_address(file.address), 0), (Peer(file.address, file.port),))
    with _loading_rclpy(dds):
        from .watcher import Watcher
    with closing(Watcher(file, dds, key)) as watcher:
        yield watcher


@contextmanager
def _loading_rclpy(dds: Dds) -> Iterator[None]:
    check_free(dds.listen)
    choose_fast_dds()
    try:
        yield
    except ImportError as error:
        raise InputError(f"rclpy does not load ({str(error).splitlines()[0]}), and {NO_ROS}") from None


@contextmanager
def join(folder: str | Path, address: str | None = None) -> Iterator[Host]:
    """For a meter or a simulator of your own: a host beside the process that `folder` describes.

    `address` is this machine's, if it is not that process's. `host.add(build)` takes a function from the time
    to an `Actor`, and `host.run(done)` drives it until `done()` is true.
    """
    setup = read_setup(Path(folder))
    beyond = setup.bench or setup.open_meters  # else it could only load the links
    dds = setup.dds if beyond else replace(setup.dds, peers=())
    with hosting(replace(setup, dds=dds.guest(address)), Path(folder)) as host:
        yield host
