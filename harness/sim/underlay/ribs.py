"""Every node's RIB, worked out on demand: the choice by distance, and next hops resolved as zebra does."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from ipaddress import ip_interface
from typing import TYPE_CHECKING

from harness.model.prefixes import Prefix, in_order, span
from harness.model.routed import Gateway, Installed
from harness.model.settings.evaluate import evaluate
from harness.model.settings.fabric import Port
from harness.model.settings.igp import Redistribution
from harness.model.settings.place import Address, Cause, Version
from harness.model.settings.route import Protocol
from harness.model.settings.router import Static
from harness.sim.underlay.addresses import covering, version_of
from harness.sim.underlay.causes import why_no_route
from harness.sim.underlay.entries import Delivery, Entry, NextHop, Resolution, Selected, Selection
from harness.sim.underlay.igp import Igp, Injected, Table
from harness.sim.underlay.packets import Packets

if TYPE_CHECKING:
    from harness.sim.underlay.underlay import Underlay

_NEVER_USED = 255


class Ribs:
    """The RIBs under one selection of BGP's. `Underlay.ribs` makes them."""

    def __init__(
        self,
        underlay: "Underlay",
        selection: Selection,
        injected: Sequence[Injected],
        unheard: Collection[tuple[str, Igp]] = (),
    ) -> None:
        """`unheard` are nodes, each with an IGP from which it has no routes yet."""
        self.underlay, self.selection, self.injected = underlay, selection, injected
        self.fabric, self.links = underlay.fabric, underlay.links
        # The IGPs never come to rest for these.
        self.unsettled: Collection[Prefix] = {prefix for igp in underlay.igps for prefix in igp.unstable}
        self.raced: Collection[Prefix] = ()  # routers that redistribute these all at once keep each other going
        self._unheard = unheard
        self._best: dict[tuple[str, Prefix], Entry | None] = {}
        self._tables: dict[Prefix, dict[Igp, Table]] = {}
        self._covering: dict[Address, list[Prefix]] = {}
        self._followed: dict[Hashable, tuple[set[Prefix], tuple[Gateway, ...] | None]] = {}
        self._open: list[tuple[str, Prefix]] = []
        self._circles = 0
        self._packets = Packets(self)

    @cached_property
    def prefixes_below(self) -> set[Prefix]:
        """All that some node may have by another protocol than BGP."""
        return self.underlay.prefixes.union(*self.injected)

    @cached_property
    def prefixes(self) -> list[Prefix]:
        """All that some node may have, in order."""
        return in_order(self.prefixes_below.union(self.selection)) if self.selection else self._ordered_below

    @cached_property
    def _ordered_below(self) -> list[Prefix]:
        return in_order(self.prefixes_below)

    @cached_property
    def timing_ties(self) -> dict[Prefix, list[str]]:
        """By prefix, the nodes whose route depends on which of several came first."""
        return self.underlay.timing_ties(self)

    def best(self, node: str, prefix: Prefix) -> Entry | None:
        """The route that wins."""
        key = node, prefix
        if key in self._best:
            return self._best[key]
        if key in self._open:  # next hops that lead through each other
            self._circles += 1
            return None
        self._open.append(key)
        circles = self._circles
        entries = self.candidates(node, prefix) + self._from_bgp(node, prefix)
        found = entries[0] if len(entries) == 1 else min(entries, key=_rank, default=None)
        self._open.pop()
        if circles == self._circles or not self._open:
            self._best[key] = found
        return found

    def candidates(self, node: str, prefix: Prefix) -> list[Entry]:
        """The usable routes of all protocols but BGP, the best first."""
        found = self.unfiltered(node, prefix)
        if self.fabric.nodes[node].into_rib:
            found = [kept for entry in found if (kept := self._filtered(node, prefix, entry))]
        found = [entry for entry in found if entry.distance < _NEVER_USED]
        return sorted(found, key=_rank) if len(found) > 1 else found

    def unfiltered(self, node: str, prefix: Prefix) -> list[Entry]:
        """What those protocols offer the RIB."""
        if prefix not in self.prefixes_below:
            return []
        found = self.links.connected[node].get(prefix, [])[:1]
        if statics := self.underlay.statics[node].get(prefix):
            found += self._from_statics(node, statics)
        for igp, table in () if self._is_local(node, prefix) else self._tables_of(prefix).items():
            if (node, igp) not in self._unheard:
                entries = table(node)
                found += self._active(node, prefix, entries) if node in self.underlay.overlaid else entries
        return found

    def _active(self, node: str, prefix: Prefix, entries: Iterable[Entry]) -> Iterator[Entry]:
        """zebra drops an IGP's next hop whose longest match is not connected, but looks only when the route changes."""
        for entry in entries:
            longer = {each: self._inside_subnet(node, each.address) for each in entry.gateways}
            kept = tuple(each for each in entry.gateways if prefix not in longer[each])
            hidden = any(self.best(node, other) for each in kept for other in longer[each])
            if kept or not entry.gateways:
                yield entry._replace(gateways=kept, arbitrary=entry.arbitrary or hidden)

    def _inside_subnet(self, node: str, address: Address | None) -> list[Prefix]:
        """The prefixes around an address that are longer than the node's subnet for it, if it has one."""
        around = self.around(address) if address else []
        return next((around[:n] for n, each in enumerate(around) if each in self.links.connected[node]), [])

    def _is_local(self, node: str, prefix: Prefix) -> bool:
        """The other vendors hold a local route to each of their own addresses, which no IGP's route beats."""
        if self.fabric.nodes[node].dialect == "frr" or not prefix.endswith(("/32", "/128")):
            return False
        held = ip_interface(prefix)
        return held.network.num_addresses == 1 and self.links.holds(node, held.ip)

    def installed(self, node: str, prefix: Prefix) -> Installed | None:
        entry = self.best(node, prefix)
        return entry.installed if entry and entry.installs else None

    def table(self, node: str) -> Mapping[Prefix, Installed]:
        """As `Routed.tables` has it."""
        return _Table(self, node)

    def routes(self, node: str, version: Version, protocol: Protocol | None = None) -> Iterator[tuple[Prefix, Entry]]:
        """The winning routes of a protocol, or of all."""
        for prefix in self._prefixes_of(node, protocol):
            entry = self.best(node, prefix) if version_of(prefix) == version else None
            if entry and protocol in (None, entry.route.protocol):
                yield prefix, entry

    def redistributed(self, node: str, wanted: Redistribution) -> Iterator[tuple[Prefix, Entry]]:
        """The routes that a redistribution is offered, before its policy and metric: only those that win."""
        for prefix, entry in self.routes(node, wanted.version, wanted.protocol):
            if wanted.process in (None, entry.process) or wanted.protocol in ("bgp", "rip"):
                yield prefix, entry
        if wanted.with_interfaces and wanted.protocol:
            names = self.underlay.interfaces_in(node, wanted)
            for prefix, entry in self.routes(node, wanted.version, "connected"):
                if entry.route.interface in names:
                    yield prefix, entry._replace(route=entry.route._replace(protocol=wanted.protocol), borrowed=True)

    def resolve(
        self, node: str, address: Address, connected: bool = False, by_default: bool = False
    ) -> Resolution | None:
        """As zebra answers bgpd's next-hop tracking. For single-hop eBGP only `connected` and static routes count."""
        for prefix, entry in self.matches(node, address):
            if prefix.endswith("/0") and not (
                by_default or address.version in self.fabric.nodes[node].resolves_by_default
            ):
                return None
            if not connected or entry.route.protocol in ("connected", "static"):
                return Resolution(prefix, entry, self.towards(node, entry, address))
        return None

    def matches(self, node: str, address: Address) -> Iterator[tuple[Prefix, Entry]]:
        """The installed routes that hold an address, the longest first."""
        for prefix in self.around(address):
            if (entry := self.best(node, prefix)) and entry.installs:
                yield prefix, entry

    def around(self, address: Address) -> list[Prefix]:
        """The prefixes that hold an address and that some node may have, the longest first."""
        if (found := self._covering.get(address)) is None:
            found = [each for each in covering(address) if each in self.prefixes_below or each in self.selection]
            self._covering[address] = found
        return found

    def towards(self, node: str, entry: Entry, address: Address) -> tuple[Gateway, ...]:
        """A route's gateways for one address, which is itself the gateway where the route names only a link."""
        if all(each.address for each in entry.gateways):
            return entry.gateways
        return tuple(
            each if each.address else self.links.gateway(Port(node, each.interface), address) for each in entry.gateways
        )

    def deliver(self, node: str, address: Address) -> Delivery:
        """Follows a packet from a node to an address, which is not link-local."""
        return self._packets.deliver(node, address)

    def why_no_route(self, node: str, target: Address | Prefix) -> list[Cause]:
        """Why no protocol below BGP gives a node a route. It is never empty."""
        return why_no_route(self, node, target)

    def _tables_of(self, prefix: Prefix) -> dict[Igp, Table]:
        if (found := self._tables.get(prefix)) is None:
            found = self._tables[prefix] = {
                igp: self.underlay.table(igp, prefix, injected.get(prefix, ()))
                for igp, injected in zip(self.underlay.igps, self.injected, strict=True)
                if prefix in igp.prefixes or prefix in injected
            }
        return found

    def _prefixes_of(self, node: str, protocol: Protocol | None) -> Iterable[Prefix]:
        match protocol:
            case "connected" | "local":
                return self.links.connected[node]
            case "static" | "kernel" | "aggregate":
                return self.underlay.statics[node]
            case "bgp":
                return self.selection
        return self._ordered_below if protocol else self.prefixes

    def _filtered(self, node: str, prefix: Prefix, entry: Entry) -> Entry | None:
        """`ip protocol ... route-map` decides for each next hop."""
        policy = self.fabric.nodes[node].into_rib.get((version_of(prefix), entry.route.protocol))
        if policy is None or entry.route.protocol in ("connected", "kernel"):
            return entry
        if not entry.gateways:
            return entry if evaluate(policy, prefix, entry.route).route else None
        kept = tuple(
            each
            for each in entry.gateways
            if evaluate(policy, prefix, entry.route._replace(next_hop=each.address, interface=each.interface)).route
        )
        return entry._replace(gateways=kept) if kept else None

    def _from_bgp(self, node: str, prefix: Prefix) -> list[Entry]:
        chosen = self.selection[prefix].get(node) if prefix in self.selection else None
        if chosen is None or chosen.distance >= _NEVER_USED:
            return []
        gateways = self._follow_bgp(node, prefix, chosen)
        if gateways is None and chosen.next_hops:
            return []
        entry = self._filtered(node, prefix, Entry(chosen.route, chosen.distance, gateways or (), chosen.at))
        return [entry] if entry else []

    def _follow_bgp(self, node: str, prefix: Prefix, chosen: Selected) -> tuple[Gateway, ...] | None:
        """Many prefixes have the same next hops, and few of them hold one."""
        key = node, chosen.next_hops, chosen.recursive
        known = self._followed.get(key)
        if known and prefix not in known[0]:
            return known[1]
        circles = self._circles
        gateways = _merged(self._follow(node, prefix, each, chosen.recursive) for each in chosen.next_hops)
        around = {each for hop in chosen.next_hops if hop.address for each in self.around(hop.address)}
        if prefix not in around and circles == self._circles:
            self._followed[key] = around, gateways
        return gateways

    def _from_statics(self, node: str, statics: Sequence[Static]) -> Iterator[Entry]:
        for kind in dict.fromkeys((each.distance, each.protocol) for each in statics):
            usable = [
                (each, gateways)
                for each in statics
                if (each.distance, each.protocol) == kind and (gateways := self.follow_static(node, each)) is not None
            ]
            if usable:
                first, gateways = usable[0]
                route = first.route._replace(
                    protocol=first.protocol,
                    next_hop=first.gateway,
                    interface=first.interface or (gateways[0].interface if gateways else ""),
                )
                merged = _merged(each for _, each in usable) or ()
                yield Entry(route, first.distance, merged, first.at, installs=first.installs)

    def follow_static(self, node: str, static: Static) -> tuple[Gateway, ...] | None:
        """Its gateways after recursion, none if it discards, and None if it cannot be used."""
        if static.protocol == "aggregate":
            return self._follow_aggregate(node, static)
        if static.gateway is None and static.interface is None:
            return ()
        if static.gateway and not static.interface and self.links.holds(node, static.gateway):
            return None
        if static.gateway and not (static.by_default or static.interface):
            longer = (each for each in self.around(static.gateway) if each != static.prefix and not each.endswith("/0"))
            if not any(self.installed(node, each) for each in longer):
                return None
        hop = NextHop(static.gateway, static.interface)
        return self._follow(node, static.prefix, hop, static.recursive, static.onlink)

    def _follow_aggregate(self, node: str, aggregate: Static) -> tuple[Gateway, ...] | None:
        """Junos's generated route goes the way of the contributor with the least distance, then the least prefix."""
        found = self._contributors(node, aggregate)
        if aggregate.follows_contributor:
            forwarding = (each for each in found if each.gateways and each.route.protocol != "connected")
            if primary := min(forwarding, key=lambda each: each.distance, default=None):
                return primary.gateways
        return None if aggregate.needs_contributor and next(found, None) is None else ()

    def _contributors(self, node: str, aggregate: Static) -> Iterator[Entry]:
        first, last = span(aggregate.prefix)
        for prefix in self.prefixes:
            low, high = span(prefix)
            inside = first <= low and high <= last and prefix != aggregate.prefix
            entry = self.best(node, prefix) if inside else None
            if entry and evaluate(aggregate.contributors, prefix, entry.route).route:
                yield entry

    def _follow(
        self, node: str, top: Prefix, hop: NextHop, recursive: bool, onlink: bool = False
    ) -> tuple[Gateway, ...] | None:
        """zebra's `nexthop_active`, for a next hop of the route to `top`."""
        address, interface = hop
        if interface is not None:
            if (port := Port(node, interface)) not in self.links.up:
                return None
            if (
                address is None
                or onlink
                or (address.is_link_local if address.version == 6 else self.links.is_unnumbered(port))
            ):
                return (self.links.gateway(port, address),)
        if address is None:
            return None
        for prefix in self.around(address):
            by_default = address.version in self.fabric.nodes[node].resolves_by_default
            if prefix == top or (prefix.endswith("/0") and not by_default):
                return None
            entry = self.best(node, prefix)
            if entry is None or not entry.installs:
                continue
            if entry.route.protocol == "connected" and interface is not None:
                on_link = any(each.route.interface == interface for each in self.links.connected[node][prefix])
                return (self.links.gateway(Port(node, interface), address),) if on_link else None
            if entry.route.protocol != "connected" and not recursive:
                return None
            gateways = self.towards(node, entry, address)
            return gateways if interface is None else tuple(g for g in gateways if g.interface == interface) or None
        return None


def _rank(entry: Entry) -> tuple[bool, int, int]:
    """zebra's `rib_choose_best`."""
    return entry.route.protocol != "connected", entry.distance, entry.metric


def _merged(parts: Iterable[tuple[Gateway, ...] | None]) -> tuple[Gateway, ...] | None:
    """Of several next hops. One that discards makes the whole route discard."""
    usable = [each for each in parts if each is not None]
    if not usable:
        return None
    return tuple(dict.fromkeys(gateway for each in usable for gateway in each)) if all(usable) else ()


class _Table(Mapping[Prefix, Installed]):
    def __init__(self, ribs: Ribs, node: str) -> None:
        self._ribs, self._node = ribs, node

    def __getitem__(self, prefix: Prefix) -> Installed:
        if (found := self._ribs.installed(self._node, prefix)) is None:
            raise KeyError(prefix)
        return found

    def __iter__(self) -> Iterator[Prefix]:
        return (prefix for prefix in self._ribs.prefixes if self._ribs.installed(self._node, prefix))

    def __len__(self) -> int:
        return sum(1 for _ in self)
