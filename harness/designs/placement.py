"""Where reflectors and speakers go when the topology does not say."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import cycle

from harness.model.network import Network


def reflector_tree(network: Network) -> Mapping[str, tuple[str, ...]]:
    """The topology's `reflectors`, or else the two best-connected routers of each cluster as its reflectors."""
    if network.reflectors is not None:
        return network.reflectors
    tree = {}
    for members in clusters(network):
        reflectors = best_connected(network, members)[: 2 if len(members) > 2 else 1]
        for reflector in reflectors:
            tree[reflector] = tuple(name for name in members if name not in reflectors)
    return tree


def clusters(network: Network) -> list[list[str]]:
    """The PoPs. Routers that name none are grouped by the density of their links."""
    pops: defaultdict[str | None, list[str]] = defaultdict(list)
    for router in network.routers.values():
        pops[router.pop].append(router.name)
    rest = pops.pop(None, [])
    if not rest:
        return list(pops.values())

    import networkx  # slow to import, and most topologies name their reflectors

    # Numbers for nodes: ties among names would be broken in an order that differs from run to run.
    number = {name: index for index, name in enumerate(rest)}
    graph: networkx.Graph[int] = networkx.empty_graph(len(rest))
    graph.add_edges_from((number[a], number[b]) for a, b in (k.ends for k in network.links) if {a, b} <= number.keys())
    communities = sorted(map(sorted, networkx.community.greedy_modularity_communities(graph)))
    return [*pops.values(), *([rest[index] for index in community] for community in communities)]


def best_connected(network: Network, routers: Iterable[str]) -> list[str]:
    """The routers by falling number of links, so that single failures are least likely to cut off the first."""
    degree = Counter(end for link in network.links for end in link.ends)
    return sorted(routers, key=lambda name: -degree[name])


def sites(network: Network, design: str, attach: Sequence[str]) -> Iterator[str]:
    """The routers that a design's speakers are plugged into, taken in turn so that replicas sit apart."""
    for index, router in enumerate(attach):
        network.source.require(("designs", design, "attach", index), "router", router, network.routers)
    return cycle(attach or best_connected(network, network.routers))
