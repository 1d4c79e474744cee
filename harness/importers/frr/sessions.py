"""Which of the configured BGP sessions come up."""

from collections.abc import Callable, Iterator, Sequence
from ipaddress import ip_address
from typing import NamedTuple

from harness.importers.frr.config import Address, Config, Neighbour
from harness.importers.frr.sources import Port, Source


class End(NamedTuple):
    """One router's side of a session."""

    config: Config
    neighbour: Neighbour  # with its group's settings
    other: str | None  # the router or feeder that it names, if that is known


def address_of(neighbour: Neighbour) -> Address | None:
    try:
        return ip_address(neighbour.name)
    except ValueError:
        return None


class Sessions:
    def __init__(self, source: Source, pairs: Sequence[tuple[Port, Port]], warn: Callable[[str], None]) -> None:
        self._source = source
        self._warn = warn
        self._across = {near: far[0] for pair in (*pairs, *source.cables) for near, far in (pair, pair[::-1])}
        self._owners: dict[Address, str] = {a: name for name, feeder in source.feeders.items() for a in feeder.listen}
        for name, config in source.configs.items():
            self._owners |= {each.ip: name for interface in config.interfaces.values() for each in interface.addresses}
        for name, config in source.configs.items():  # some set their addresses outside FRR
            if config.router_id:
                self._owners.setdefault(config.router_id, name)
        self._ends = {name: list(self._configured(config)) for name, config in source.configs.items()}
        self._towards: dict[tuple[str, str | None], list[End]] = {}
        for end in [end for ends in self._ends.values() for end in ends]:
            self._towards.setdefault((end.config.name, end.other), []).append(end)
        for end in [end for ends in self._ends.values() for end in ends]:
            self._accept_from_range(end)

    def _configured(self, config: Config) -> Iterator[End]:
        for neighbour in map(config.resolved, config.neighbours.values()):
            address = address_of(neighbour)
            if address is None and "interface" not in neighbour.settings:
                continue  # a peer group
            if "remote-as" not in neighbour.settings:
                self._warn(neighbour.line.note(f"left out the neighbour {neighbour.name}: it has no remote-as"))
            else:
                yield End(
                    config,
                    neighbour,
                    self._owners.get(address) if address else self._across.get((config.name, neighbour.name)),
                )

    def _accept_from_range(self, end: End) -> None:
        other, name = self._source.configs.get(end.other or ""), end.config.name
        if other and other.ranges and (other.name, name) not in self._towards:
            own = [
                address for address, owner in self._owners.items() if owner == name and self._calls_from(end, address)
            ]
            for address, group in ((a, group) for block, group in other.ranges for a in own if a in block):
                if group in other.neighbours:
                    member = Neighbour(str(address), other.neighbours[group].line, other.neighbours[group].settings)
                    self._towards[other.name, name] = [End(other, member, name)]
                    self._ends[other.name] += self._towards[other.name, name]
                    return

    def ends(self, name: str) -> list[End]:
        return self._ends[name]

    def answers(self, end: End) -> list[End]:
        """The other router's sides of its sessions with this one, in the same IP version."""
        version = getattr(address_of(end.neighbour), "version", 0)
        theirs = self._towards.get((end.other or "", end.config.name), [])
        return [each for each in theirs if getattr(address_of(each.neighbour), "version", 0) == version]

    def _calls_from(self, end: End, address: Address | None) -> bool:
        """Whether the other router sees this one's connections come from that address."""
        config, source, target = end.config, end.neighbour.word("update-source"), address_of(end.neighbour)
        if address is None or target is None or source == str(address):
            return True
        holders = [
            (each.name, own) for each in config.interfaces.values() for own in each.addresses if own.ip == address
        ]
        if source:
            return source in dict(holders) if holders else address_of(Neighbour(source, config.line)) is None
        return any(target in own.network for _, own in holders)

    def obstacle(self, end: End, answer: End) -> str | None:
        """What keeps a session that both routers have configured from coming up."""
        for near, far in ((end, answer), (answer, end)):
            name, asn, internal = near.config.name, far.config.asn, near.config.asn == far.config.asn
            if "shutdown" in near.neighbour.settings:
                return f"{name} has shut it down"
            if near.neighbour.word("remote-as") not in (str(asn), "auto", "internal" if internal else "external"):
                return f"{name} expects AS {near.neighbour.word('remote-as')}, and {far.config.name} is in AS {asn}"
        if end.neighbour.word("password") != answer.neighbour.word("password"):
            return "the passwords differ"
        if not (
            self._calls_from(end, address_of(answer.neighbour)) or self._calls_from(answer, address_of(end.neighbour))
        ):
            return "neither calls from the address that the other expects. Check update-source"
        return None
