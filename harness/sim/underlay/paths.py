"""Shortest paths in one area or level, worked out for each destination when it is first asked for."""

import heapq
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from harness.model.routed import Gateway

# Loading SciPy takes as long as visiting this many hops in Python.
_WORTH_SCIPY = 400_000
_BLOCK = 256
_SMALL = 100


class Hop(NamedTuple):
    to: int
    cost: int
    gateways: tuple[Gateway, ...]  # none if the IGP counts on the link, but the RIB cannot use it
    first: bool = True  # if not, the router at its start is the only one to know that it cannot be used
    lan: Hashable = None  # if it crosses one with more than two routers


class Way(NamedTuple):
    cost: int
    gateways: tuple[Gateway, ...]


class Graph:
    """Its vertices are numbers. Paths can start and end at one that is `closed`, but do not pass through it.

    A `direct` one uses no path that crosses a LAN of its own from another router, even if that costs the same.
    """

    def __init__(
        self, hops: Mapping[int, Sequence[Hop]], closed: Collection[int] = (), direct: Collection[int] = ()
    ) -> None:
        self._given = hops, closed
        self._views: dict[int, Graph | None] = {}
        self._direct = {each for each in direct if any(hop.lan for hop in hops.get(each, ()))}
        self._index = {vertex: index for index, vertex in enumerate(hops)}
        self._closed = {self._index[each] for each in closed if each in self._index}
        self._out = [[hop._replace(to=self._index[hop.to]) for hop in each] for each in hops.values()]
        self._into: list[list[tuple[int, int]]] = [[] for _ in hops]
        for start, each in enumerate(self._out):
            for hop in each:
                self._into[hop.to].append((start, hop.cost))
        self._size = sum(map(len, self._out))
        self._costs: dict[int, Sequence[float]] = {}

    def __contains__(self, vertex: int) -> bool:
        return vertex in self._index

    def way(self, source: int, target: int) -> Way | None:
        """With all equal first hops."""
        if source in self._direct and (view := self._view(source)):
            return view.way(source, target)
        return self._way(source, target)

    def _view(self, source: int) -> "Graph | None":
        """Without the hops that a direct vertex passes over, if there are any."""
        if source not in self._views:
            hops, closed = self._given
            costs = {hop.lan: hop.cost for hop in hops[source] if hop.lan}
            others = {hop.to: way.cost for hop in hops[source] if hop.lan and (way := self._way(source, hop.to))}
            equal = {(n, hop.lan) for n in others for hop in hops[n] if costs.get(hop.lan) == others[n] + hop.cost}
            kept = equal and {n: [hop for hop in each if (n, hop.lan) not in equal] for n, each in hops.items()}
            self._views[source] = Graph(kept, closed) if kept else None
        return self._views[source]

    def _way(self, source: int, target: int) -> Way | None:
        start, end = self._index.get(source), self._index.get(target)
        if start is None or end is None:
            return None
        if start == end:
            return Way(0, ())
        costs = self._costs.get(end) or self._costs_to(end)
        if costs[start] == inf:
            return None
        found = self._first_hops(start, end, costs)
        if found and found.cost > costs[start]:  # its best hop is of no use, and others may count on that
            return self._first_hops(start, end, self._dijkstra(end, self._closed | {start}))
        return found

    def is_crowded(self, source: int, most: int) -> bool:
        """Whether a vertex may have more equal paths than this. In a large graph, only those to one vertex count."""
        if source not in self._index or len(self._out[self._index[source]]) <= most:
            return False
        ways = (self.way(source, target) for target in self._index)
        return len(self._index) <= _SMALL or any(way and len(way.gateways) > most for way in ways)

    def _first_hops(self, start: int, end: int, costs: Sequence[float]) -> Way | None:
        least = inf
        gateways: tuple[Gateway, ...] = ()
        for to, cost, through, first, _ in self._out[start]:
            total = cost + costs[to]
            if total <= least and first and (to == end or to not in self._closed):
                least, gateways = total, through if total < least else gateways + through
        return None if least == inf else Way(int(least), gateways)

    def _costs_to(self, end: int) -> Sequence[float]:
        if end in self._closed or len(self._costs) * self._size < _WORTH_SCIPY:
            self._costs[end] = self._dijkstra(end, self._closed)
        else:
            self._costs.update(self._block(end // _BLOCK * _BLOCK))
        return self._costs[end]

    def _dijkstra(self, end: int, closed: Collection[int]) -> list[float]:
        costs = [inf] * len(self._out)
        costs[end] = 0
        queue = [(0, end)]
        while queue:
            cost, vertex = heapq.heappop(queue)
            if cost > costs[vertex] or (vertex in closed and vertex != end):
                continue
            for start, step in self._into[vertex]:
                if cost + step < costs[start]:
                    costs[start] = cost + step
                    heapq.heappush(queue, (cost + step, start))
        return costs

    def _block(self, first: int) -> Iterable[tuple[int, Sequence[float]]]:
        from scipy.sparse.csgraph import dijkstra

        ends = [each for each in range(first, min(first + _BLOCK, len(self._out))) if each not in self._closed]
        return zip(ends, (row.data for row in dijkstra(self._backwards, indices=ends)), strict=True)

    @cached_property
    def _backwards(self) -> Any:
        from scipy.sparse import csr_array

        least: dict[tuple[int, int], int] = {}
        for end, hops in enumerate(self._into):
            for start, cost in () if end in self._closed else hops:
                least[end, start] = min(cost, least.get((end, start), cost))
        rows, columns = [end for end, _ in least], [start for _, start in least]
        return csr_array(([float(each) for each in least.values()], (rows, columns)), shape=(len(self._out),) * 2)


def joined(parts: Iterable[Iterable[Gateway]]) -> tuple[Gateway, ...]:
    return tuple(dict.fromkeys(gateway for each in parts for gateway in each))
