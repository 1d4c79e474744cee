"""What a router sends a neighbour: FRR's `subgroup_announce_check` and `bgp_packet_attribute`."""

from dataclasses import dataclass, fields
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network
from typing import Any

from harness.model.settings.bgp import NeighbourFamily
from harness.model.settings.evaluate import Verdict, evaluate
from harness.model.settings.fabric import Port
from harness.model.settings.place import Address, Version
from harness.model.settings.policy import Policy, Prepend, Set
from harness.model.settings.route import (
    GRACEFUL_SHUTDOWN,
    NO_ADVERTISE,
    NO_EXPORT,
    NO_EXPORT_SUBCONFED,
    AsPath,
    Route,
    SegmentKind,
    kind_of,
    prepended,
)
from harness.sim.bgp import as_paths
from harness.sim.bgp.kinds import Kind, reads_peer
from harness.sim.bgp.paths import Advert, Interned, Path, Refusal, Sender, Sort
from harness.sim.bgp.sessions import End, router_id
from harness.sim.underlay.links import Links

_STOPS = {
    Sort.EXTERNAL: {NO_ADVERTISE: "no-advertise", NO_EXPORT: "no-export", NO_EXPORT_SUBCONFED: "local-AS"},
    Sort.MEMBER: {NO_ADVERTISE: "no-advertise", NO_EXPORT_SUBCONFED: "local-AS"},
    Sort.INTERNAL: {NO_ADVERTISE: "no-advertise"},
}
"""RFC 1997."""


def value_of(settings: Any) -> tuple[Any, ...]:
    """What makes two settings equal, as a key."""
    return tuple([getattr(settings, each.name) for each in fields(settings) if each.compare])


