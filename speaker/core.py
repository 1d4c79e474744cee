"""The whole speaker without I/O: connections, bytes and the time go in, and sessions' outboxes fill."""

import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv6Address

from speaker.config import Config, Neighbour
from speaker.export import STEP, Batch, Dialect, Export
from speaker.feed import Playlist
from speaker.igp.link_state import LinkState
from speaker.igp.view import Flat, IgpView, StaticCosts, Tunnels
from speaker.ospf.viewer import Viewer
from speaker.paths import Path, Source
from speaker.peer import Peer
from speaker.rib import Table
from speaker.roles import make_role
from speaker.selector import Changes, View
from speaker.session import EndOfRib, Established, Opened, RefreshRequested, Session, State
from speaker.wire.attributes import Attributes
from speaker.wire.messages import Open
from speaker.wire.prefixes import Family, format_prefix
from speaker.wire.update import CACHE_SIZE, Routes

log = logging.getLogger(__name__)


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
        self.tables = {family: Table(family) for family in Family if family.label in config.families}
        self.selectors = {family: self.role.selector(table) for family, table in self.tables.items()}
        self.viewer = Viewer(config.router_id.packed, config.igp.ospf, config.server_id) if config.igp.ospf else None
        costs = {a.packed: {b.packed: cost for b, cost in row.items()} for a, row in config.igp.costs.items()}
        self._static: IgpView = StaticCosts(costs) if costs else Flat()
        self.set_igp(LinkState({}) if self.viewer else self._static)
        self.peers: dict[IPv4Address | IPv6Address, Peer] = {}
        self.adjacencies: dict[Session, Adjacency] = {}
        self.version = 0  # rises with every change of selection
        self.earlier_received = self.earlier_sent = 0  # the UPDATEs of sessions that have ended
        self.playlist = Playlist()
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
                self.review_due = True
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
        if self.viewer:
            self.viewer.set_enabled(enabled)
        for peer in self.peers.values():
            peer.set_enabled(enabled)
            self._reap(peer, now)

    def originate(self, feed: Iterable[Routes]) -> None:
        """Announce and withdraw routes of the speaker's own."""
        for routes in feed:
            if routes.family in self.tables:
                self._store(self._own, routes)

    def set_igp(self, igp: IgpView) -> None:
        self.igp = Tunnels(igp, self._static) if self.config.igp.react == "reachability" else igp
        self._igp_changed = self.review_due = True

    def run_due(self, now: float) -> None:
        """Run the timers that must be finer than `tick`: a trace's, and the advertisement intervals."""
        self.originate(self.playlist.take(now))
        for session in self.adjacencies if self.config.mrai_s else ():
            session.resting = now < session.resting_until

    def next_due(self, now: float) -> float:
        """When to call `run_due` again. Call this once `advance` has no more to do: it starts the intervals."""
        due = self.playlist.next_at
        for session in self.adjacencies if self.config.mrai_s else ():
            session.rest(now, self.config.mrai_s)
            due = min(due, session.resting_until if session.resting else math.inf)
        return due

    def advance(self) -> bool:
        """Do a bounded amount of selection and sending. Returns whether more can be done at once."""
        if self.viewer and (igp := self.viewer.changed_view()):
            self.set_igp(igp)
        if self.review_due:
            self._review()
        for family, table in self.tables.items():
            if prefixes := table.take_undecided(STEP):
                self._distribute(family, self.selectors[family].decide(prefixes))
                for export in self.exports(family):
                    if export.held:
                        export.withdraw_stale(prefixes)

        more = any(table.undecided for table in self.tables.values())
        waiting = [export for family in self.tables for export in self.exports(family) if export.can_catch_up]
        for export in waiting:
            export.catch_up(max(STEP // len(waiting), 200))
            more = more or export.can_catch_up
        return more

    def exports(self, family: Family) -> Iterator[Export]:
        return (each.exports[family] for each in self.adjacencies.values() if family in each.exports)

    def _review(self) -> None:
        """Bring holds, costs and views in line with the IGP and the sessions, in that order."""
        adjacencies = self.adjacencies.values()
        heard = {each.source.address for each in adjacencies if each.end_of_rib >= each.exports.keys()}
        held = self.role.review(self.igp, {each.source.address for each in adjacencies}, heard)
        for adjacency in adjacencies:
            for export in adjacency.exports.values():
                export.held = adjacency.source.address in held
        for family, selector in self.selectors.items():
            if self._igp_changed:
                self._distribute(family, selector.set_igp(self.igp))
            for export in self.exports(family):
                export.update_view()
            selector.keep_only({export.view for export in self.exports(family)})
        self._igp_changed = self.review_due = False

    def _distribute(self, family: Family, changes: Changes) -> None:
        self.version += sum(map(len, changes.values()))
        batches: dict[tuple[View, Dialect], Batch] = {}
        for export in self.exports(family):
            if found := changes.get(export.view):
                export.follow(found, batches)

    def _establish(self, peer: Peer, session: Session) -> None:
        source = Source(peer.address.packed, session.theirs.router_id, peer.client)
        exports = {
            family: Export(self.role, self.selectors[family], session, source)
            for family in sorted(session.negotiated.families)
        }
        self.adjacencies[session] = Adjacency(source, exports)
        self.review_due = True
        log.info("%s: established for %s", peer.address, ", ".join(f.label for f in exports) or "no family")

    def _reap(self, peer: Peer, now: float) -> None:
        """Forget the peer's closed sessions and what was learned over them."""
        for session in [session for session in peer.sessions if session.state is State.IDLE]:
            peer.detach(session, now)
            del self._peer_of[session]
            self.earlier_received += session.updates_received
            self.earlier_sent += session.updates_sent
            adjacency = self.adjacencies.pop(session, None)
            log.info("%s: %s: %s", peer.address, "down" if adjacency else "not established", session.reason)
            if adjacency:
                self.review_due = True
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
