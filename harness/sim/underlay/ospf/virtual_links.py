"""Virtual links, which extend the backbone across another area (RFC 2328 section 15)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from harness.sim.underlay.ospf.processes import Process
from harness.sim.underlay.paths import Graph, Way


class VirtualLink(NamedTuple):
    """One end of one, whose peer is within reach. That makes it an interface in the backbone, answered or not."""

    process: Process
    peer: Process
    area: int
    way: Way


def virtual_links(processes: list[Process], graphs: Mapping[int, Graph]) -> Iterator[VirtualLink]:
    """`graphs` are those of the areas that one can cross."""
    for process in processes:
        for number, area in process.settings.areas.items():
            if area.virtual_links and area.kind == "normal" and number in graphs:
                for peer in processes:
                    named = peer is not process and peer.router_id in area.virtual_links
                    if named and (way := graphs[number].way(process.number, peer.number)):
                        yield VirtualLink(process, peer, number, way)


def adjacent(links: list[VirtualLink]) -> list[VirtualLink]:
    """Those whose hellos are answered."""
    sending = {(each.process, each.peer, each.area) for each in links if _has_address(each)}
    return [
        each
        for each in links
        if {(each.process, each.peer, each.area), (each.peer, each.process, each.area)} <= sending
    ]


def _has_address(link: VirtualLink) -> bool:
    """The peer finds it in the router LSA, which for an unnumbered link has the interface's number in its place."""
    used = {each.interface for each in link.way.gateways}
    return not any(each.unnumbered for each in link.process.attachments if each.port.interface in used)
