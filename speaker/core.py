"""The whole speaker without I/O: connections, bytes and the time go in, and sessions' outboxes fill."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv6Address

from speaker.config import Config, Neighbour
from speaker.export import Batch, Dialect, Export
from speaker.paths import Path, Source
from speaker.peer import Peer
from speaker.rib import Table
from speaker.roles import make_role
from speaker.session import EndOfRib, Established, Opened, RefreshRequested, Session, State
from speaker.wire.attributes import Attributes
from speaker.wire.messages import Open
from speaker.wire.prefixes import Family, format_prefix
from speaker.wire.update import CACHE_SIZE, Routes

log = logging.getLogger(__name__)

STEP = 2000
"""How many prefixes one call of `advance` decides per family, and sends from backlogs. It bounds the time between
two looks at the sockets and timers."""


@dataclass
class Adjacency:
    """The routes that go in and out over one established session."""

    source: Source
    exports: dict[Family, Export] = field(default_factory=dict)
    end_of_rib: set[Family] = field(default_factory=set)
    paths: dict[Attributes, Path] = field(default_factory=dict)  # a cache, so that equal routes share a path


class Speaker:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.role = make_role(config)
        self.tables = {family: Table(self.role.select) for family in Family if family.label in config.families}
        self.peers: dict[IPv4Address | IPv6Address, Peer] = {}
        self.adjacencies: dict[Session, Adjacency] = {}
        self.version = 0  # rises with every change of selection
        self._enabled = True
        self._peer_of: dict[Session, Peer] = {}
        self._own = Adjacency(Source(router_id=config.router_id.packed))
        self._ranges: list[tuple[Neighbour, bool]] = []
        for neighbours, client in ((config.clients, True), (config.peers, False)):
            for neighbour in neighbours:
                if neighbour.is_range:
                    self._ranges.append((neighbour, client))
                else:
                    self._add_peer(neighbour.address.network_address, neighbour, client)
        self._ranges.sort(key=lambda entry: -entry[0].address.prefixlen)

    def _add_peer(self, address: IPv4Address | IPv6Address, neighbour: Neighbour, client: bool) -> Peer:
        config = self.config
        families = frozenset(self.tables)
        add_paths = frozenset(family for family in families if family.label in config.add_paths)
        ours = Open(
            config.asn,
            config.hold_time_s,
            config.router_id.packed,
            families,
            add_path_send=add_paths if self.role.sends_add_paths else frozenset(),
            add_path_receive=add_paths if self.role.receives_add_paths else frozenset(),
        )
        passive = neighbour.is_range or (config.passive if neighbour.passive is None else neighbour.passive)
        peer = self.peers[address] = Peer(address, neighbour, client, ours, passive, config.connect_retry_s)
        peer.enabled = self._enabled
        return peer

    def connect(
        self, remote: IPv4Address | IPv6Address, local: IPv4Address | IPv6Address, outgoing: bool, now: float
    ) -> Session | None:
        """The session for a new TCP connection, or None if the connection is to be closed."""
        peer = self.peers.get(remote)
        if peer is None:
            match = next((entry for entry in self._ranges if remote in entry[0].address), None)
            if match is None:
                log.warning("%s: refused, as it is not among the clients or peers", remote)
                return None
            peer = self._add_peer(remote, *match)
        session = peer.attach(outgoing, local.packed, now)
        if session:
            self._peer_of[session] = peer
        self._reap(peer, now)
        return session

    def receive(self, session: Session, data: bytes, now: float) -> None:
        peer = self._peer_of.get(session)
        if peer is None:
            return
        for event in session.receive(data, now):
            if isinstance(event, Routes):
                self._learn(peer, self.adjacencies[session], event)
            elif isinstance(event, Opened):
                peer.resolve_collision(session)
            elif isinstance(event, Established):
                self._establish(peer, session)
            elif isinstance(event, EndOfRib):
                self.adjacencies[session].end_of_rib.add(event.family)
            elif isinstance(event, RefreshRequested):
                self.adjacencies[session].exports[event.family].refresh()
        self._reap(peer, now)

    def disconnect(self, session: Session, reason: str, now: float) -> None:
        """The TCP connection is gone."""
        if peer := self._peer_of.get(session):
            session.close(reason)
            self._reap(peer, now)

    def tick(self, now: float) -> list[Peer]:
        """Run the timers, and return the peers to dial."""
        for peer in self.peers.values():
            for session in peer.sessions:
                session.tick(now)
            self._reap(peer, now)
        return [peer for peer in self.peers.values() if peer.start_dialling(now)]

    def set_enabled(self, enabled: bool, now: float) -> None:
        """Shut all sessions down administratively, or allow them again."""
        self._enabled = enabled
        for peer in self.peers.values():
            peer.set_enabled(enabled)
            self._reap(peer, now)

    def originate(self, feed: Iterable[Routes]) -> None:
        """Announce and withdraw routes of the speaker's own."""
        for routes in feed:
            if routes.family in self.tables:
                self._store(self._own, routes)

    def advance(self) -> bool:
        """Do a bounded amount of selection and sending. Returns whether more can be done at once."""
        for family, table in self.tables.items():
            if changes := table.decide(STEP):
                self.version += len(changes)
                batches: dict[Dialect, Batch] = {}
                for adjacency in self.adjacencies.values():
                    if family in adjacency.exports:
                        adjacency.exports[family].follow(changes, batches)

        more = any(table.undecided for table in self.tables.values())
        waiting = [
            export
            for session, adjacency in self.adjacencies.items()
            for export in adjacency.exports.values()
            if export.behind and session.writable
        ]
        for export in waiting:
            export.catch_up(max(STEP // len(waiting), 200))
            more = more or export.behind
        return more

    def _establish(self, peer: Peer, session: Session) -> None:
        source = Source(peer.address.packed, session.theirs.router_id, peer.client)
        exports = {
            family: Export(self.role, family, self.tables[family], session, source)
            for family in sorted(session.negotiated.families)
        }
        self.adjacencies[session] = Adjacency(source, exports)
        log.info("%s: established for %s", peer.address, ", ".join(f.label for f in exports) or "no family")

    def _reap(self, peer: Peer, now: float) -> None:
        """Forget the peer's closed sessions and what was learned over them."""
        for session in [session for session in peer.sessions if session.state is State.IDLE]:
            peer.detach(session, now)
            del self._peer_of[session]
            adjacency = self.adjacencies.pop(session, None)
            log.info("%s: %s: %s", peer.address, "down" if adjacency else "not established", session.reason)
            if adjacency:
                for table in self.tables.values():
                    table.withdraw_all(adjacency.source)

    def _learn(self, peer: Peer, adjacency: Adjacency, routes: Routes) -> None:
        family, attributes, prefixes, path_id = routes
        if attributes is not None:
            if attributes.fault:
                first = format_prefix(family, prefixes[0])
                log.warning("%s: treating %s as withdrawn: %s", peer.address, first, attributes.fault)
            if attributes.fault or not self.role.accepts(attributes):
                routes = Routes(family, None, prefixes, path_id)
            elif (ours := self.role.responsible_for(family, prefixes)) is not prefixes:
                routes = Routes(family, attributes, ours, path_id)
        self._store(adjacency, routes)

    def _store(self, adjacency: Adjacency, routes: Routes) -> None:
        family, attributes, prefixes, path_id = routes
        source = adjacency.source
        slot = source.slot(path_id)
        if attributes is None:
            self.tables[family].withdraw(source, slot, prefixes)
            return
        path = adjacency.paths.get(attributes)
        if path is None or path.slot is not slot:
            if len(adjacency.paths) >= CACHE_SIZE:
                adjacency.paths.clear()
            path = adjacency.paths[attributes] = Path(source, slot, attributes)
        self.tables[family].announce(path, prefixes)
