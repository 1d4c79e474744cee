"""What the border routers' changes of mind cost the rest of the Internet.

Every change of a border router's AS path goes out on its eBGP sessions, as policy allows, and spreads from AS to AS.
What comes back is not fed into the AS under study.
"""

import heapq
import itertools
import random
from collections.abc import Hashable, Iterable

from harness.model.internet import AsPath, Relation
from harness.model.network import Network
from harness.model.prefixes import Prefix
from harness.model.routes import path_of
from harness.sim.routes import SimPaths
from harness.sim.run import PROCESSING_S


class Outside:
    """The other ASes' routes to one prefix."""

    def __init__(self, network: Network, prefix: Prefix, rng: random.Random) -> None:
        assert network.internet
        self._internet = network.internet
        self._own = network.asn
        self._rng = rng
        self._origin = self._internet.origins.get(prefix)
        self._heard: dict[int, dict[Hashable, AsPath]] = {asn: {} for asn in self._internet.neighbours}
        self._best: dict[int, AsPath | None] = {}
        self._chosen: dict[str, SimPaths] = {}
        self._sent: dict[str, AsPath | None] = {}  # by peering
        self._queue: list[tuple[float, int, int, Hashable, AsPath | None]] = []
        self._arrival: dict[tuple[int, Hashable], float] = {}
        self._order = itertools.count()
        if self._origin is not None:
            self._receive(0, self._origin, None, ())

    def follow(self, network: Network, history: Iterable[tuple[float, str, SimPaths]]) -> tuple[int, int, set[int]]:
        """The eBGP updates that the AS sends, those of all ASes together, and the ASes that get any."""
        live = {peering.name for peering in network.live_peerings}
        for name, peering in network.peerings.items():
            if name not in live and self._sent.pop(name, None):  # a session that ends takes its route along
                self._receive(0, peering.asn, name, None)
        others = len(self._queue)
        self._export(network, 0, self._chosen, only_new=True)
        for time, router, selected in history:
            self._chosen[router] = selected
            self._export(network, time, {router: selected})
        own = len(self._queue) - others

        total, affected = 0, set()
        while self._queue:
            time, _, asn, session, path = heapq.heappop(self._queue)
            total += 1
            affected.add(asn)
            self._receive(time, asn, session, path)
        self._arrival.clear()
        return own, total, affected

    def _export(self, network: Network, time: float, chosen: dict[str, SimPaths], only_new: bool = False) -> None:
        relations = self._internet.neighbours[self._own]
        for peering in network.live_peerings:
            if (
                peering.router not in chosen
                or peering.asn not in relations
                or (only_new and peering.name in self._sent)
            ):
                continue
            path = None
            for best in chosen[peering.router]:
                offer = best.attributes.offer
                learned = relations.get(network.peerings[offer.peering].asn) if offer.peering else None
                asns = path_of(offer.attributes)
                if (learned or Relation.CUSTOMER).passes_to(relations[peering.asn]) and peering.asn not in asns:
                    path = (self._own, *asns)
            if path != self._sent.get(peering.name):
                self._post(time, peering.asn, peering.name, path)
            self._sent[peering.name] = path

    def _post(self, time: float, asn: int, session: Hashable, path: AsPath | None) -> None:
        arrival = max(time + self._rng.uniform(*PROCESSING_S), self._arrival.get((asn, session), 0))
        self._arrival[asn, session] = arrival
        heapq.heappush(self._queue, (arrival, next(self._order), asn, session, path))

    def _receive(self, time: float, asn: int, session: Hashable, path: AsPath | None) -> None:
        neighbours, heard = self._internet.neighbours[asn], self._heard[asn]
        if path is None:
            heard.pop(session, None)
        else:
            heard[session] = path
        best = min(heard.values(), key=lambda p: (neighbours[p[0]] if p else -1, len(p), p), default=None)
        before, after = self._best.get(asn), None if best is None else (asn, *best)
        self._best[asn] = after
        for other in neighbours if before != after else ():
            offer = self._internet.offer(after, other)
            if other != self._own and offer != self._internet.offer(before, other):
                self._post(time, other, asn, offer)
