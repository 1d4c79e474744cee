"""The faults that a cure need not end: those that were accepted, may be meant, or that no configuration could."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache

import networkx

from harness.checks.faults import Fault, Known
from harness.model.network import Network
from harness.model.settings.place import Cause
from harness.studies.fix.situation import Situation, graph_of

DELIBERATE = frozenset(
    {"filter-in", "filter-out", "no-advertise", "no-export", "local-AS", "discard", "suppressed"}
    | {"rib-filter", "not-installed", "redistribution-filter", "ospf-area-filter", "rip-filter"}
)
"""Causes that somebody wrote to keep a route from a place."""

_USUAL = {"not-reflected", "as-loop", "as-loop-out", "originator", "no-session"}


class Excuses:
    def __init__(
        self, accepted: Known | None, original: Callable[[str | None], Situation | None], past_filters: bool = False
    ) -> None:
        """`original` gives the unchanged network after an event or a failure."""
        self._accepted, self._original = accepted, cache(original)
        self._causes = cache(self._deliberate)
        self._past_filters = past_filters
        self.meant: dict[Fault, list[Cause]] = {}
        self.cuts: dict[str, None] = {}  # the failures that cut routers off

    def beyond(self, faults: Iterable[Fault], states: Mapping[str, Network]) -> Iterator[Fault]:
        """What is left of the faults. `states` are the network after each event or failure."""
        parts = cache(lambda after: _parts(states.get(after)))
        for fault in faults:
            if self._accepted and fault in self._accepted:
                continue
            routers = fault.routers
            if fault.kind == "blackholes":
                routers = self._within_reach(fault, parts(fault.after)) if fault.after else routers
                causes = {name: self._causes(fault._replace(routers=(name,))) for name in routers}
                if held := tuple(name for name in routers if causes[name]):
                    self._note(fault._replace(routers=held), [each for name in held for each in causes[name]])
                routers = tuple(name for name in routers if not causes[name])
            if routers:
                yield fault._replace(routers=routers)

    def _note(self, fault: Fault, causes: list[Cause]) -> None:
        if not (fault.after and fault._replace(after=None) in self.meant):
            self.meant.setdefault(fault, list(dict.fromkeys(causes)))

    def _deliberate(self, fault: Fault) -> list[Cause]:
        """Of one router, if nothing else keeps the route from it."""
        intact = self._original(None)
        situation = intact and not (intact.network.plain or self._past_filters) and self._original(fault.after)
        if not (
            situation
            and any(fault.routers[0] in each.routers for each in situation.findings.blackholes.about(fault.prefix))
        ):
            return []
        causes = [each for each in situation.causes(fault) if each.kind not in _USUAL]
        return causes if all(each.kind in DELIBERATE for each in causes) else []

    def _within_reach(self, fault: Fault, parts: dict[str, int]) -> tuple[str, ...]:
        """The routers that still have a cable's way to some exit."""
        intact = self._original(None)
        if not (intact and parts and fault.after) or not (sources := intact.sources(fault.prefix)):
            return fault.routers
        served = {parts[name] for name in sources if name in parts}
        had = (name for name in fault.routers if name in parts and intact.ways(name)[0].keys() & set(sources))
        if cut := {name for name in had if parts[name] not in served}:
            self.cuts[fault.after] = None
        return tuple(name for name in fault.routers if name not in cut)


def _parts(network: Network | None) -> dict[str, int]:
    """The number of each live router's connected piece."""
    if network is None:
        return {}
    pieces = networkx.weakly_connected_components(graph_of(network).subgraph(network.live_routers))
    return {name: number for number, piece in enumerate(pieces) for name in piece}
