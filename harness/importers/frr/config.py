"""One router's configuration, as far as it bears on routing."""

import re
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Interface, IPv4Network, IPv6Address, IPv6Interface, IPv6Network
from typing import NamedTuple

Address = IPv4Address | IPv6Address
Block = IPv4Network | IPv6Network

_SECRET = re.compile(r"(?i)(\S*(?:passw|secret|key|auth|md5|snmp)\S*).*")


class Line(NamedTuple):
    file: str
    number: int
    text: str

    def note(self, why: str) -> str:
        return f"{self.file}:{self.number}: {why}"

    def skipped(self) -> str:
        """Nothing is shown after a word that a password may follow."""
        shown = "".join(each if each.isprintable() else "?" for each in _SECRET.sub(r"\1 ...", self.text))
        return self.note(f"skipped `{shown[:100]}`")


@dataclass
class Interface:
    name: str
    line: Line
    addresses: list[IPv4Interface | IPv6Interface] = field(default_factory=list)
    area: int | None = None
    cost: int | None = None
    bandwidth: int = 10_000  # Mbit/s, as a veth reports
    passive: bool | None = None
    isis: bool = False
    isis_metric: int = 10
    isis_passive: bool = False
    shutdown: bool = False


@dataclass
class Neighbour:
    """Or a peer group. `settings` has the words after each keyword; those of one family are under `FAMILY KEYWORD`."""

    name: str
    line: Line
    settings: dict[str, tuple[list[str], Line]] = field(default_factory=dict)

    def word(self, key: str) -> str | None:
        return " ".join(self.settings[key][0]) if key in self.settings else None


class Rule(NamedTuple):
    """Of a prefix list."""

    permit: bool
    block: Block | None  # None for any
    shortest: int
    longest: int


@dataclass
class Clause:
    permit: bool
    lines: list[Line] = field(default_factory=list)


@dataclass
class Config:
    name: str
    line: Line  # of `router bgp`, or else the first
    datacenter: bool = False  # FRR's other set of defaults
    interfaces: dict[str, Interface] = field(default_factory=dict)
    ospf: bool = False
    ospf_networks: list[tuple[Block, int]] = field(default_factory=list)
    passive_by_default: bool = False
    reference_bandwidth: int = 100_000
    isis: bool = False
    asn: int | None = None
    router_id: IPv4Address | None = None
    zebra_id: IPv4Address | None = None
    cluster_id: IPv4Address | None = None
    switches: dict[str, bool] = field(default_factory=dict)  # lines such as `bgp deterministic-med`, or their `no`
    neighbours: dict[str, Neighbour] = field(default_factory=dict)
    ranges: list[tuple[Block, str]] = field(default_factory=list)  # to accept as members of a peer group
    networks: dict[Block, tuple[str | None, Line]] = field(default_factory=dict)  # with their route maps
    prefix_lists: dict[tuple[int, str], dict[int, Rule]] = field(default_factory=dict)  # by IP version and name
    route_maps: dict[str, dict[int, Clause]] = field(default_factory=dict)
    skipped: list[Line] = field(default_factory=list)

    def interface(self, name: str, line: Line) -> Interface:
        return self.interfaces.setdefault(name, Interface(name, line))

    def resolved(self, neighbour: Neighbour) -> Neighbour:
        """With what it inherits from its peer group."""
        group = self.neighbours.get(neighbour.word("peer-group") or "")
        return Neighbour(neighbour.name, neighbour.line, (group.settings if group else {}) | neighbour.settings)

    def carries(self, neighbour: Neighbour, family: str) -> bool:
        usual = self.switches.get(f"bgp default {family}-unicast", family == "ipv4")
        return {None: usual, "": True}.get(neighbour.word(f"{family} activate"), False)

    @property
    def loopbacks(self) -> list[IPv4Address]:
        named = (each for each in self.interfaces.values() if each.name.lower().startswith(("lo", "dummy")))
        return [a.ip for each in named for a in each.addresses if isinstance(a, IPv4Interface) and not a.is_loopback]
