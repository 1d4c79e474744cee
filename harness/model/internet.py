"""The ASes around the one under study, each as a single node that follows the usual commercial policy."""

import heapq
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

from harness.model.prefixes import Prefix

AsPath = tuple[int, ...]


class Relation(IntEnum):
    """What a neighbour is to an AS. A lower one's routes are preferred."""

    CUSTOMER = 0
    PEER = 1
    PROVIDER = 2

    @property
    def local_pref(self) -> int:
        return 120 - 20 * self

    @property
    def reverse(self) -> "Relation":
        return Relation(2 - self)

    def passes_to(self, other: "Relation") -> bool:
        """Whether routes from a neighbour of this kind go to one of the other: only if somebody pays."""
        return Relation.CUSTOMER in (self, other)


@dataclass(frozen=True)
class Internet:
    neighbours: Mapping[int, Mapping[int, Relation]]  # the AS under study included
    origins: Mapping[Prefix, int]

    def best_paths(self, origin: int) -> dict[int, AsPath]:
        """Each AS's path once all has settled, starting with the AS itself."""
        found: dict[int, AsPath] = {}
        queue: list[tuple[Relation, int, AsPath, int]] = [(Relation.CUSTOMER, 0, (), origin)]
        while queue:
            learned, _, path, asn = heapq.heappop(queue)
            if asn not in found:
                found[asn] = own = (asn, *path)
                for other, relation in self.neighbours[asn].items():
                    if other not in found and learned.passes_to(relation):
                        heapq.heappush(queue, (relation.reverse, len(own), own, other))
        return found

    def offer(self, path: AsPath | None, listener: int) -> AsPath | None:
        """What an AS with this best path announces to a neighbour."""
        if not path or listener in path:
            return None
        neighbours = self.neighbours[path[0]]
        learned = neighbours[path[1]] if path[1:] else Relation.CUSTOMER
        return path if learned.passes_to(neighbours[listener]) else None
