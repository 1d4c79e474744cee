"""What a router makes of a route that it is sent: FRR's `bgp_update`."""

from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address

from harness.model.settings import policy as p
from harness.model.settings.bgp import NeighbourFamily
from harness.model.settings.evaluate import Verdict
from harness.model.settings.place import Version
from harness.model.settings.route import BLACKHOLE, GRACEFUL_SHUTDOWN, NO_EXPORT, Route, SegmentKind, prepended
from harness.sim.bgp import as_paths
from harness.sim.bgp.decision import Chooser
from harness.sim.bgp.kinds import Kind
from harness.sim.bgp.paths import Advert, Interned, Path, Refusal, Sort, Via
from harness.sim.bgp.sending import lacks_policy, value_of
from harness.sim.bgp.sessions import End


@dataclass(frozen=True, eq=False)
class Inlet:
    """Sessions, of whichever routers, that make the same of a route. `end` is the first of them."""

    end: End
    family: NeighbourFamily
    chooser: Chooser
    distance: int
    interface: str | None  # by which link-local next hops are reached, if it can be sent any

    def receive(self, advert: Advert, kind: Kind, made: Interned) -> Path | Refusal:
        """The checks that depend on the router's own ID and addresses are left to the router."""
        key = (self, kind.view(self.family.inbound)) if self.family.inbound else self
        if (found := advert.received.get(key)) is None:
            found = advert.received[key] = self._objection(advert.route) or self._receive(advert, kind, made)
        return found

    def _objection(self, route: Route) -> Refusal | None:
        end, bgp, allowed = self.end, self.end.bgp, self.family.allowas_in
        asns = as_paths.asns_of(route.path)
        if end.sort is Sort.MEMBER and as_paths.member_as(route.path) is None:  # RFC 5065 section 5
            return Refusal("confederation")
        if end.sort is Sort.EXTERNAL:
            if as_paths.members_length(route.path) or 0 in asns:
                return Refusal("confederation" if all(asns) else "as-zero")
            leads = route.path and route.path[0][0] is SegmentKind.SEQUENCE and asns[0] == end.far.asn
            if end.neighbour.enforces_first_as and not leads:
                return Refusal("first-as")
        times = 0 if allowed == "origin" else allowed
        # The copy of a `local-as` that the router adds itself counts against what is allowed.
        if (other := end.neighbour.local_as) and asns.count(other) > max(0, times - self._prepends):
            return Refusal("as-loop", detail=str(other))
        if allowed != "origin" or as_paths.origin_as(route.path) != bgp.asn:
            for own in filter(None, (bgp.asn, bgp.confederation)):
                if asns.count(own) > times:
                    return Refusal("as-loop", detail=str(own))
        return Refusal("rfc8212-in") if lacks_policy(end, self.family.inbound is not None) else None

    @property
    def _prepends(self) -> bool:
        neighbour = self.end.neighbour
        return bool(neighbour.local_as) and neighbour.prepends_local_as and self.end.sort is not Sort.INTERNAL

    def filtered(self, advert: Advert, kind: Kind) -> Verdict:
        end, route = self.end, advert.route
        external = end.sort is Sort.EXTERNAL
        route = route._replace(
            path=prepended(route.path, (end.neighbour.local_as or 0,) * self._prepends),
            # To FRR's route maps an eBGP route has a preference of 0, until one is set.
            local_pref=(0 if end.frr else end.bgp.local_pref) if external else route.local_pref,
            weight=self.family.weight or 0,
            subtype="external" if external else "internal",
            peer=advert.sender.address,
        )
        verdict = kind.verdict(self.family.inbound, route)
        preferred = any(isinstance(each, p.Set) and each.attribute == "local_pref" for each, _ in verdict.changes)
        if verdict.route and external and not preferred:
            return verdict._replace(route=verdict.route._replace(local_pref=None))
        return verdict

    def _receive(self, advert: Advert, kind: Kind, made: Interned) -> Path | Refusal:
        end = self.end
        route, at, _ = self.filtered(advert, kind)
        if route is None:
            return Refusal("filter-in", at)
        if end.sort is Sort.EXTERNAL:
            if end.frr and BLACKHOLE in route.communities:  # RFC 7999 section 3.2
                route = route._replace(communities=route.communities | {NO_EXPORT})
            if GRACEFUL_SHUTDOWN in route.communities and end.bgp.honours_graceful_shutdown:
                route = route._replace(local_pref=0)
            elif end.bgp.graceful_shutdown:
                route = route._replace(communities=route.communities | {GRACEFUL_SHUTDOWN}, local_pref=0)
        replaced = route.next_hop_set == "peer" or isinstance(route.next_hop, IPv4Address)
        by_link = advert.link_local and not (replaced or route.prefers_global)
        if route.next_hop_set == "peer":
            route = route._replace(next_hop=advert.sender.address, next_hop_set="")
        via = None if route.next_hop_set == "discard" else self._via(advert, route, by_link, made)
        distance = route.distance or self.distance
        rank = self.chooser.rank(route, end.sort, distance, advert)
        return made(Path, route, end.sort, rank, distance, advert, via, end.far.asn, self.family.client)

    def _via(self, advert: Advert, route: Route, by_link: bool, made: Interned) -> Via:
        address = route.next_hop or advert.sender.address
        connected = self.end.single_hop and self.end.sort is Sort.EXTERNAL
        if by_link:
            return made(Via, advert.sender.address, self.interface, connected)
        if isinstance(address, IPv6Address) and address.is_link_local:
            return made(Via, address, self.interface, connected)
        mapped = address.ipv4_mapped if isinstance(address, IPv6Address) else None
        return made(Via, mapped or address, None, connected)


def inlet_of(end: End, version: Version, chooser: Chooser, interface: str | None, made: Interned) -> Inlet:
    family, bgp, neighbour = end.neighbour.families[version], end.bgp, end.neighbour
    # FRR gives another member AS's routes the distance of local ones.
    index = {Sort.EXTERNAL: 0, Sort.MEMBER: 2 if end.frr else 1}.get(end.sort, 1)
    marks = chooser, bgp.families[version].distances[index], interface
    process = bgp.asn, bgp.confederation, bgp.requires_policy, bgp.graceful_shutdown, bgp.honours_graceful_shutdown
    session = end.sort, end.far.asn, end.single_hop, neighbour.local_as, neighbour.prepends_local_as
    key = Inlet, *marks, *process, *session, neighbour.enforces_first_as, value_of(family)
    return made.under(key, Inlet(end, family, *marks))