@dataclass(frozen=True, eq=False)
class Outlet:
    """Neighbours of one router that are sent the same, like an update group. `end` is the one to the first."""

    end: End
    family: NeighbourFamily
    sender: Sender
    next_hop: Address  # the router's own
    link_local: bool  # it can add a link-local next hop
    subnet: IPv4Network | IPv6Network | None  # that it shares with an eBGP neighbour
    several: bool  # Add-Paths
    cluster: int

    def send(self, path: Path, kind: Kind, made: Interned, suppressed: bool = False) -> Advert | Refusal:
        policy = self.family.unsuppress if suppressed else self.family.outbound
        key = (self, suppressed, policy and kind.view(policy)) if policy or suppressed else self
        if (found := path.onward.get(key)) is None:
            found = path.onward[key] = self._send(path, kind, made, suppressed)
        return found

    def _send(self, path: Path, kind: Kind, made: Interned, suppressed: bool) -> Advert | Refusal:
        end, family = self.end, self.family
        if path.making == "fed":
            route = path.route._replace(next_hop=self.next_hop)
            return made(Advert, self.sender, route, False, None, (), end.name, None)
        if end.neighbour.taken_for_external:  # the confederation's AS is put in the path, so it comes as a loop
            return Refusal("remote-as-internal")
        if path.making == "default":  # it passes no filter
            route = path.route if end.sort is Sort.EXTERNAL else self._for_internal(path.route)
            return self._advert(path, route._replace(next_hop=self.next_hop), made)
        if suppressed and not family.unsuppress:
            return Refusal("suppressed")
        if refusal := self._objection(path):
            return refusal
        before, verdict = self.filtered(path, kind, suppressed)
        if verdict.route is None:
            return Refusal("filter-out", verdict.at)
        route = verdict.route
        if self.reflects(path) and not end.bgp.policy_on_reflection:
            spared = end.bgp.next_hop_on_reflection
            route = before._replace(next_hop=route.next_hop, next_hop_set=route.next_hop_set) if spared else before
        if lacks_policy(end, family.outbound is not None):
            return Refusal("rfc8212-out")
        if end.bgp.graceful_shutdown and end.sort is Sort.EXTERNAL:
            route = route._replace(communities=route.communities | {GRACEFUL_SHUTDOWN})
        elif end.bgp.graceful_shutdown:
            route = route._replace(local_pref=0)
        outer = sum(len(each.asns) for each, _ in verdict.changes if isinstance(each, Prepend) and each.outermost)
        return self._advert(path, route._replace(next_hop=self._next_hop(path, route)), made, outer)

    def reflects(self, path: Path) -> bool:
        return path.sort is Sort.INTERNAL and self.end.sort is Sort.INTERNAL

    def _objection(self, path: Path) -> Refusal | None:
        end, route = self.end, path.route
        if path.making == "rival" and self.family.outbound is None:
            return Refusal("inactive")
        for community, name in _STOPS[end.sort].items():
            if community in route.communities:
                return Refusal(name, detail=community)
        asns = as_paths.asns_of(route.path)
        if end.frr and end.bgp.confederation in asns:
            return Refusal("as-loop-out", detail=str(end.bgp.confederation))
        if not self.family.sends_to_own_as and end.sort is Sort.EXTERNAL and end.far.asn in asns:
            return None if self.family.as_override else Refusal("as-loop-out", detail=str(end.far.asn))
        if self.reflects(path) and not (path.from_client or self.family.client):  # RFC 4456 section 6
            return Refusal("not-reflected")
        if self.reflects(path) and path.from_client and self.family.client and not end.bgp.reflects_among_clients:
            return Refusal("client-to-client")
        return None

    def filtered(self, path: Path, kind: Kind, suppressed: bool = False) -> tuple[Route, Verdict]:
        """The route as the outbound policy gets it, and what that makes of it."""
        end, family, route = self.end, self.family, path.route
        if end.sort is Sort.EXTERNAL:
            passed = route.path
            if family.remove_private:
                by = end.bgp.asn if family.replace_private else None
                passed = as_paths.without_private(passed, family.remove_private, by, end.far.asn)
            if family.as_override:
                passed = as_paths.replaced(passed, lambda asn: asn == end.far.asn, end.bgp.asn)
            keeps_med = path.sort is Sort.OWN or "med" in family.keeps
            route = route._replace(path=passed, metric=route.metric if keeps_med else None)
            if route.local_pref is None:
                route = route._replace(local_pref=0 if end.frr else end.bgp.local_pref)
        else:
            route = self._for_internal(route)
        policy = family.unsuppress if suppressed else family.outbound
        # FRR forgets that an earlier policy has set the next hop only when it runs another.
        if policy or not end.frr:
            far, source = (end.far.address, route.peer) if reads_peer(policy) else (None, None)
            route = route._replace(next_hop_set="", prefers_global=False, peer=None if end.frr else source, towards=far)
        if policy and end.frr and route.metric is None and path.route.metric:
            return route, _with_hidden_med(policy, kind, route, path.route.metric)
        return route, kind.verdict(policy, route)

    def _for_internal(self, route: Route) -> Route:
        return route._replace(local_pref=self.end.bgp.local_pref) if route.local_pref is None else route

    def _next_hop(self, path: Path, route: Route) -> Address:
        """RFC 4271 section 5.1.3."""
        mode, given, how = self.family.next_hop, route.next_hop, route.next_hop_set
        if given is None or given.version != self.next_hop.version or how in ("self", "peer"):
            return self.next_hop
        if given.version == 6 and given.is_link_local:
            return self.next_hop
        external = self.end.sort is Sort.EXTERNAL
        if mode == "unchanged" or how == "unchanged" or (how == "address" and (self.family.outbound or not external)):
            return given
        # FRR takes `prefer-global` for a next hop that a policy has set, and so passes over `next-hop-self`.
        if how != "address" and path.route.next_hop_set != "unchanged" and not route.prefers_global:
            if mode == "force" or (mode == "self" and not self.reflects(path)):
                return self.next_hop
            if external and path.advert and path.advert.sender.address == self.end.far.address:
                return self.next_hop
        return self.next_hop if external and not (self.subnet and given in self.subnet) else given

    def _advert(self, path: Path, route: Route, made: Interned, outer: int = 0) -> Advert:
        end, heard = self.end, path.advert
        passed = self._path_behind(route.path, outer) if outer else self._path(route.path)
        sent = Route(
            next_hop=route.next_hop,
            path=() if self._is_blanked(path.route.path, route.path) else passed,
            origin=route.origin,
            metric=route.metric,
            local_pref=None if end.sort is Sort.EXTERNAL else route.local_pref,
            communities=frozenset(each for each in route.communities if kind_of(each) in self.family.sends_communities),
        )
        originator, clusters = None, tuple[int, ...]()
        if heard and self.reflects(path):
            originator, clusters = heard.originator or heard.sender.router_id, (self.cluster, *heard.clusters)
        link_local = self.link_local and (path.sort is Sort.OWN or end.sort is Sort.EXTERNAL)
        entry = (end.name, None) if end.sort is Sort.EXTERNAL else entry_of(path, end.name)
        return made(Advert, self.sender, sent, link_local, originator, clusters, *entry)

    def _is_blanked(self, held: AsPath, left: AsPath) -> bool:
        """FRR writes no path at all if `remove-private-AS` has emptied its first segment, and nothing is prepended."""
        family = self.family
        if not (
            self.end.frr and self.end.sort is Sort.EXTERNAL and family.remove_private and "as-path" in family.keeps
        ):
            return False
        return bool(held) and (not left or (left[0][0] is not held[0][0] and len(left) < len(held)))

    def _path_behind(self, path: AsPath, outer: int) -> AsPath:
        """The router's own AS goes behind the first `outer` ones, which the policy has prepended."""
        if self.end.sort is not Sort.EXTERNAL:
            return self._path(path)
        (kind, asns), *rest = (each for each in path if each[0] < SegmentKind.CONFED_SEQUENCE)
        return prepended(self._path(prepended(tuple(rest), asns[outer:], kind)), asns[:outer])

    def _path(self, path: AsPath) -> AsPath:
        end, bgp, neighbour = self.end, self.end.bgp, self.end.neighbour
        if end.sort is Sort.MEMBER:
            return prepended(path, (bgp.asn,), SegmentKind.CONFED_SEQUENCE)
        if end.sort is Sort.INTERNAL or (path and "as-path" in self.family.keeps):
            return path
        own: tuple[int, ...] = (bgp.public_asn,)
        if neighbour.local_as and not (end.frr and bgp.confederation):
            hidden = neighbour.replaces_as or (self.family.remove_private and as_paths.is_private(bgp.asn))
            own = (neighbour.local_as, *(() if hidden else own))
        return prepended(as_paths.without_members(path), own)


