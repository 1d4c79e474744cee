"""RIP (RFC 2453) and RIPng (RFC 2080), as the RIB sees them."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network, ip_network
from itertools import permutations
from typing import TYPE_CHECKING, NamedTuple

from harness.model.prefixes import Prefix
from harness.model.routed import Gateway
from harness.model.settings.evaluate import evaluate
from harness.model.settings.fabric import Port
from harness.model.settings.igp import Rip, RipInterface
from harness.model.settings.place import Address, Cause, Place, Version
from harness.model.settings.route import Route
from harness.model.settings.router import secrets_agree
from harness.sim.underlay.addresses import host_prefix, within
from harness.sim.underlay.entries import Entry
from harness.sim.underlay.igp import Igp, Injection, Injector, Table, learned
from harness.sim.underlay.links import Links
from harness.sim.underlay.mismatch import End, at_place, differ, other_secrets, place_of, stays_down

if TYPE_CHECKING:
    from harness.sim.underlay.ribs import Ribs

_INFINITY = 16


class _Wire(NamedTuple):
    """One way of a link, on which updates are sent and accepted."""

    start: Port
    end: Port
    source: Address
    classful: bool  # they are of version 1


class _Known(NamedTuple):
    route: Route  # with the metric that the router sends on
    at: Place
    gateways: tuple[Gateway, ...] = ()  # none for the router's own
    redistributed: bool = False  # and so later than a subnet's own route, from which it may stem


class RipRouting(Igp):
    def __init__(self, links: Links, version: Version, other: bool = False) -> None:
        """With `other`, whatever is a matter of timing goes the other way."""
        self._links, self._version, self._other = links, version, other
        self._doubtful: set[Prefix] = set()
        self._restless: set[tuple[Prefix, tuple[Injection, ...]]] = set()
        self._name = "RIP" if version == 4 else "RIPng"
        self._of: dict[str, Rip] = {
            name: each for name, node in links.fabric.nodes.items() for each in node.rip if each.version == version
        }
        self.down = []
        self._out: dict[str, list[_Wire]] = {name: [] for name in self._of}
        self._in: dict[str, list[_Wire]] = {name: [] for name in self._of}
        for segment in links.fabric.segments:
            ports = [port for port in segment.ports if port.node in self._of and links.across(port)]
            for start, end in permutations(ports, 2):
                if start.node != end.node:
                    self._join(start, end)
        self._own: dict[Prefix, dict[str, _Known]] = {}
        for name in self._of:
            for prefix, known in self._own_routes(name):
                self._own.setdefault(prefix, {}).setdefault(name, known)
        self.prefixes = self._own.keys()
        self.tie_prone = {name for name, wires in self._in.items() if len(wires) > self._of[name].max_paths}
        self.tie_prone |= self._of.keys() if self._doubtful else set()
        self.injectors = {name: None for name, each in self._of.items() if each.redistributions or each.default_route}

    def other(self) -> Igp:
        return self._twin if self.tie_prone else self

    @cached_property
    def _twin(self) -> "RipRouting":
        return RipRouting(self._links, self._version, other=True)

    def in_doubt(self, prefix: Prefix, injections: tuple[Injection, ...], node: str) -> bool:
        if prefix not in self._doubtful:
            return False
        ours, theirs = ([set(e.gateways) for e in each.table(prefix, injections)(node)] for each in (self, self._twin))
        return ours != theirs

    def _own_routes(self, node: str) -> Iterator[tuple[Prefix, _Known]]:
        settings = self._of[node]
        for name, each in settings.interfaces.items() if settings.announces_interfaces else ():
            for held in self._links.held(Port(node, name), self._version):
                prefix = str(held.network)
                if self._version == 6 and self._lacks_link_local(Port(node, name)) and not self._other:
                    self._doubtful.add(prefix)
                else:
                    yield prefix, _Known(self._on_interface(node, prefix, name), each.at)
        for prefix in settings.own_routes:
            yield prefix, _Known(Route("static", metric=1), settings.where("own_routes"))

    def _on_interface(self, node: str, prefix: Prefix, interface: str) -> Route:
        """FRR gives these routes the metric of `redistribute connected` too, and ripngd its route map."""
        route = Route("connected", metric=1, interface=interface)
        for wanted in self._of[node].redistributions if self._links.fabric.nodes[node].dialect == "frr" else ():
            if wanted.protocol == "connected":
                route = route._replace(metric=wanted.metric or 1)
                route = (
                    evaluate(wanted.policy, prefix, route).route or route._replace(metric=_INFINITY)
                    if self._version == 6
                    else route
                )
        return route

    def _lacks_link_local(self, port: Port) -> bool:
        """ripngd runs only where there is such an address, which Linux does not give `lo`. It announces the
        addresses all the same if it hears of them after the `network` line.
        """
        node = self._links.fabric.nodes[port.node]
        if node.dialect != "frr" or port.interface != "lo" or port not in self._links.up:
            return False
        return not any(each.version == 6 and each.is_link_local for each in node.interfaces["lo"].addresses)

    def _join(self, start: Port, end: Port) -> None:
        sender, receiver = self._on(start), self._on(end)
        held = self._links.held(start, self._version)
        if sender is None or (self._version == 4 and not held):
            return
        called = {each.ip for each in self._links.held(end, self._version)} & set(self._of[start.node].neighbours)
        if sender.passive and not called:
            if receiver and not receiver.passive:
                at = self._end(start, sender, "passive").at
                reason = f"the interface is passive {at_place(at, start)}"
                self.down.append(stays_down(self._name, "rip-passive", reason, start, end, at))
            return
        sources: list[Address] = [each.ip for each in held] if self._version == 4 else [self._links.link_local(start)]
        source = next((each for each in sources if self._links.on_link(end, each)), None)
        if receiver is None:
            at = self._links.up[end].at
            reason = f"{end.node}'s {end.interface}{f' at {at}' if at.file else ''} is in no `network`"
            self.down.append(stays_down(self._name, "rip-interface", reason, end, start, at))
        elif source is None:
            at = self._links.up[start].where(str(held[0]))
            reason = f"{held[0].ip} {at_place(at, start)} is not in a subnet of {end.node}'s {end.interface}"
            self.down.append(stays_down(self._name, "rip-subnet", reason, start, end, at))
        elif not secrets_agree(sender.secret, receiver.secret):
            ends = self._end(start, sender, "secret"), self._end(end, receiver, "secret")
            self.down += [other_secrets(self._name, "rip-authentication", *ends)] if start < end else []
        elif self._version == 4 and not sender.sends & receiver.receives:
            ends = self._end(start, sender, "sends"), self._end(end, receiver, "receives")
            self.down.append(differ(self._name, "rip-version", "the version", *ends))
        else:
            wire = _Wire(start, end, source, self._version == 4 and 2 not in sender.sends & receiver.receives)
            self._out[start.node].append(wire)
            self._in[end.node].append(wire)

    def _on(self, port: Port) -> RipInterface | None:
        return self._of[port.node].interfaces.get(port.interface)

    def _end(self, port: Port, settings: RipInterface, name: str) -> End:
        value = getattr(settings, name)
        words = " and ".join(map(str, sorted(value))) if isinstance(value, frozenset) else ""
        return End(port, words, place_of(self._links.fabric, port, settings, name))

    def injections(self, ribs: "Ribs", node: str) -> Iterable[tuple[Prefix, Injection]]:
        settings, injector = self._of[node], Injector(ribs, node, 0, "rip", "")
        frr = ribs.fabric.nodes[node].dialect == "frr"
        if settings.default_route:
            yield from injector.default(settings.default_route)
        for wanted in settings.redistributions:
            for prefix, entry in injector.offered(wanted):
                direct = (each.interface for each in entry.gateways if each.address == entry.route.next_hop)
                route = entry.route._replace(interface=entry.route.interface or next(direct, ""))  # BGP's have none
                injection = injector.injection(wanted, prefix, route)
                if injection is None and frr:  # it filters only on the way out, so the route hides what is learned
                    injection = Injection(node, 0, Route(entry.route.protocol, metric=_INFINITY), wanted.at)
                if injection:
                    yield prefix, injection._replace(route=injection.route._replace(distance=entry.distance))

    def table(self, prefix: Prefix, injections: tuple[Injection, ...]) -> Table:
        known = self._spread(prefix, injections)

        def entries(node: str) -> list[Entry]:
            if node not in known or not known[node].gateways:
                return []
            route, at, gateways, _ = known[node]
            if self._counts_when_sending(node):
                route = route._replace(metric=(route.metric or 1) - 1)
            return [learned(route, self._of[node].distance, gateways, self._of[node].max_paths, at, "")]

        return entries

    def _counts_when_sending(self, node: str) -> bool:
        return self._links.fabric.nodes[node].dialect not in ("frr", "junos")

    def _spread(self, prefix: Prefix, injections: tuple[Injection, ...]) -> dict[str, _Known]:
        own = dict(self._own.get(prefix, {}))
        yielding = set()  # their own route gives way to one that is learned
        for node, _, route, at, _ in injections:
            if node not in own:
                own[node] = _Known(route._replace(metric=route.metric or 1), at, redistributed=True)
                ripngd = self._version == 6 and self._links.fabric.nodes[node].dialect == "frr"
                if (route.distance or 0) >= self._of[node].distance and not ripngd:
                    yielding.add(node)
        known = dict(own)
        queue = deque(wire.end.node for node in own for wire in self._out[node])
        for _ in range(4 * _INFINITY * sum(map(len, self._out.values()))):  # a policy that sets metrics may never rest
            if not queue:
                break
            node = queue.popleft()
            if node in own and node not in yielding:
                continue
            found = self._learn(prefix, node, known) or own.get(node)
            if found != known.get(node):
                known.pop(node) if found is None else known.update({node: found})
                queue += (wire.end.node for wire in self._out[node] if wire.end.node not in queue)
        self._restless.update([(prefix, injections)] if queue else ())
        return known

    def counts_for_ever(self, prefix: Prefix, injections: tuple[Injection, ...]) -> bool:
        return (prefix, injections) in self._restless

    def _learn(self, prefix: Prefix, node: str, known: dict[str, _Known]) -> _Known | None:
        offers = (
            self._over(wire, prefix, known[wire.start.node]) for wire in self._in[node] if wire.start.node in known
        )
        heard = sorted((each for each in offers if isinstance(each, _Known)), key=lambda each: each.redistributed)
        best = min(heard, key=lambda each: each.route.metric or 0, default=None)
        if best is None:
            return None
        equal = (each.gateways[0] for each in heard if each.route.metric == best.route.metric)
        return best._replace(gateways=tuple(dict.fromkeys(equal))[:: -1 if self._other else 1])

    def _over(self, wire: _Wire, prefix: Prefix, known: _Known) -> _Known | Place | None:
        """What the far end makes of a route, or the line that rejects it."""
        sender = self._of[wire.start.node].interfaces[wire.start.interface]
        receiver = self._of[wire.end.node].interfaces[wire.end.interface]
        used = known.gateways[: self._of[wire.start.node].max_paths]
        if sender.split_horizon and any(each.interface == wire.start.interface for each in used):
            return None
        if sender.split_horizon and known.route.protocol == "connected":
            held = self._links.held(wire.start, self._version)
            if any(within(host_prefix(each.ip), prefix) for each in held):
                return None
        if wire.classful and not _fits_version_1(prefix, self._links.held(wire.start, 4)[0].network):
            return sender.where("sends")
        sent = evaluate(sender.outbound, prefix, known.route)
        if sent.route is None:
            return sent.at
        hop = self._next_hop(wire, known)
        route = Route("rip", hop, metric=sent.route.metric, tag=sent.route.tag, interface=wire.end.interface)
        taken = evaluate(receiver.inbound, prefix, route)
        if taken.route is None:
            return taken.at
        metric = (taken.route.metric or 0) + 1
        if metric - self._counts_when_sending(wire.end.node) >= _INFINITY or self._links.holds(wire.end.node, hop):
            return None
        return known._replace(route=taken.route._replace(metric=metric), gateways=(self._links.gateway(wire.end, hop),))

    def _next_hop(self, wire: _Wire, known: _Known) -> Address:
        """RFC 2453 section 4.4: a redistributed route's own, if that is on the same link."""
        hop = known.route.next_hop
        if hop is None or known.gateways or wire.classful or known.route.interface != wire.start.interface:
            return wire.source
        return hop if self._links.on_link(wire.end, hop) and (hop.version == 4 or hop.is_link_local) else wire.source

    def why_stopped(self, prefix: Prefix, injections: tuple[Injection, ...], holder: str, other: str) -> Cause | None:
        known = self._spread(prefix, injections).get(holder)
        for wire in self._out.get(holder, ()):
            if known and wire.end.node == other and not isinstance(at := self._over(wire, prefix, known), _Known):
                start = f"{prefix} does not get from {holder} to {other}"
                if at is not None:
                    return Cause("rip-filter", f"{start}: it is filtered ({at})", (at,), (holder, other), prefix)
                if (known.route.metric or 0) + 1 >= _INFINITY:
                    return Cause("rip-metric", f"{start}: its metric reaches 16", (known.at,), (holder,), prefix)
        return None


def _fits_version_1(prefix: Prefix, link: object) -> bool:
    """RFC 1058 section 3.2: it has no masks, so only what the receiver can guess is sent."""
    network = ip_network(prefix)
    assert isinstance(network, IPv4Network) and isinstance(link, IPv4Network)
    if (
        network.network_address in _class_of(link.network_address)
        and link.prefixlen > _class_of(link.network_address).prefixlen
    ):
        return network.prefixlen in (link.prefixlen, 32)
    return network.prefixlen == 0 or network == _class_of(network.network_address)


def _class_of(address: IPv4Address) -> IPv4Network:
    first = address.packed[0]
    return IPv4Network((address, 8 if first < 128 else 16 if first < 192 else 24), strict=False)
