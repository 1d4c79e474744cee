"""Routes within areas, and the summaries that border routers send between them (RFC 2328 sections 16.1 to 16.3)."""

from collections.abc import Iterable, Iterator
from copy import copy
from enum import IntEnum
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeAlias

from harness.model.prefixes import Prefix, in_order
from harness.model.routed import Gateway
from harness.model.settings.evaluate import evaluate
from harness.model.settings.igp import Summary
from harness.model.settings.place import NOWHERE, Place, Version
from harness.model.settings.route import Route
from harness.sim.underlay.addresses import DEFAULT, length_of, within
from harness.sim.underlay.igp import summary_of
from harness.sim.underlay.links import Links
from harness.sim.underlay.ospf.processes import BACKBONE, Attachment, Process
from harness.sim.underlay.ospf.virtual_links import adjacent, virtual_links
from harness.sim.underlay.paths import Graph, Hop, joined

INFINITY = 0xFFFFFF
_DRAINED = 0xFF0000  # the cost of each of ospfd's summaries under `max-metric`
_ROUNDS = 32
_MOST_TRIED = 100  # routers, for which another history is tried

Target: TypeAlias = Prefix | int
"""A prefix, or the number of a process that sends external routes."""


class Kind(IntEnum):
    INTRA = 0
    INTER = 1
    EXTERNAL_1 = 2
    EXTERNAL_2 = 3


class Path(NamedTuple):
    kind: Kind
    cost: int
    area: int
    gateways: tuple[Gateway, ...]
    at: Place = NOWHERE
    discards: bool = False


class _Summarised(NamedTuple):
    border: int
    cost: int
    at: Place


_Summaries: TypeAlias = dict[int, list[_Summarised]]


