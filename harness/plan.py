"""A plan: who peers with whom over iBGP, in which role. Designs make plans and backends run them."""

from dataclasses import dataclass
from ipaddress import IPv4Network

from harness.model.network import Network


@dataclass(frozen=True)
class Partition:
    """A named set of addresses. A prefix belongs to it if they share an address."""

    name: str
    blocks: tuple[IPv4Network, ...]


@dataclass(frozen=True)
class Speaker:
    """One of our speakers, plugged into a router and off the forwarding path."""

    name: str
    role: str
    attach: str
    partition: Partition | None = None  # its clients send it no other prefixes


@dataclass(frozen=True)
class Session:
    """An iBGP session between routers or speakers. With `client`, `a` reflects routes for `b`."""

    a: str
    b: str
    client: bool = False


@dataclass(frozen=True)
class Plan:
    network: Network
    design: str
    sessions: tuple[Session, ...]
    speakers: tuple[Speaker, ...] = ()


def unused_name(name: str, taken: set[str]) -> str:
    """`name`, numbered if need be. It is added to `taken`."""
    unique, number = name, 1
    while unique in taken:
        number += 1
        unique = f"{name}-{number}"
    taken.add(unique)
    return unique
