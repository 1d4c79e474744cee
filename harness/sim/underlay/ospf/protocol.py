"""All OSPF processes of one version, as the RIB sees them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from copy import copy
from functools import partial
from typing import TYPE_CHECKING

from harness.model.prefixes import Prefix
from harness.model.settings.evaluate import evaluate
from harness.model.settings.place import Cause, Place, Version
from harness.model.settings.route import Route
from harness.sim.underlay.addresses import DEFAULT, length_of, within
from harness.sim.underlay.entries import Entry
from harness.sim.underlay.igp import Igp, Injection, Injector, Table, learned, summary_of
from harness.sim.underlay.links import Links
from harness.sim.underlay.ospf.adjacencies import Adjacencies
from harness.sim.underlay.ospf.areas import INFINITY, Areas, Kind, Path
from harness.sim.underlay.ospf.externals import Externals, Lsa
from harness.sim.underlay.ospf.processes import BACKBONE, Process, processes_of

if TYPE_CHECKING:
    from harness.sim.underlay.ribs import Ribs

_SUBTYPES = ("intra-area", "inter-area", "external-1", "external-2")
_FRR_DISTANCE, _FRR_SUMMARY_METRIC = 110, 20


class OspfRouting(Igp):
    def __init__(self, links: Links, version: Version) -> None:
        processes = processes_of(links, version)
        adjacencies = Adjacencies(links, processes, version)
        self._areas = Areas(links, processes, adjacencies.hops, version)
        self._externals = Externals(links, processes, self._areas)
        self._of: dict[str, list[Process]] = {}
        for each in processes:
            self._of.setdefault(each.node, []).append(each)
        self.prefixes, self.down = self._areas.prefixes, adjacencies.down
        self.injectors = {
            each.node: None for each in processes if each.settings.redistributions or each.settings.default_route
        }
        self._unelected = adjacencies.doubtful
        self._fickle = {each.number for each in processes if _may_lack_default(each)}
        self._other = False  # whatever is a matter of timing goes the other way
        self._twin: OspfRouting | None = None
        self._twin = self._after_other_history(links, processes)
        self.tie_prone = {each.node for each in processes if self._twin or self._is_crowded(each)}
        if self._twin and self._areas.borders and DEFAULT[version] in self.prefixes:
            self._areas.path(self._areas.borders[0], DEFAULT[version])
        self.unstable = {*self._contested(processes), *map(str, self._areas.restless)}

    def _is_crowded(self, process: Process) -> bool:
        most = process.settings.max_paths // max(1, len(process.areas))
        return any(self._areas.graphs[area].is_crowded(process.number, most) for area in process.areas)

    def _after_other_history(self, links: Links, processes: list[Process]) -> "OspfRouting | None":
        areas = self._areas.other()
        if not (
            areas
            or self._unelected
            or self._fickle
            or any(_may_be_upset(p) or _translates_and_redistributes(p) for p in processes)
        ):
            return None
        twin = copy(self)
        twin._other, twin._areas = True, areas or self._areas
        twin._externals = Externals(links, processes, twin._areas, other=True)
        return twin

    def other(self) -> Igp:
        return self._twin or self

    def in_doubt(self, prefix: Prefix, injections: tuple[Injection, ...], node: str) -> bool:
        if self._twin is None:
            return False
        ours, theirs = (each.table(prefix, injections)(node) for each in (self, self._twin))
        endless = prefix in self._twin._areas.restless and bool(ours or theirs)
        return endless or [set(each.gateways) for each in ours] != [set(each.gateways) for each in theirs]

    def _contested(self, processes: list[Process]) -> Iterator[Prefix]:
        """Two routers of an area with one ID keep replacing each other's LSA."""
        counts = Counter(each.router_id for each in processes)
        twins = [each for each in processes if counts[each.router_id] > 1]
        for one in twins:
            for other in twins:
                same = one is not other and one.router_id == other.router_id
                if same and any(self._areas.graphs[area].way(one.number, other.number) for area in one.areas):
                    yield from (prefix for each in one.attachments for prefix in each.prefixes)

    def injections(self, ribs: "Ribs", node: str) -> Iterable[tuple[Prefix, Injection]]:
        for process in self._of[node]:
            injector = Injector(ribs, node, process.number, "ospf", process.settings.name)
            found: dict[Prefix, Injection] = {}
            for wanted in process.settings.redistributions:
                for prefix, injection in injector.redistributed(wanted):
                    if not (injection.route.protocol == "connected" and _runs_on(process, prefix)):
                        found.setdefault(prefix, injection)
            yield from _summarised(process, found).items()
            if _translates_and_redistributes(process):  # it may have sent these before a better route came
                outbid = (p for p in ribs.selection if p not in found and node in ribs.selection[p] and ":" not in p)
                withdrawn = Injection(node, process.number, Route("bgp", metric=INFINITY), process.settings.at)
                yield from ((prefix, withdrawn) for prefix in outbid if prefix in ribs.prefixes_below)
            if process.settings.default_route:
                yield from injector.default(process.settings.default_route, own_counts=process.ospf6d)

    def table(self, prefix: Prefix, injections: tuple[Injection, ...]) -> Table:
        if self._other and prefix == DEFAULT[4]:
            injections = tuple(each for each in injections if each.process not in self._fickle)
        discards = {each.process: each.at for each in injections if each.discards}
        return partial(self._entries, prefix, self._externals.lsas(prefix, injections), discards)

    def _entries(self, prefix: Prefix, lsas: list[Lsa], discards: dict[int, Place], node: str) -> list[Entry]:
        found = []
        announced = prefix in self.prefixes and not (self._other and prefix in self._unelected)
        for process in self._of.get(node, ()):
            path, lsa = self._areas.path(process, prefix) if announced else None, None
            if path is None and process.number in discards:
                path = Path(Kind.EXTERNAL_2, 0, BACKBONE, (), discards[process.number], discards=True)
            if lsas and (path is None or (process.ospf6d and path.discards and path.kind is Kind.INTER)):
                path, lsa = self._externals.best(process, lsas) or (path, None)
            if self._other and path and path.kind is Kind.INTER and _may_be_upset(process):
                path, lsa = self._upset(process, path, lsas)
            if path and (path.gateways or path.discards):
                entry, policy = _entry(process, path, lsa), process.settings.into_rib
                if policy is None or evaluate(policy, prefix, entry.route).route:
                    found.append(entry)
        return found

    def _upset(self, process: Process, path: Path, lsas: list[Lsa]) -> tuple[Path | None, Lsa | None]:
        if process.ospfd:
            return None if path.discards else path, None
        return self._externals.best(process, [each for each in lsas if each.area is not None]) or (path, None)

    def why_stopped(self, prefix: Prefix, injections: tuple[Injection, ...], holder: str, other: str) -> Cause | None:
        for sender in self._of.get(holder, ()):
            for receiver in self._of.get(other, ()):
                for area in sender.areas:
                    if self._areas.graphs[area].way(receiver.number, sender.number):
                        return self._why_not_into(prefix, bool(injections), sender, receiver, area)
        return None

    def _why_not_into(self, prefix: Prefix, external: bool, sender: Process, to: Process, area: int) -> Cause | None:
        def cause(kind: str, reason: str, at: Place, node: str = sender.node) -> Cause:
            text = f"{prefix} does not get from {sender.node} to {to.node}: {reason}{f' ({at})' if at.file else ''}"
            return Cause(kind, text, (at,) if at.file else (), (node,), prefix)

        if (policy := to.settings.into_rib) and not (verdict := evaluate(policy, prefix, Route("ospf"))).route:
            return cause("rib-filter", f"{to.node} keeps it out of its RIB", verdict.at, to.node)
        path = self._areas.path(sender, prefix) if prefix in self.prefixes else None
        if path is None:
            kind = sender.area(area).kind
            reason = f"it is external, and area {area} is {'a stub' if kind == 'stub' else 'an NSSA'}"
            return cause("ospf-stub", reason, sender.area(area).at) if external and kind != "normal" else None
        if path.area == area:
            reason = f"it is a summary in area {area}, and {to.node} takes only those of the backbone"
            return cause("ospf-backbone", reason, to.settings.at, to.node) if path.kind is Kind.INTER else None
        if at := self._areas.filter_at(sender, prefix, path, area):
            return cause("ospf-area-filter", f"it is filtered on its way into area {area}", at)
        if covering := self._areas.range_of(sender, prefix, path, area):
            return cause("ospf-range", f"the range {covering.prefix} hides it", covering.at)
        return cause("ospf-backbone", f"{sender.node} has no link to the backbone", sender.settings.at)


