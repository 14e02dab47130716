"""Where the buses run in the field, as the scenario describes it."""

from __future__ import annotations

from dataclasses import dataclass
from ipaddress import IPv4Address

from ..errors import InputError
from ..files.fields import spec


@dataclass(frozen=True)
class Gateway:
    """One computer in the field."""

    address: str = spec("Its IPv4 address on the control network.")
    buses: tuple[str, ...] = spec("The buses that it runs.")

    def __post_init__(self) -> None:
        check_address(self.address)
        if not self.buses:
            raise InputError("a gateway needs at least one bus", path=("buses",))


def check_address(text: str, place: str = "") -> None:
    """Raises InputError unless it is one machine's IPv4 address."""
    try:
        address = IPv4Address(text)
        good = not (address.is_multicast or address.is_unspecified or address.is_reserved)
    except ValueError:
        good = False
    if not good:
        cause = f"expected one machine's IPv4 address, such as 10.0.0.7, not {text!r}"
        raise InputError(cause, place=place, path=() if place else ("address",))
