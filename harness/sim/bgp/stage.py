"""What stands still while BGP runs: the sessions that are up, and the IGP's costs."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from ipaddress import ip_network
from typing import NamedTuple

from harness.model.settings.bgp import Bgp
from harness.model.settings.evaluate import evaluate
from harness.model.settings.fabric import Port
from harness.model.settings.place import Address, Place, Version
from harness.model.settings.router import RouterSettings
from harness.sim.bgp.decision import Chooser
from harness.sim.bgp.kinds import Kind
from harness.sim.bgp.paths import Interned, Sender, Sort, Via
from harness.sim.bgp.receiving import Inlet, inlet_of
from harness.sim.bgp.sending import Outlet, cluster_of, outlet_of, sender_of, value_of
from harness.sim.bgp.sessions import End, Sessions, must_be_connected, router_id
from harness.sim.bgp.speakers import Desk, Sight
from harness.sim.underlay.addresses import version_of
from harness.sim.underlay.entries import Resolution
from harness.sim.underlay.ribs import Ribs
from speaker import ring

Tracked = Mapping[tuple[str, Address], bool]
"""By router and next hop, whether that must be on a link, whichever path has it."""


class Audience(NamedTuple):
    """Nodes that are sent the same: an outlet for each of the sessions that they have with the sender."""

    outlets: tuple[Outlet, ...]
    view: Hashable = None  # of a speaker that chooses for each router


class NextHopCosts(dict[Via | None, int | None]):
    """A router's, worked out on demand. Its own address is no next hop."""

    def __init__(self, stage: "Stage", name: str) -> None:
        super().__init__({None: 0})
        self._stage, self._name = stage, name
        self._on_links = must_be_connected(stage.fabric.nodes[name])
        self._checked = _checked_hosts(stage.fabric.nodes[name])

    def __missing__(self, via: Via) -> int | None:
        cost = self[via] = self.look_up(self._stage.ribs, via)
        return cost

    def look_up(self, ribs: Ribs, via: Via) -> int | None:
        if via.interface is not None:
            return 0
        connected = via.connected or via.address in self._on_links
        connected = self._stage.tracked.get((self._name, via.address), connected)
        if ribs.links.holds(self._name, via.address):
            return None
        found = ribs.resolve(self._name, via.address, connected, by_default=via.address in self._checked)
        node = ribs.fabric.nodes[self._name]
        if found and barred_at(node, found):
            return None
        if found and node.ldp_cost is not None and via.address not in node.lsps and _is_by_ldp(node, found):
            return node.ldp_cost
        return found.metric if found else None


def _checked_hosts(node: RouterSettings) -> set[Address]:
    """bgpd asks zebra about a `network` of one address with leave to use the default route, also as a next hop."""
    families = node.bgp.families.values() if node.bgp and node.bgp.checks_networks and node.dialect == "frr" else ()
    networks = (
        ip_network(each.prefix)
        for family in families
        for each in family.networks
        if each.prefix.endswith(("/32", "/128"))
    )
    return {each.network_address for each in networks if each.num_addresses == 1}


def barred_at(node: RouterSettings, found: Resolution) -> Place | None:
    """The line that keeps this route from resolving BGP's next hops."""
    family = node.bgp.families.get(version_of(found.prefix)) if node.bgp else None
    if family and family.resolving and not evaluate(family.resolving, found.prefix, found.entry.route).route:
        return family.where("resolving")
    return None


def _is_by_ldp(node: RouterSettings, found: Resolution) -> bool:
    """Junos gives labels to loopbacks alone, and prefers LDP's route to the IGP's."""
    to_host = found.prefix.endswith("/32") and found.entry.route.protocol in ("ospf", "isis")
    return to_host and any(node.interfaces[each.interface].ldp for each in found.gateways)


@dataclass(eq=False)
class Post:
    """A node's part in one family."""

    node: RouterSettings
    bgp: Bgp
    chooser: Chooser
    costs: NextHopCosts
    desk: Desk | None  # of a speaker
    router_id: int
    clusters: set[int] = field(default_factory=set)
    inlets: dict[Sender, Inlet] = field(default_factory=dict)
    outlets: dict[End, Outlet] = field(default_factory=dict)
    relays: bool = False  # it can pass on what another router sends it
    sends_others: bool = False  # than its best path


class Wiring(NamedTuple):
    posts: dict[str, Post]
    fan_out: dict[str, dict[Audience, list[tuple[str, float]]]]
    links: dict[tuple[str, str], Audience]  # by sender and receiver
    quiet: list[str]  # the routers that pass nothing on but what they make or are fed


