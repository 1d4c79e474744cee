"""External routes (RFC 2328 section 16.4), and those of not-so-stubby areas (RFC 3101)."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from harness.model.prefixes import Prefix
from harness.model.settings.fabric import Port
from harness.model.settings.place import Address, Place
from harness.model.settings.route import Route
from harness.sim.underlay.addresses import covering, length_of
from harness.sim.underlay.igp import Injection
from harness.sim.underlay.links import Links
from harness.sim.underlay.ospf.areas import INFINITY, Areas, Kind, Path, is_local
from harness.sim.underlay.ospf.processes import Attachment, Process
from harness.sim.underlay.paths import joined


class Lsa(NamedTuple):
    origin: Process
    route: Route  # with the forwarding address as its next hop
    at: Place
    area: int | None = None  # of type 7
    default: bool = False  # it is for the default route

    @property
    def kind(self) -> Kind:
        return Kind.EXTERNAL_1 if self.route.subtype.endswith("1") else Kind.EXTERNAL_2


class Externals:
    def __init__(self, links: Links, processes: list[Process], areas: Areas, other: bool = False) -> None:
        """With `other`, whatever is a matter of timing goes the other way."""
        self._links, self._processes, self._areas, self._other = links, processes, areas, other

    def lsas(self, prefix: Prefix, injections: Sequence[Injection]) -> list[Lsa]:
        found = [] if length_of(prefix) else list(self._defaults())
        # When ospfd withdraws an LSA of its own, that which it has translated for the same prefix goes with it.
        withdrawing = {each.process for each in injections if self._other and each.route.metric == INFINITY}
        for injection in injections:
            if (injection.route.metric or 0) < INFINITY:
                lsas = self._originated(self._processes[injection.process], injection)
                found += (each for each in lsas if each.origin.number not in withdrawing)
        return found if length_of(prefix) else [each._replace(default=True) for each in found]

    def _defaults(self) -> Iterator[Lsa]:
        for border in self._areas.borders:
            for number in border.areas:
                area = border.area(number)
                if area.kind == "nssa" and area.default_cost is not None and area.default_subtype != "inter-area":
                    route = Route("ospf", metric=area.default_cost, subtype=area.default_subtype)
                    yield Lsa(border, route, area.at, number)

    def _originated(self, process: Process, injection: Injection) -> Iterator[Lsa]:
        route = injection.route._replace(next_hop=_forwarding_address(process, injection.route.next_hop))
        yield Lsa(process, route, injection.at)
        for area in process.areas:
            if process.area(area).kind != "nssa":
                continue
            if process.border and not process.ospf6d:
                yield Lsa(process, route, injection.at, area)
                continue
            seventh = route._replace(next_hop=route.next_hop or self._address_in(process, area))
            yield Lsa(process, seventh, injection.at, area)
            translator = self._translator(process, area)
            if seventh.next_hop and translator and translator is not process:
                yield Lsa(translator, seventh, injection.at)

    def _address_in(self, process: Process, area: int) -> Address | None:
        """FRR takes that of the first interface to have joined the area, and others prefer a loopback."""
        attachments = [each for each in process.attachments if each.settings.area == area]
        if process.ospfd or process.ospf6d:
            attachments.sort(key=_joined_at)
        else:
            attachments.sort(key=lambda each: not self._links.up[each.port].loopback)
        held = (
            address
            for each in attachments
            for address in ([each.held] if each.held else self._links.held(each.port, 6))
        )
        return next((each.ip for each in held), None)

    def _translator(self, process: Process, area: int) -> Process | None:
        """RFC 3101 section 3.1."""
        graph = self._areas.graphs[area]
        borders = (each for each in self._areas.borders if graph.way(each.number, process.number))
        return max(borders, key=lambda each: int(each.router_id or 0), default=None)

    def best(self, process: Process, lsas: Iterable[Lsa]) -> tuple[Path, Lsa] | None:
        """The path's cost is what the RIB gets: for type 2, the LSA's metric alone."""
        ranked = []
        for lsa in lsas:
            if lsa.origin is not process and (path := self._towards(process, lsa)):
                metric = lsa.route.metric or 0
                remote = not (process.settings.rfc1583 or process.ospf6d or is_local(path))
                first = lsa.kind is Kind.EXTERNAL_1
                rank = lsa.kind, 0 if first else metric, remote, path.cost + (metric if first else 0)
                ranked.append((rank, path._replace(kind=lsa.kind, cost=rank[3] if first else metric, at=lsa.at), lsa))
        if not ranked:
            return None
        least, path, lsa = min(ranked, key=lambda each: each[0])
        return path._replace(gateways=joined(each.gateways for rank, each, _ in ranked if rank == least)), lsa

    def _towards(self, process: Process, lsa: Lsa) -> Path | None:
        path = self._to_origin(process, lsa)
        address = lsa.route.next_hop
        if path is None or address is None:
            return path
        if any(self._links.holds_on(each.port, address) for each in process.attachments):
            return None
        paths = (self._areas.path(process, each) for each in covering(address) if each in self._areas.prefixes)
        if (path := next(filter(None, paths), None)) is None:
            return None
        # ospf6d leaves out one that is on a link of its own. The kernel may then keep the route that it had before.
        gateway = None if process.ospf6d and not self._other else address
        gateways = (
            each if each.address else self._links.gateway(Port(process.node, each.interface), gateway)
            for each in path.gateways
        )
        return path._replace(gateways=tuple(gateways), discards=False)

    def _to_origin(self, process: Process, lsa: Lsa) -> Path | None:
        if lsa.area is None:
            path = self._areas.path(process, lsa.origin.number)
            if process.ospf6d:
                return path if self._areas.floods(lsa.origin, process) else None
            return path if path and process.area(path.area).kind == "normal" else None
        way = self._areas.graphs[lsa.area].way(process.number, lsa.origin.number)
        if way is None or (lsa.default and process.border and _passes_over(process, lsa, lsa.area)):
            return None
        if process.ospfd or process.ospf6d:
            path = self._areas.path(process, lsa.origin.number)
            return path if path and (process.ospfd or path.area == lsa.area) else None
        return Path(Kind.INTRA, way.cost, lsa.area, way.gateways)


def _passes_over(border: Process, lsa: Lsa, area: int) -> bool:
    """RFC 3101 section 2.5: it takes an NSSA's default route only with the P bit. ospf6d never does."""
    if lsa.route.protocol == "ospf" or border.ospfd:
        return lsa.route.protocol == "ospf"
    return border.ospf6d or lsa.origin.border or not border.area(area).summaries


def _forwarding_address(process: Process, next_hop: Address | None) -> Address | None:
    """ospfd names a next hop on any of its networks, and others only one on a LAN where they speak."""
    if next_hop is None or next_hop.version != 4:
        return None
    for each in process.attachments:
        if each.held and next_hop in each.held.network and (process.ospfd or (each.speaks and each.elects)):
            return next_hop
    return None


def _joined_at(attachment: Attachment) -> tuple[int, str]:
    """Interfaces that were put in an area before the process began join by name, and the others line by line."""
    line = attachment.settings.where("area").line
    return (line if line > attachment.process.settings.at.line else 0), attachment.port.interface
