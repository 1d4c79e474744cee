"""One set of checks for every backend: from an Observation to Findings."""

from collections import defaultdict
from collections.abc import Mapping

from harness.checks.findings import BlackHole, Deflection, Findings, Loop, Oscillation, Suboptimal
from harness.checks.forwarding import Fate, trace
from harness.checks.longest_match import covering_prefixes
from harness.checks.optimal import OptimalExits
from harness.model.network import Network
from harness.model.prefixes import Prefix, in_order
from harness.observation import Hop, Hops, Observation

__all__ = ["Findings", "judge"]

_DELIVERED: Hops = (Hop("", external=True),)


def judge(network: Network, observation: Observation) -> Findings:
    """An oscillating prefix has no state to judge, and is reported for that alone."""
    routers = network.live_routers
    prefixes = in_order(set(network.prefixes).union(*observation.tables.values()))
    covering = covering_prefixes(prefixes)
    optimal = OptimalExits(network, observation.igp_costs)
    forwarding = _Forwarding(network, observation)
    findings = Findings(
        oscillations=[Oscillation(prefix, dict(exits)) for prefix, exits in observation.oscillations.items()]
    )
    travelled = shortest = 0.0
    for prefix in prefixes:
        chosen = findings.exits[prefix] = {router: observation.exits[router].get(prefix) for router in routers}
        if prefix in observation.oscillations:
            continue
        best = optimal.exits(prefix)
        findings.suboptimal += [
            Suboptimal(prefix, router, border, best[router])
            for router, border in chosen.items()
            if border and router in best and border != best[router]
        ]
        # A prefix that nobody announces or holds is rightly unreachable. One that longer ones hide carries no packets.
        if not (best or any(chosen.values())) or prefix not in covering:
            continue
        fate = forwarding.fate(covering[prefix])
        for router, length in fate.lengths.items():
            if router in best:
                travelled += length
                shortest += observation.igp_costs[router][best[router]]
        findings.loops += [Loop(prefix, loop.routers, loop.path) for loop in fate.loops]
        if fate.dropped_at:
            findings.blackholes.append(BlackHole(prefix, fate.dropped_at))
        findings.deflections += [
            Deflection(prefix, router, border, fate.leaves_by[router])
            for router, border in chosen.items()
            if border and any(actual != border for actual in fate.leaves_by[router])
        ]
    findings.stretch = travelled / shortest if shortest else None
    return findings


class _Forwarding:
    """Looks a destination up in every router. Most prefixes share their forwarding graph, which is traced once."""

    def __init__(self, network: Network, observation: Observation) -> None:
        self._observation = observation
        self._tunnels = network.forwarding == "tunnel"
        self._own = {name: set(network.routers[name].originates) for name in network.live_routers}
        self._fates: dict[tuple[Hops, ...], Fate] = {}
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

    def fate(self, matches: list[Prefix]) -> Fate:
        """Of packets to an address that the prefixes in `matches`, longest first, and no others contain."""
        hops = tuple([self._next_hops(router, matches) for router in self._own])
        if hops not in self._fates:
            self._fates[hops] = trace(dict(zip(self._own, hops, strict=True)), self._cost)
        return self._fates[hops]

    def _next_hops(self, router: str, matches: list[Prefix]) -> Hops:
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
