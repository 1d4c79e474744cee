"""Which OSPF neighbours become adjacent (RFC 2328 sections 8.2, 10.5 and 10.6), and why others do not."""

from collections.abc import Iterator
from itertools import combinations, product

from harness.model.prefixes import Prefix
from harness.model.routed import Gateway
from harness.model.settings.fabric import Port
from harness.model.settings.place import Address, Cause, Version
from harness.model.settings.router import secrets_agree
from harness.sim.underlay.links import Links
from harness.sim.underlay.mismatch import End, at_place, differ, mtu_of, other_secrets, place_of, stays_down
from harness.sim.underlay.ospf.processes import BACKBONE, Attachment, Process
from harness.sim.underlay.paths import Hop

_MUST_AGREE = (
    ("speaks_v3", "ospf-version", "the use of OSPFv3"),
    ("area", "ospf-area", "the area"),
    ("hello_s", "ospf-hello", "hello-interval"),
    ("dead_s", "ospf-dead", "dead-interval"),
)


class Adjacencies:
    def __init__(self, links: Links, processes: list[Process], version: Version) -> None:
        self._links, self._name = links, "OSPF" if version == 4 else "OSPFv3"
        self.down: list[Cause] = []
        self.doubtful: set[Prefix] = set()  # whether these are announced depends on an election
        self.hops: dict[int, dict[int, list[Hop]]] = {}  # by area and process
        self._on: dict[Port, list[Attachment]] = {}
        self._running = {each.node: each for each in processes}
        for process in processes:
            for each in process.attachments:
                self._on.setdefault(each.port, []).append(each)
                self.hops.setdefault(each.settings.area, {}).setdefault(process.number, [])
        for segment in links.fabric.segments:
            self._join([port for port in segment.ports if port.node in self._running and links.across(port)])

    def _join(self, ports: list[Port]) -> None:
        heard: dict[Attachment, list[Attachment]] = {}
        for one, other in combinations(ports, 2):
            if one.node == other.node:
                continue
            pairs = list(product(self._on.get(one, ()), self._on.get(other, ())))
            faults = [self._unheard(a, b) for a, b in pairs]
            for (a, b), fault in zip(pairs, faults, strict=True):
                if fault is None:
                    heard.setdefault(a, []).append(b)
                    heard.setdefault(b, []).append(a)
            if any(each.speaks for port in (one, other) for each in self._on.get(port, ())) and all(faults):
                self.down.append(faults[0] if faults and faults[0] else self._left_out(one, other))
        self._adjoin(heard)

    def _adjoin(self, heard: dict[Attachment, list[Attachment]]) -> None:
        """Of neighbours that hear each other. On a network that elects one, all depends on the designated router."""
        chief = {a: max([a, *others], key=_rank) for a, others in heard.items()}
        order = {each: index for index, each in enumerate(heard)}
        for a, others in heard.items():
            for b in others:
                fault = self._not_full(a, b, chief[a]) if order[a] < order[b] else None
                if fault:
                    self.down.append(fault)
                elif order[a] < order[b]:
                    self._link(a, b)
                    self._link(b, a)
                if a.elects != b.elects and not (a.settings.priority == 0 == b.settings.priority):
                    a.process.in_backbone |= a.settings.area == BACKBONE
                    if a.elects and chief[a] is b:  # unless it elects itself first, no network LSA names its subnet
                        self.doubtful.update(a.prefixes)

    def _link(self, a: Attachment, b: Attachment) -> None:
        a.transit = a.elects
        a.process.in_backbone |= a.settings.area == BACKBONE
        address: Address = b.held.ip if b.held else self._links.link_local(b.port)
        usable = self._links.on_link(a.port, address)
        gateways = (Gateway(a.port.interface, address, b.port.node),) if usable else ()
        ports = self._links.fabric.segment_of[a.port].ports
        lan = ports[0] if a.elects and ports[2:] else None
        self.hops[a.settings.area][a.process.number].append(Hop(b.process.number, a.link_cost, gateways, lan=lan))

    def _unheard(self, a: Attachment, b: Attachment) -> Cause | None:
        """Why one drops the other's hellos."""
        for one, other in ((a, b), (b, a)):
            if not one.speaks:
                at = self._end(one, "passive").at
                reason = f"the interface is passive {at_place(at, one.port)}"
                return stays_down(self._name, "ospf-passive", reason, one.port, other.port, at)
        return next(self._disagreements(a, b), None)

    def _disagreements(self, a: Attachment, b: Attachment) -> Iterator[Cause]:
        if a.held and b.held and a.held.network != b.held.network and (_checks_subnet(a) or _checks_subnet(b)):
            ends = (End(x.port, x.held, self._links.up[x.port].where(str(x.held))) for x in (a, b))
            yield differ(self._name, "ospf-subnet", "the address", *ends)
        for name, kind, words in _MUST_AGREE:
            if getattr(a.settings, name) != getattr(b.settings, name):
                odd_first = sorted((a, b), key=lambda each: name not in each.settings.lines)
                yield differ(self._name, kind, words, *(self._end(each, name) for each in odd_first))
        if not secrets_agree(a.settings.secret, b.settings.secret):
            yield other_secrets(self._name, "ospf-authentication", self._end(a, "secret"), self._end(b, "secret"))
        if a.process.area(a.settings.area).kind != b.process.area(b.settings.area).kind:
            yield differ(self._name, "ospf-area-kind", f"area {a.settings.area}", _area_kind(a), _area_kind(b))
        if a.process.router_id == b.process.router_id:
            ends = (End(x.port, x.process.router_id, x.process.settings.where("router_id")) for x in (a, b))
            yield differ(self._name, "ospf-router-id", "the router ID", *ends)
        if "non-broadcast" in (a.settings.network, b.settings.network) and not (self._calls(a, b) or self._calls(b, a)):
            at = a.process.settings.at
            reason = f"the network is non-broadcast, and there is no `neighbor` {at_place(at, a.port)}"
            yield stays_down(self._name, "ospf-neighbour", reason, a.port, b.port, at)

    def _calls(self, a: Attachment, b: Attachment) -> bool:
        return (b.held.ip if b.held else self._links.link_local(b.port)) in a.process.settings.neighbours

    def _not_full(self, a: Attachment, b: Attachment, chief: Attachment) -> Cause | None:
        if a.elects != b.elects:
            ends = self._end(a, "network"), self._end(b, "network")
            return differ(self._name, "ospf-network-type", "the network type", *ends)
        if not a.elects:
            return self._other_mtus(a, b)
        if chief.settings.priority == 0:
            return differ(self._name, "ospf-priority", "priority", self._end(a, "priority"), self._end(b, "priority"))
        return self._other_mtus(a, chief) or self._other_mtus(b, chief)

    def _other_mtus(self, a: Attachment, b: Attachment) -> Cause | None:
        """ospf6d wants them equal. All others refuse a larger one than their own."""
        for one, other in ((a, b), (b, a)):
            own, theirs = self._links.mtu(one.port), self._links.mtu(other.port)
            if not one.settings.ignores_mtu and (theirs > own or (one.process.ospf6d and theirs != own)):
                return differ(self._name, "ospf-mtu", "the MTU", *(mtu_of(self._links, x.port) for x in (one, other)))
        return None

    def _left_out(self, one: Port, other: Port) -> Cause:
        if one in self._on:
            one, other = other, one
        process, at = self._running[one.node], self._links.up[one].at
        if process.router_id is None:
            reason = f"{one.node} has no router ID"
            return stays_down(self._name, "ospf-router-id", reason, one, other, process.settings.at)
        reason = f"{one.node}'s {one.interface}{f' at {at}' if at.file else ''} is in no area"
        return stays_down(self._name, "ospf-interface", reason, one, other, at)

    def _end(self, attachment: Attachment, name: str) -> End:
        value = getattr(attachment.settings, name)
        at = place_of(self._links.fabric, attachment.port, attachment.settings, name)
        return End(attachment.port, f"{value:g}" if isinstance(value, float) else value, at)


def _rank(attachment: Attachment) -> tuple[int, int]:
    """RFC 2328 section 9.4, among routers that start together."""
    return attachment.settings.priority, int(attachment.process.router_id or 0)


def _checks_subnet(attachment: Attachment) -> bool:
    if attachment.elects:
        return True
    lenient = attachment.process.ospfd and attachment.settings.network == "point-to-point"
    return not (lenient or attachment.unnumbered)


def _area_kind(attachment: Attachment) -> End:
    area = attachment.process.area(attachment.settings.area)
    at = area.where("kind")
    return End(attachment.port, area.kind, at if at.file else attachment.process.settings.at)
