"""Which routers OSPF lets reach each other."""

from collections import defaultdict

from harness.model.network import Network

_Piece = tuple[int, frozenset[str]]  # an area, and routers that its links connect


def reachable(network: Network) -> dict[str, set[str]]:
    """For each live router, the routers whose loopback it must have a route to, itself included.

    A route stays within an area, or crosses the backbone once (RFC 2328 section 3.2).
    """
    pieces = _pieces(network)
    backbones = [members for area, members in pieces if area == 0]
    audience: dict[_Piece, set[str]] = {}
    for piece in pieces:
        attached = set().union(*(backbone for backbone in backbones if backbone & piece[1]))
        audience[piece] = set(piece[1]).union(*(members for _, members in pieces if members & attached))

    routes: dict[str, set[str]] = {name: {name} for name in network.live_routers}
    for (area, members), routers in audience.items():
        targets = {name for name in members if network.routers[name].area == area}
        for router in routers:
            routes[router] |= targets
    return routes


def _pieces(network: Network) -> list[_Piece]:
    neighbours: defaultdict[tuple[int, str], list[str]] = defaultdict(list)
    for name in network.live_routers:
        neighbours[network.routers[name].area, name] = []
    for link in network.live_links:
        a, b = link.ends
        neighbours[link.area, a].append(b)
        neighbours[link.area, b].append(a)

    pieces = []
    while neighbours:
        (area, start), frontier = neighbours.popitem()
        members = {start}
        while frontier:
            name = frontier.pop()
            if name not in members:
                members.add(name)
                frontier += neighbours.pop((area, name))
        pieces.append((area, frozenset(members)))
    return pieces