class Areas:
    def __init__(
        self, links: Links, processes: list[Process], hops: dict[int, dict[int, list[Hop]]], version: Version
    ) -> None:
        self._links, self._processes, self._default = links, processes, DEFAULT[version]
        self._other, self._hops = False, hops
        self._flooded: dict[int, int] = {}  # by process, one that stands for all to which it floods
        self._closed = {each.number for each in processes if each.router.role == "speaker"}
        self._direct = {each.number for each in processes if each.ospfd or each.ospf6d}
        self.graphs = {area: Graph(each, self._closed, self._direct) for area, each in hops.items() if area != BACKBONE}
        virtual = list(virtual_links(processes, self.graphs))
        self._virtual = adjacent(virtual)
        self._transit: dict[int, list[int]] = {}  # by process, the areas that a virtual link crosses
        for link in self._virtual:
            link.process.in_backbone = True
            for each in processes:
                if self.graphs[link.area].way(each.number, link.process.number):
                    self._transit.setdefault(each.number, []).append(link.area)
        self.graphs[BACKBONE] = self._backbone()
        self.attached: dict[Prefix, list[Attachment]] = {}
        for process in processes:
            process.settle_role(any(each.process is process for each in virtual))
            for attachment in process.attachments:
                for prefix in attachment.prefixes:
                    self.attached.setdefault(prefix, []).append(attachment)
        self.borders = [each for each in processes if each.border]
        self._joining = [each for each in processes if each.border or each.joins_areas]
        self._interfaces = {
            (each.number, area): {a.port.interface for a in each.attachments if a.settings.area == area}
            for each in self._joining
            for area in each.areas
        }
        self._ranges = {each.number: list(self._active_ranges(each)) for each in self._joining}
        self._summaries: dict[Target, _Summaries] = {}
        self.restless: set[Target] = set()  # whose summaries count to infinity
        self.prefixes = {*self.attached, *(each.prefix for found in self._ranges.values() for _, each, _ in found)}
        if any(each.area(area).kind != "normal" for each in self.borders for area in each.areas):
            self.prefixes.add(self._default)

    def other(self) -> "Areas | None":
        """The same after another history, where FRR's routes can depend on that.

        ospf6d then still heeds border routers in areas through which they once were nearest, keeps a shorter way to a
        boundary router than its own area's, and of equal summaries it uses only the one that came last.
        ospfd fails to send a summary if it has sent a longer one with the same
        address. It also gives a path over a virtual link the wrong interface, unless their numbers happen to agree.
        """
        remembers = len(self._joining) > 1 and 0 < sum(each.ospf6d for each in self._processes) <= _MOST_TRIED
        misled = any(each.process.ospfd for each in self._virtual)
        if not (remembers or misled or self._namesakes):
            return None
        other = copy(self)
        other._other, other._summaries, other.restless = True, {}, set()
        if misled:
            other.graphs = {**self.graphs, BACKBONE: other._backbone()}
        return other

    @cached_property
    def _namesakes(self) -> dict[Target, list[Prefix]]:
        """For a prefix, the longer ones that start at its address, and so want its link state ID."""
        found: dict[Target, list[Prefix]] = {}
        ordered = in_order(self.prefixes) if any(each.ospfd for each in self.borders) else ()
        for _, group in groupby(ordered, lambda each: each.partition("/")[0]):
            prefixes = sorted(group, key=length_of)
            found |= {each: prefixes[n:] for n, each in enumerate(prefixes[:-1], 1)}
        return found

    def _backbone(self) -> Graph:
        hops = {number: list(each) for number, each in self._hops.get(BACKBONE, {}).items()}
        for process, peer, _, way in self._virtual:
            gateways = () if self._other and process.ospfd else way.gateways
            hops.setdefault(process.number, []).append(Hop(peer.number, way.cost, gateways))
        return Graph(hops, self._closed, self._direct)

    def floods(self, origin: Process, process: Process) -> bool:
        """Whether external routes get from one to the other, which they do only through normal areas."""
        if origin.number not in self._flooded:
            reached = [origin]
            seen = {origin.number}
            for each in reached:
                normal = (area for area in each.areas if each.area(area).kind == "normal")
                new = {hop.to for area in normal for hop in self._hops.get(area, {}).get(each.number, ())} - seen
                seen |= new
                reached += (self._processes[number] for number in new)
            self._flooded |= dict.fromkeys(seen, origin.number)
        return self._flooded.get(process.number) == self._flooded[origin.number]

    def path(self, process: Process, target: Target) -> Path | None:
        if not self._joining:
            return self._choose(process, target, self._within(process, target))
        return self._path(process, target, self._summaries_of(target))

    def _summaries_of(self, target: Target) -> _Summaries:
        if (summaries := self._summaries.get(target)) is None:
            summaries = self._summaries[target] = self._settle(target)
        return summaries

    def _settle(self, target: Target) -> _Summaries:
        """Each round takes the summaries one area further."""
        summaries: _Summaries = {}
        longer = map(self._summaries_of, self._namesakes.get(target, ()) if self._other else ())
        taken = {(each.border, area) for found in longer for area in found for each in found[area]}
        for _ in range(_ROUNDS):
            found: _Summaries = {}
            for border in self.borders:
                sent = self._sent(border, target, self._path(border, target, summaries))
                for area, (cost, at) in {area: (cost, at) for area, cost, at in sent}.items():  # one LSA, the last
                    if cost < INFINITY and not (border.ospfd and (border.number, area) in taken):
                        drained = border.ospfd and border.settings.max_metric and isinstance(target, str)
                        found.setdefault(area, []).append(_Summarised(border.number, _DRAINED if drained else cost, at))
            if found == summaries:
                return summaries
            summaries = found
        self.restless.add(target)
        return summaries

    def _path(self, process: Process, target: Target, summaries: _Summaries) -> Path | None:
        paths = self._within(process, target)
        if isinstance(target, str) and process.joins_areas:
            return self._path_of_ospf6d(process, target, paths, summaries)
        if isinstance(target, str) and not paths and process.border:
            for _, each, _ in self._ranges[process.number]:
                counts = each.advertise or process.router.dialect == "junos"  # which discards for a hidden range too
                if each.prefix == target and counts and each.discards:
                    return Path(Kind.INTER, 0, BACKBONE, (), each.at, discards=True)
                if each.prefix == target or (process.ospfd and within(target, each.prefix)):
                    return None
        if not paths or isinstance(target, int):
            inside = {each.area for each in paths}
            for area in self._examined(process, target):
                paths += () if area in inside else self._between(process, area, summaries)
        best = self._choose(process, target, paths)
        if best and best.area == BACKBONE and process.border and process.in_backbone:
            for area in self._transit.get(process.number, ()):  # section 16.3
                shorter = self._between(process, area, summaries)
                best = _cheapest([best, *(each._replace(kind=best.kind, area=BACKBONE) for each in shorter)])
        return best

    def _path_of_ospf6d(
        self, border: Process, prefix: Prefix, within: list[Path], summaries: _Summaries
    ) -> Path | None:
        """A range only shuts out its own area's summaries, and any other route replaces its discarding one."""
        areas = (a for a in border.areas if all(each.prefix != prefix for each in border.area(a).ranges))
        paths = within or [each for area in areas for each in self._between(border, area, summaries)]
        ranges = (each for _, each, _ in self._ranges[border.number] if each.prefix == prefix and each.advertise)
        discarding = (
            Path(Kind.INTER, 0, BACKBONE, (), each.at, discards=True)
            for each in ranges
            if any(self._made_up(border, prefix))
        )
        return self._choose(border, prefix, paths) or next(discarding, None)

    def _within(self, process: Process, target: Target) -> list[Path]:
        found = []
        for area in process.areas:
            graph = self.graphs[area]
            if isinstance(target, int):
                if way := graph.way(process.number, target):
                    found.append(Path(Kind.INTRA, way.cost, area, way.gateways))
                continue
            for each in self.attached.get(target, ()):
                if each.settings.area == area and (way := graph.way(process.number, each.process.number)):
                    gateways = (Gateway(each.port.interface, None, None),) if each.process is process else way.gateways
                    at = each.settings.at if each.settings.at.file else self._links.up[each.port].at
                    found.append(Path(Kind.INTRA, way.cost + each.prefix_cost, area, gateways, at))
        return found

    def _examined(self, process: Process, target: Target) -> list[int]:
        """The areas whose summaries count (RFC 3509 section 2.2). ospf6d takes those of all."""
        if not process.border or process.ospf6d:
            return process.areas
        if process.in_backbone or process.settings.border_rule == "standard":
            return [BACKBONE] if BACKBONE in process.areas else []
        return [area for area in process.areas if target != self._default or process.area(area).kind == "normal"]

    def _between(self, process: Process, area: int, summaries: _Summaries) -> list[Path]:
        found = []
        for border, cost, at in summaries.get(area, ()):
            way = self.graphs[area].way(process.number, border) if border != process.number else None
            choosy = process.joins_areas and not self._other
            if way and not (choosy and self._nearest_area(process, border) != area):
                found.append(Path(Kind.INTER, way.cost + cost, area, way.gateways, at))
        return found

    def _nearest_area(self, process: Process, border: int) -> int:
        """ospf6d heeds a border router only in the area through which it is nearest."""
        return min(self._within(process, border), key=lambda each: (each.cost, each.area)).area

    def _choose(self, process: Process, target: Target, paths: list[Path]) -> Path | None:
        if isinstance(target, int):
            return self._to_boundary(process, self._processes[target], paths)
        if len(paths) < 2:
            return paths[0] if paths else None
        if process.ospf6d:
            area = min(paths, key=lambda each: (each.cost, each.area)).area
            if self._other and paths[0].kind is Kind.INTER:
                return min(paths, key=lambda each: each.cost)
            return _cheapest([each for each in paths if each.area == area or each.kind is Kind.INTRA])
        # ospfd leaves a route in the first area that had it.
        keeps_area = process.ospfd and paths[0].kind is Kind.INTRA
        return _cheapest(paths)._replace(area=paths[0].area) if keeps_area else _cheapest(paths)

    def _to_boundary(self, process: Process, boundary: Process, paths: list[Path]) -> Path | None:
        """RFC 2328 section 16.4, step 3. ospfd also weighs a path through a stub area, which it then cannot use."""
        if not (process.ospfd and boundary.border):
            paths = [each for each in paths if process.area(each.area).kind != "stub"]
        if not (process.ospfd or process.ospf6d):
            paths = [each for each in paths if process.area(each.area).kind == "normal"]
        if not paths:
            return None
        if process.ospf6d:
            area = min(paths, key=lambda each: (0 if self._other else each.kind, each.cost, each.area)).area
        else:
            strict = not process.settings.rfc1583
            area = min(paths, key=lambda each: (strict and not is_local(each), each.cost, -each.area)).area
        return None if process.area(area).kind == "stub" else _cheapest([each for each in paths if each.area == area])

    def _sent(self, border: Process, target: Target, path: Path | None) -> Iterator[tuple[int, int, Place]]:
        """Into which areas a border router summarises, and at what cost (section 12.4.3)."""
        if isinstance(target, str):
            yield from self._made_up(border, target)
        if path is None or path.discards or path.cost >= INFINITY or target == border.number:
            return
        if path.kind is Kind.INTER and not border.ospf6d:
            connected = border.in_backbone or border.settings.border_rule == "standard"
            if path.area != BACKBONE or not connected:
                return
        for area in self._onward(border, path):
            if isinstance(target, int):
                allowed = border.area(area).kind == "normal" == border.area(path.area).kind
            else:
                allowed = not self.filter_at(border, target, path, area) and not self.range_of(
                    border, target, path, area
                )
            if allowed:
                yield area, path.cost, path.at
            elif border.ospf6d and target == self._default:  # it withdraws its own in that one's place
                yield area, INFINITY, path.at

    def _onward(self, border: Process, path: Path) -> Iterator[int]:
        through = {each.interface for each in path.gateways}
        return (a for a in border.areas if a != path.area and through.isdisjoint(self._interfaces[border.number, a]))

    def _made_up(self, border: Process, prefix: Prefix) -> Iterator[tuple[int, int, Place]]:
        for number in border.areas:
            area = border.area(number)
            wants_default = area.kind != "normal" and area.default_subtype == "inter-area" and prefix == self._default
            if wants_default and area.default_cost is not None:
                yield number, area.default_cost, area.at
            for source, each, cost in self._ranges[border.number]:
                allowed = each.prefix == prefix and each.advertise and source != number
                if allowed and not self._crosses(border, source, number):
                    path = Path(Kind.INTER, cost, source, ())
                    if border.ospfd or not self.filter_at(border, prefix, path, number):  # ospfd filters no range
                        yield number, cost, each.at

    def filter_at(self, border: Process, prefix: Prefix, path: Path, into: int) -> Place | None:
        """The line that keeps a prefix out of an area, if any does."""
        source, area = border.area(path.area), border.area(into)
        if area.kind != "normal" and not area.summaries:
            return area.where("summaries")
        out_of = None if border.ospfd and path.kind is Kind.INTER else source.out_of
        for policy in (out_of, area.into):
            if policy and (verdict := evaluate(policy, prefix, Route("ospf", metric=path.cost))).route is None:
                return verdict.at
        return None

    def range_of(self, border: Process, prefix: Prefix, path: Path, into: int) -> Summary | None:
        if path.kind is not Kind.INTRA or self._crosses(border, path.area, into):
            return None
        return summary_of(prefix, border.area(path.area).ranges)

    def _crosses(self, border: Process, source: int, into: int) -> bool:
        """The backbone's ranges do not apply to an area that a virtual link crosses."""
        return source == BACKBONE and into in self._transit.get(border.number, ())

    def _active_ranges(self, border: Process) -> Iterator[tuple[int, Summary, int]]:
        """Those that cover a route of their area, each with that area and its cost."""
        for area in border.areas:
            for each in border.area(area).ranges:
                covered = (prefix for prefix in self.attached if within(prefix, each.prefix))
                if costs := list(self._costs_in_range(border, area, each, covered)):
                    highest = min(costs) if border.settings.rfc1583 and not border.ospfd else max(costs)
                    yield area, each, highest if each.cost is None else each.cost

    def _costs_in_range(self, border: Process, area: int, wanted: Summary, covered: Iterable[Prefix]) -> Iterator[int]:
        for prefix in covered:
            path = self._choose(border, prefix, self._within(border, prefix))
            if path and path.area == area and summary_of(prefix, border.area(area).ranges) is wanted:
                onward = (into for into in self._onward(border, path) if not self._crosses(border, area, into))
                passes = (not self.filter_at(border, prefix, path, into) for into in onward)
                if not border.ospfd or any(passes):
                    yield path.cost


def is_local(path: Path) -> bool:
    """RFC 2328 section 16.4.1 prefers such a path to a boundary router or a forwarding address."""
    return path.kind is Kind.INTRA and path.area != BACKBONE


def _cheapest(paths: list[Path]) -> Path:
    best = min(paths, key=lambda each: each.cost)
    return best._replace(gateways=joined(each.gateways for each in paths if each.cost == best.cost))