def _with_hidden_med(policy: Policy, kind: Kind, route: Route, med: int) -> Verdict:
    """FRR's `match metric` still sees a MED that is not passed on, while `set metric` starts from nothing."""
    verdict = kind.verdict(policy, route._replace(metric=med))
    if verdict.route is None:
        return verdict
    sets = tuple(each for each, _ in verdict.changes if isinstance(each, Set) and each.attribute == "metric")
    left = evaluate(Policy(policy.name, sets, default=True), kind.prefix, route).route
    return verdict._replace(route=verdict.route._replace(metric=left.metric if left else None))


def entry_of(path: Path, router: str) -> tuple[str, str | None]:
    """The router at which a path that `router` holds has entered its AS, and the node that sent it there."""
    if path.advert is None:
        return router, None
    return (router, path.advert.sender.node) if path.sort is Sort.EXTERNAL else (path.advert.exit, path.advert.peer)


def lacks_policy(end: End, has_one: bool) -> bool:
    """RFC 8212. FRR 8.4 finds no policy good enough for another member AS."""
    if not end.bgp.requires_policy or end.sort is Sort.INTERNAL:
        return False
    return not has_one or (end.frr and end.sort is Sort.MEMBER)


def cluster_of(end: End) -> int:
    return int(end.neighbour.cluster_id or end.bgp.cluster_id or router_id(end.node) or 0)


def sender_of(end: End, made: Interned) -> Sender:
    return made(Sender, end.name, end.address, int(router_id(end.node) or 0))


def outlet_of(end: End, version: Version, links: Links, made: Interned) -> Outlet:
    family, far, port = end.neighbour.families[version], end.far, Port(end.name, end.interface)
    next_hop = _own_next_hop(end, version, links)
    subnet = None
    if next_hop.version == 6 or end.sort is Sort.EXTERNAL:
        around = [held.network for held in end.node.addresses if far.address in held.network]
        subnet = max(around, key=lambda each: each.prefixlen, default=None)
    beside = subnet is not None or far.address.is_link_local
    link_local = next_hop.version == 6 and beside and _has_link_local(port, links) and end.node.role == "router"
    several = family.add_paths is not None and far.neighbour.families[version].receives_add_paths
    marks = (sender_of(end, made), next_hop, link_local, subnet, several, cluster_of(end))
    alone = end.sort is Sort.EXTERNAL or family.default_originate or _reads_peer(family, made)
    neighbour = end.neighbour
    own = end.sort, neighbour.taken_for_external, neighbour.local_as, neighbour.replaces_as, neighbour.mrai_s
    return made.under(
        (Outlet, version, value_of(family), *own, alone and far.address, *marks), Outlet(end, family, *marks)
    )


def _reads_peer(family: NeighbourFamily, made: Interned) -> bool:
    return any(made(reads_peer, each) for each in (family.outbound, family.unsuppress) if each)


def _has_link_local(port: Port, links: Links) -> bool:
    interface = links.up.get(port)
    return interface is not None and interface.ipv6 and not interface.loopback


def _own_next_hop(end: End, version: Version, links: Links) -> Address:
    """FRR's `bgp_zebra_nexthop_set`: the session's address, or one of the other family on the same interface."""
    address, port = end.address, Port(end.name, end.interface)
    # RFC 8950, which FRR offers on its own to an interface's neighbour.
    extended = all(e.neighbour.extended_next_hop or (e.frr and not e.neighbour.address) for e in (end, end.far))
    if address.version == 6 and extended:
        version = 6
    if address.version == version and (version == 4 or not address.is_link_local):
        return address
    if held := links.held(port, version):
        return held[0].ip
    if version == 4:
        return router_id(end.node) or IPv4Address(0)
    if address.version == 6:
        return address
    return links.link_local(port) if _has_link_local(port, links) else IPv6Address(f"::ffff:{address}")
