"""The RCP's route selection at the size of the paper's evaluation: 203,000 prefixes and 100 groups.

As in the paper's white-box test, this times the selection alone, without encoding or sockets. The table repeats the
best AS-level routes of an MRT dump, with the dump's peers on other border routers and other attribute sets in every
repetition, so that the exit sets are as varied as the dump's. Plain recomputation for every prefix and group runs
alongside, as the yardstick and as the check.
"""

import argparse
import random
import resource
import statistics
import time
from collections.abc import Iterator
from ipaddress import IPv4Address
from pathlib import Path

import networkx

from speaker import paths as bgp
from speaker.controller.assigner import Seat
from speaker.controller.steering import Steering
from speaker.igp.link_state import Area, LinkState
from speaker.mrt.tables import read_tables
from speaker.rib import Table, calm_collector
from speaker.selection import best_as_level, break_tie
from speaker.wire.attributes import COMMUNITIES, Attributes
from speaker.wire.prefixes import Family

Sample = list[list[tuple[int, Attributes]]]  # for each prefix, the peers with a best AS-level route


def read_sample(dump: Path) -> tuple[int, Sample]:
    tables = [table[Family.IPV4] for table in read_tables(dump, print).values() if Family.IPV4 in table]
    source = bgp.Source()
    sample = []
    for prefix in sorted({prefix for table in tables for prefix in table}):
        offers = {bgp.Path(source, source.slot(0), t[prefix]): peer for peer, t in enumerate(tables) if prefix in t}
        sample.append([(offers[path], path.attributes) for path in best_as_level(tuple(offers))])
    return len(tables), sample


def link_state(graph: "networkx.Graph[int]", routers: list[bgp.Source]) -> LinkState:
    area = Area()
    for node, router in enumerate(routers):
        area.links[router.address] = {routers[other].address: link["cost"] for other, link in graph[node].items()}
        area.networks[int.from_bytes(router.address), 0xFFFFFFFF][router.address] = 0
    return LinkState({0: area})


def routes(
    sample: Sample, borders: list[bgp.Source], count: int, rng: random.Random
) -> Iterator[tuple[bytes, bgp.Path]]:
    made: dict[tuple[int, Attributes], bgp.Path] = {}
    for number in range(count):
        repetition, index = divmod(number, len(sample))
        if not index:
            borders, made = rng.sample(borders, len(borders)), {}
        prefix = b"\x18" + (0x010000 + number).to_bytes(3)
        for peer, attributes in sample[index]:
            if (peer, attributes) not in made:
                border = borders[peer]
                communities = attributes.values().get(COMMUNITIES, b"") + repetition.to_bytes(4)
                own = attributes.edited({COMMUNITIES: communities}, border.address)
                made[peer, attributes] = bgp.Path(border, border.slot(0), own)
            yield prefix, made[peer, attributes]


def plain(paths: bgp.Paths, costs: list[dict[bytes, float]]) -> list[bgp.Path | None]:
    tied = best_as_level(paths)
    return [break_tie(tied, lambda path, row=row: row[path.source.address]) if tied else None for row in costs]


def percentile(values: list[float], share: float) -> float:
    return sorted(values)[int(share * (len(values) - 1))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dump", type=Path, help="an MRT table dump with many peers")
    parser.add_argument("--prefixes", type=int, default=203_000)
    parser.add_argument("--groups", type=int, default=100)
    parser.add_argument("--updates", type=int, default=20_000)
    parser.add_argument("--failures", type=int, default=40)
    arguments = parser.parse_args()
    calm_collector()  # as the daemon does
    rng = random.Random(1)

    peers, sample = read_sample(arguments.dump)
    graph = networkx.connected_watts_strogatz_graph(arguments.groups, 4, 0.2, seed=1)
    for _, _, link in graph.edges(data=True):
        link["cost"] = rng.randint(1, 20)
    routers = [bgp.Source(a, a, True) for a in ((IPv4Address("10.0.0.1") + n).packed for n in range(arguments.groups))]
    borders = rng.sample(routers, peers)
    addresses = {border.address for border in borders}

    table = Table(Family.IPV4)
    rcp = Steering(table, lambda router: Seat(router, router in addresses), backups=False, tunnels=False)
    whole = link_state(graph, routers)
    rcp.set_igp(whole)
    views = [rcp.view(router, add_path=True) for router in routers]
    for prefix, path in routes(sample, borders, arguments.prefixes, rng):
        table.announce(path, [prefix])
    while undecided := table.take_undecided(2000):
        rcp.decide(undecided)
    sets = len({frozenset(path.source for path in paths) for paths in table.paths.values()})
    print(f"{len(table.paths):,} prefixes, {sum(map(len, table.paths.values())):,} routes, {sets:,} exit sets")
    print(f"peak memory once loaded: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")

    def cost_rows(igp: LinkState) -> list[dict[bytes, float]]:
        return [{address: igp.cost(router.address, address) for address in addresses} for router in routers]

    def agrees(prefix: bytes, expected: list[bgp.Path | None]) -> bool:
        return [next(iter(rcp.selected(view, prefix)), None) for view in views] == expected

    # Each update withdraws one of a prefix's routes or announces it again, so every one changes the exit set.
    costs, ours, theirs = cost_rows(whole), [], []
    for prefix in rng.sample(list(table.paths), arguments.updates // 2):
        path = rng.choice(table.paths[prefix])
        for announce in (False, True):
            start = time.perf_counter()
            if announce:
                table.announce(path, [prefix])
            else:
                table.withdraw(path.source, path.slot, [prefix])
            rcp.decide(table.take_undecided(1))
            middle = time.perf_counter()
            expected = plain(table.paths.get(prefix, ()), costs)
            ours.append(middle - start)
            theirs.append(time.perf_counter() - middle)
            assert agrees(prefix, expected)
    print(
        f"BGP update: median {statistics.median(ours) * 1e6:.0f} us, 90th percentile"
        f" {percentile(ours, 0.9) * 1e6:.0f} us; plain recomputation takes {sum(theirs) / sum(ours):.1f} times as long"
    )

    seconds, reassigned, igp = [], [], whole
    for link in rng.sample(list(graph.edges), arguments.failures):
        rcp.set_igp(whole)
        igp = link_state(networkx.restricted_view(graph, [], [link]), routers)
        start = time.perf_counter()
        changes = rcp.set_igp(igp)
        seconds.append(time.perf_counter() - start)
        reassigned.append(sum(map(len, changes.values())))
        del changes
    print(
        f"link failure, with SPF: median {statistics.median(seconds):.2f} s, 90th percentile"
        f" {percentile(seconds, 0.9):.2f} s, most {max(seconds):.2f} s; up to {max(reassigned):,} reassignments"
    )
    print(f"peak memory at the end: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")

    costs, spent = cost_rows(igp), 0.0
    for prefix, paths in table.paths.items():
        start = time.perf_counter()
        expected = plain(paths, costs)
        spent += time.perf_counter() - start
        assert agrees(prefix, expected)
    print(
        f"plain recomputation: {spent:.0f} s, {spent / statistics.median(seconds):.0f} times the median; results agree"
    )


if __name__ == "__main__":
    main()
