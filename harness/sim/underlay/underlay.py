"""The way in: everything below BGP in one state of a fabric."""

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from functools import cache, cached_property, partial
from itertools import islice, pairwise, product
from typing import Literal

from harness.model.prefixes import Prefix, in_order
from harness.model.settings.fabric import Fabric
from harness.model.settings.igp import Redistribution
from harness.model.settings.place import Cause
from harness.model.settings.router import Static
from harness.sim.underlay.addresses import version_of, within
from harness.sim.underlay.entries import Selection
from harness.sim.underlay.igp import Igp, Injection, Table
from harness.sim.underlay.isis.protocol import IsisRouting
from harness.sim.underlay.links import Links
from harness.sim.underlay.ospf.protocol import OspfRouting
from harness.sim.underlay.redistribution import other_ends, settle
from harness.sim.underlay.ribs import Ribs
from harness.sim.underlay.rip import RipRouting
from harness.sim.underlay.ties import Ties

_MOST_OTHER_ENDS = 6


class Underlay:
    """Adjacencies and shortest paths are worked out once, and shared by all the RIBs that it gives."""

    def __init__(self, fabric: Fabric, igps: Sequence[Igp] = ()) -> None:
        self.fabric = fabric
        self._phase: Literal["usual", "deaf", "mute", "late"] = "usual"
        self.links = Links(fabric)
        self.statics: dict[str, dict[Prefix, list[Static]]] = {name: {} for name in fabric.nodes}
        for name, node in fabric.nodes.items():
            for static in node.statics:
                self.statics[name].setdefault(static.prefix, []).append(static)
        self.igps = list(igps or self._igps())
        self._tables: dict[tuple[Igp, Prefix, tuple[Injection, ...]], Table] = {}
        self.prefixes: set[Prefix] = set().union(
            *self.links.connected.values(), *self.statics.values(), *(igp.prefixes for igp in self.igps)
        )

    def _igps(self) -> Iterator[Igp]:
        nodes = self.fabric.nodes.values()
        for version in sorted({each.version for node in nodes for each in node.ospf}):
            yield OspfRouting(self.links, version)
        if any(node.isis for node in nodes):
            yield IsisRouting(self.links)
        for version in sorted({each.version for node in nodes for each in node.rip}):
            yield RipRouting(self.links, version)

    def table(self, igp: Igp, prefix: Prefix, injections: tuple[Injection, ...]) -> Table:
        """An IGP's routes to a prefix depend on nothing else, so they outlast a change in BGP."""
        if (found := self._tables.get(key := (igp, prefix, injections))) is None:
            found = self._tables[key] = cache(igp.table(prefix, injections))
        return found

    @property
    def down(self) -> list[Cause]:
        """The IGP adjacencies that were meant, and stay down."""
        return [cause for igp in self.igps for cause in igp.down]

    def ribs(self, selection: Selection | None = None, last: Ribs | None = None) -> Ribs:
        """The RIBs once redistribution has settled, given what BGP has selected, which must not change afterwards.

        `last` are those of a moment before, which matter only in the histories of `late_starts`.
        """
        if selection is None:
            return self._without_bgp
        if self._phase == "deaf":
            unheard = set(product(self.fabric.nodes, self.igps))
            return settle(self.igps, partial(Ribs, self, selection, unheard=unheard), [{} for _ in self.igps])
        if self._phase == "mute":
            return Ribs(self, selection, [{} for _ in self.igps])
        if self._phase == "late" and last:
            return settle(self.igps, partial(Ribs, self, selection), last.injected)
        ribs = settle(self.igps, partial(Ribs, self, selection), self._without_bgp.injected)
        ribs.raced = {*ribs.raced, *self._without_bgp.raced}
        return ribs

    def timing_ties(self, ribs: Ribs) -> dict[Prefix, list[str]]:
        return Ties(ribs).all()

    def others(self) -> Iterator["Underlay"]:
        """The same after other histories: within the IGPs, and of the redistribution among them."""
        if (igps := [each.other() for each in self.igps]) != self.igps:
            yield Underlay(self.fabric, igps)
        for end in islice(other_ends(self.ribs()), _MOST_OTHER_ENDS):
            other = copy(self)
            other._without_bgp = end
            yield other

    def late_starts(self) -> Iterator[list["Underlay"]]:
        """Histories in which BGP is first: before the IGPs have any routes, or before they have redistributed ones."""
        early, late = copy(self), copy(self)
        early._phase, late._phase = "deaf", "late"
        yield [early, late]
        early = copy(self)
        early._phase = "mute"
        yield [early, late]

    @cached_property
    def overlaid(self) -> set[str]:
        """FRR's routers with an IPv4 subnet that has a longer prefix within it."""
        outer = {a for a, b in pairwise(in_order(self.prefixes)) if version_of(a) == 4 and within(b, a)}
        routers = (name for name, node in self.fabric.nodes.items() if node.dialect == "frr")
        return {name for name in routers if not outer.isdisjoint(self.links.connected[name])}

    @cached_property
    def _without_bgp(self) -> Ribs:
        return settle(self.igps, partial(Ribs, self, {}), [{} for _ in self.igps])

    def interfaces_in(self, node: str, wanted: Redistribution) -> Collection[str]:
        """Those on which the protocol runs that a redistribution names."""
        settings = self.fabric.nodes[node]
        match wanted.protocol:
            case "ospf":
                processes = (
                    p for p in settings.ospf if p.version == wanted.version and wanted.process in (None, p.name)
                )
                return {name for each in processes for name in each.interfaces}
            case "isis":
                return {name for p in settings.isis if wanted.process in (None, p.name) for name in p.interfaces}
            case "rip":
                return {name for each in settings.rip if each.version == wanted.version for name in each.interfaces}
        return ()