def _entry(process: Process, path: Path, lsa: Lsa | None) -> Entry:
    settings = process.settings
    subtype = ("nssa-" if lsa and lsa.area is not None else "") + _SUBTYPES[path.kind]
    distance = settings.distances[min(path.kind, Kind.EXTERNAL_1)]
    if path.discards and process.router.dialect == "frr":
        distance = _FRR_DISTANCE
    route = Route("ospf", metric=path.cost, tag=lsa.route.tag if lsa else 0, subtype=subtype)
    return learned(route, distance, path.gateways, settings.max_paths, path.at, settings.name)


def _may_be_upset(process: Process) -> bool:
    """ospfd's task for NSSAs takes out the ranges' discarding routes, and its next SPF puts them back.
    ospf6d hands zebra an NSSA's best route whenever it changes, even if there is a better one through a border.
    """
    ranges = any(each.ranges for each in process.settings.areas.values())
    return process.in_nssa and (process.ospf6d or (process.ospfd and ranges))


def _translates_and_redistributes(process: Process) -> bool:
    of_bgp = any(each.protocol == "bgp" for each in process.settings.redistributions)
    return process.ospfd and process.border and process.in_nssa and of_bgp


def _may_lack_default(process: Process) -> bool:
    """ospfd withdraws even an `always` default route when a redistributed one gives way to another protocol's. Within
    an NSSA, one that it makes before it has an address there is not sent until its refresh, after half an hour.
    """
    wanted = process.settings.default_route
    if not (process.ospfd and wanted and wanted.always):
        return False
    floating = any(each.prefix == DEFAULT[4] and each.distance > 1 for each in process.router.statics)
    statics = any(each.protocol == "static" for each in process.settings.redistributions)
    early = all(each.settings.where("area").line > wanted.at.line for each in process.attachments)
    return (floating and statics) or (process.in_nssa and early and not process.border)


def _runs_on(process: Process, prefix: Prefix) -> bool:
    if process.ospf6d:
        return False
    return any(
        within(prefix, str(each.held.network)) if each.held else prefix in each.prefixes for each in process.attachments
    )


def _summarised(process: Process, injections: dict[Prefix, Injection]) -> dict[Prefix, Injection]:
    """`summary-address`."""
    found: dict[Prefix, Injection] = {}
    for prefix, injection in sorted(injections.items(), key=lambda each: -(each[1].route.metric or 0)):
        summary = summary_of(prefix, process.settings.summaries) if length_of(prefix) else None
        if summary is None:
            found[prefix] = injection
        elif summary.advertise:
            route = Route(injection.route.protocol, metric=injection.route.metric, subtype=injection.route.subtype)
            if process.router.dialect == "frr":
                route = route._replace(metric=_FRR_SUMMARY_METRIC, subtype="external-2")
            if summary.cost is not None:
                route = route._replace(metric=summary.cost)
            found[summary.prefix] = injection._replace(route=route, at=summary.at, discards=summary.discards)
    return found
