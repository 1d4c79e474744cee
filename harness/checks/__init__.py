"""One set of checks for every backend: from an Observation to Findings."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

from harness.checks.findings import (
    BlackHole,
    Deflection,
    Findings,
    Loop,
    Multistable,
    Oscillation,
    Suboptimal,
    Undecided,
)
from harness.checks.forwarding import Fate, trace
from harness.checks.longest_match import covering_prefixes
from harness.checks.optimal import OptimalExits
from harness.model.network import Network
from harness.model.prefixes import Prefix, in_order
from harness.observation import Hop, Hops, Observation

__all__ = ["Findings", "judge"]

_DELIVERED: Hops = (Hop("", external=True),)


def judge(network: Network, observation: Observation) -> Findings:
    """A prefix that oscillates or is undecided has no state to judge, and is reported for that alone."""
    routers = network.live_routers
    optimal = OptimalExits(network, observation.igp_costs)
    forwarding = _Forwarding(network, observation)
    findings = Findings()
    undecided = set(observation.undecided)
    standing_for, groups = _groups(network, observation)
    exits = {prefix: {r: observation.exits[r].get(prefix) for r in routers} for prefix in set(standing_for.values())}
    findings.exits = {prefix: exits[first] for prefix, first in standing_for.items()}

    travelled = shortest = 0.0
    for (prefix, matches), members in groups.items():
        chosen = exits[prefix]
        if prefix in observation.multistable:
            findings.multistable.add(members, [Multistable(prefix, dict(observation.multistable[prefix]))])
        if prefix in observation.oscillations:
            findings.oscillations.add(members, [Oscillation(prefix, dict(observation.oscillations[prefix]))])
            continue
        if prefix in undecided:
            findings.undecided.add(members, [Undecided(prefix)])
            continue
        best = optimal.exits(prefix)
        if best != chosen:
            wrong = [
                (router, border) for router, border in chosen.items() if border and best.get(router, border) != border
            ]
            findings.suboptimal.add(
                members, [Suboptimal(prefix, router, border, best[router]) for router, border in wrong]
            )
        # A prefix that nobody announces or holds is rightly unreachable. One that longer ones hide carries no packets.
        if not (best or any(chosen.values())) or not matches:
            continue
        fate = forwarding.fate(matches)
        delivered = [router for router in fate.lengths if router in best]
        travelled += len(members) * sum([fate.lengths[router] for router in delivered])
        shortest += len(members) * sum([observation.igp_costs[router][best[router]] for router in delivered])
        findings.loops.add(members, [Loop(prefix, loop.routers, loop.path) for loop in fate.loops])
        findings.blackholes.add(members, [BlackHole(prefix, fate.dropped_at)] if fate.dropped_at else [])
        astray = [
            (router, border)
            for router, border in chosen.items()
            if border and fate.leaves_by[router] not in ((), (border,))
        ]
        findings.deflections.add(members, [Deflection(prefix, r, border, fate.leaves_by[r]) for r, border in astray])
    findings.stretch = travelled / shortest if shortest else None
    return findings


def _groups(
    network: Network, observation: Observation
) -> tuple[dict[Prefix, Prefix], dict[tuple[Prefix, tuple[Prefix, ...]], list[Prefix]]]:
    """The prefix that stands for each in the observation; and the prefixes by that one and all that they can match."""
    first_of = {prefix: first for first, prefixes in observation.alike.items() for prefix in prefixes}
    held = set().union(*observation.tables.values())
    prefixes = in_order(held.union(network.prefixes))
    covering = covering_prefixes(prefixes)
    everywhere = held.intersection(*observation.tables.values())
    standing_for = {prefix: first_of.get(prefix, prefix) for prefix in prefixes}
    groups = defaultdict(list)
    for prefix, first in standing_for.items():
        chain = covering.get(prefix, [])
        matches = chain[:1] if first in everywhere else chain
        groups[first, tuple([standing_for[match] for match in matches])].append(prefix)
    return standing_for, groups


class _Forwarding:
    """Looks a destination up in every router. Most prefixes share their forwarding graph, which is traced once."""

    def __init__(self, network: Network, observation: Observation) -> None:
        self._observation = observation
        self._tunnels = network.forwarding == "tunnel"
        self._own = {name: set(network.routers[name].originates) for name in network.live_routers}
        self._trace = lru_cache(256)(lambda hops: trace(dict(zip(self._own, hops, strict=True)), self._cost))
        self._links: dict[tuple[str, str], int] = {}
        # A packet sent to anything else is lost.
        self._working: Mapping[str, set[Hop]] = defaultdict(set)
        for link in network.live_links:
            for (near, far), cost in ((link.ends, link.cost), (link.ends[::-1], link.reverse_cost)):
                self._links[near, far] = min(cost, self._links.get((near, far), cost))
                self._working[near].add(Hop(far))
        for peering in network.live_peerings:
            self._working[peering.router].add(Hop(peering.name, external=True))

    def _cost(self, router: str, neighbour: str) -> float:
        return self._observation.igp_costs[router][neighbour] if self._tunnels else self._links[router, neighbour]

    def fate(self, matches: tuple[Prefix, ...]) -> Fate:
        """Of packets to an address that the prefixes in `matches`, longest first, and no others contain."""
        return self._trace(tuple([self._next_hops(router, matches) for router in self._own]))

    def _next_hops(self, router: str, matches: tuple[Prefix, ...]) -> Hops:
        table = self._observation.tables[router]
        for prefix in matches:
            hops = table.get(prefix)
            if hops is None:
                continue
            if not hops and prefix in self._own[router]:
                return _DELIVERED
            border = self._observation.exits[router].get(prefix)
            if self._tunnels and hops and border and border != router:
                return (Hop(border),) if border in self._observation.igp_costs[router] else ()
            return hops if self._working[router].issuperset(hops) else ()
        return ()