class Stage:
    def __init__(
        self,
        ribs: Ribs,
        sessions: Sessions,
        made: Interned,
        first: "Stage | None" = None,
        tracked: Tracked | None = None,
    ) -> None:
        """`first` is the stage before any event."""
        self.tracked = tracked or {}
        self.ribs, self.sessions, self.made, self.fabric = ribs, sessions, made, ribs.fabric
        self._first = first
        self._costs = {name: NextHopCosts(self, name) for name in sessions.ends}
        self._posts: dict[Version, dict[str, Post]] = {}
        self._wirings: dict[Hashable, Wiring] = {}
        self.mrai_s = max((end.neighbour.mrai_s or 0 for end in sessions), default=0)
        self._delayed = any(segment.delay_ms for segment in self.fabric.segments)

    @cached_property
    def sight(self) -> Sight:
        return Sight(self.ribs)

    def carries_on(self, ribs: Ribs, sessions: Sessions) -> bool:
        """Takes newer RIBs, if they have the same answers to all that has been asked."""
        same = (
            {end.key for end in sessions} == {end.key for end in self.sessions}
            and all(
                via is None or each.look_up(ribs, via) == each[via] for each in self._costs.values() for via in each
            )
            and self.sight.carries_on(ribs)
        )
        if same:
            self.ribs, self.sessions.failures = ribs, sessions.failures
        return same

    def disputed_next_hops(self) -> Iterator[tuple[str, Address]]:
        """bgpd tracks an address once, as one that must be on a link or not. These are wanted both ways."""
        for name, costs in self._costs.items():
            peers = {end.far.address for end in self.sessions.ends[name] if end.frr}
            for via in [each for each in costs if each and each.connected and costs[each] is None and peers]:
                free = self.made(Via, via.address, None, False)
                if (free in costs or via.address in peers) and costs.look_up(self.ribs, free) is not None:
                    yield name, via.address

    def posts(self, version: Version) -> dict[str, Post]:
        if version not in self._posts:
            self._posts[version] = {name: self._post(self.fabric.nodes[name], version) for name in self.sessions.ends}
        return self._posts[version]

    def _post(self, node: RouterSettings, version: Version) -> Post:
        bgp, made, own_id = node.bgp, self.made, int(router_id(node) or 0)
        assert bgp
        ends = [end for end in self.sessions.ends[node.name] if version in end.versions]
        desk = Desk(node.speaker, ends, self.sight, (self._first or self).sight, made) if node.speaker else None
        post = Post(node, bgp, chooser_of(node, version, made), self._costs[node.name], desk, own_id)
        post.clusters.add(int(bgp.cluster_id or own_id))
        for end in ends:
            family, fed = end.neighbour.families[version], end.far.node.role == "feeder"
            post.clusters.add(cluster_of(end))
            interface = end.interface if version == 6 or end.address.version == 6 else None
            post.inlets[sender_of(end.far, made)] = inlet_of(end, version, post.chooser, interface, made)
            if not fed:
                outlet = post.outlets[end] = outlet_of(end, version, self.ribs.links, made)
                post.relays |= family.client or end.sort is not Sort.INTERNAL
                post.sends_others |= outlet.several or bgp.advertises_external
        return post

    def wiring(self, kind: Kind) -> Wiring:
        key = kind.version, kind.strangers, kind.owner
        if key not in self._wirings:
            self._wirings[key] = self._wire(kind)
        return self._wirings[key]

    def _wire(self, kind: Kind) -> Wiring:
        posts = self.posts(kind.version)
        quiet = [name for name, post in posts.items() if post.node.role == "router" and not post.relays]
        wiring = Wiring(posts, {name: {} for name in posts}, {}, quiet)
        for name, post in posts.items():
            sessions: defaultdict[str, list[End]] = defaultdict(list)
            for end in post.outlets:
                if self._carries(end, kind, posts):
                    sessions[end.far.name].append(end)
            for receiver, ends in sessions.items():
                audience = Audience(tuple(post.outlets[end] for end in ends), post.desk and post.desk.view(ends[0]))
                wiring.links[name, receiver] = audience
                wiring.fan_out[name].setdefault(audience, []).append((receiver, self._delay_s(ends[0])))
        return wiring

    def _carries(self, end: End, kind: Kind, posts: dict[str, Post]) -> bool:
        """An ARR has only its partition. A router's agent gives a dead server's keys to the next that it reaches."""
        if end.name in kind.strangers or end.far.name in kind.strangers:
            return False
        server, router = (end, end.far) if end.node.speaker else (end.far, end)
        owner = kind.owner
        if owner is None or not server.node.speaker or server.node.speaker.server_id is None:
            return True
        ids = _server_ids(posts[router.name].outlets)
        return not ids or server.node.speaker.server_id == min(ids, key=lambda each: (each - owner) % ring.SIZE)

    def _delay_s(self, end: End) -> float:
        """Along one path."""
        total, name, address = 0.0, end.name, end.far.address
        for _ in range(len(self.fabric.nodes) if self._delayed else 0):
            if name == end.far.name or (hop := self._hop(name, address)) is None:
                break
            name, total = hop[0], total + hop[1] / 1000
        return total

    def _hop(self, name: str, address: Address) -> tuple[str, float] | None:
        match = next(self.ribs.matches(name, address), None)
        for gateway in self.ribs.towards(name, match[1], address) if match else ():
            if gateway.node:
                return gateway.node, self.fabric.segment_of[Port(name, gateway.interface)].delay_ms
        return None


def _server_ids(ends: Collection[End]) -> list[int]:
    speakers = (end.far.node.speaker for end in ends)
    return [each.server_id for each in speakers if each and each.server_id is not None]


def chooser_of(node: RouterSettings, version: Version, made: Interned) -> Chooser:
    bgp, frr = node.bgp, node.dialect == "frr"
    assert bgp
    family = bgp.families[version]
    key = Chooser, value_of(bgp.decision), bgp.local_pref, family.max_paths, family.mixes_paths, frr
    return made.under(key, Chooser(bgp, version, frr))
