"""What the RIB asks of an IGP, and what the IGPs do alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from harness.model.prefixes import Prefix
from harness.model.routed import Gateway
from harness.model.settings import policy as p
from harness.model.settings.evaluate import evaluate
from harness.model.settings.igp import DefaultRoute, Redistribution, Summary
from harness.model.settings.place import Cause, Place
from harness.model.settings.route import Protocol, Route
from harness.sim.underlay.addresses import DEFAULT, length_of, within
from harness.sim.underlay.entries import Entry

if TYPE_CHECKING:
    from harness.sim.underlay.ribs import Ribs


class Injection(NamedTuple):
    """A route that a process takes from its router's RIB, or makes up, with the metric and subtype that it gets."""

    node: str
    process: int  # as the IGP numbers them
    route: Route
    at: Place
    discards: bool = False  # it is a summary, for which the router installs a discarding route


Injected: TypeAlias = Mapping[Prefix, tuple[Injection, ...]]
Table: TypeAlias = Callable[[str], Sequence[Entry]]
"""The routes to one prefix that a node's processes have."""


class Igp(ABC):
    """All of a fabric's processes of one protocol."""

    prefixes: Collection[Prefix]  # that it carries without any injection
    down: list[Cause]  # the adjacencies that were meant, and stay down
    injectors: Collection[str]  # the nodes that may inject
    unstable: Collection[Prefix] = ()  # for which it never comes to rest
    tie_prone: Collection[str] = ()  # the nodes at which a route may depend on what came first

    @abstractmethod
    def injections(self, ribs: "Ribs", node: str) -> Iterable[tuple[Prefix, Injection]]: ...

    @abstractmethod
    def table(self, prefix: Prefix, injections: tuple[Injection, ...]) -> Table: ...

    def in_doubt(self, prefix: Prefix, injections: tuple[Injection, ...], node: str) -> bool:
        """Whether a node's route, or its lack of one, depends on the order in which adjacencies came up."""
        return False

    def counts_for_ever(self, prefix: Prefix, injections: tuple[Injection, ...]) -> bool:
        """Whether a table that has been asked for showed one moment of an endless count to infinity."""
        return False

    def other(self) -> "Igp":
        """The same after another history, as far as that can matter."""
        return self

    @abstractmethod
    def why_stopped(self, prefix: Prefix, injections: tuple[Injection, ...], holder: str, other: str) -> Cause | None:
        """Why a route gets no further than a node, although that is adjacent to the other."""


class Injector(NamedTuple):
    """A process as it looks at its router's RIB."""

    ribs: "Ribs"
    node: str
    number: int
    protocol: Protocol
    name: str

    def offered(self, wanted: Redistribution) -> Iterator[tuple[Prefix, Entry]]:
        bgp = self.ribs.fabric.nodes[self.node].bgp
        for prefix, entry in self.ribs.redistributed(self.node, wanted):
            route = entry.route
            internal = route.protocol == "bgp" and route.subtype == "internal"
            if not self._is_own(entry) and not (internal and bgp and not bgp.redistributes_internal):
                yield prefix, entry

    def redistributed(self, wanted: Redistribution) -> Iterator[tuple[Prefix, Injection]]:
        """Without the default route, for which `redistribute` is not enough, unlike Junos's `export`."""
        for prefix, entry in self.offered(wanted):
            allowed = length_of(prefix) or wanted.protocol is None
            if allowed and (injection := self.injection(wanted, prefix, entry.route)):
                yield prefix, injection

    def default(self, wanted: DefaultRoute, own_counts: bool = False) -> Iterator[tuple[Prefix, Injection]]:
        """With `own_counts`, a default route that this very process has learned is reason enough to send one."""
        prefix = DEFAULT[wanted.version]
        entry = None if wanted.always else self.ribs.best(self.node, prefix)
        if wanted.always or (entry and (own_counts or not self._is_own(entry))):
            injection = self.injection(wanted, prefix, entry.route if entry else Route("static"))
            if injection := injection or self._conditional(wanted):
                yield prefix, injection

    def _conditional(self, wanted: DefaultRoute) -> Injection | None:
        """In IOS and its like, a default route's policy asks whether the router has any route that passes it."""
        if self.ribs.fabric.nodes[self.node].dialect == "frr":
            return None
        routes = self.ribs.routes(self.node, wanted.version)
        passed = (self.injection(wanted, prefix, entry.route._replace(next_hop=None)) for prefix, entry in routes)
        return next(filter(None, passed), None)

    def injection(self, wanted: Redistribution | DefaultRoute, prefix: Prefix, route: Route) -> Injection | None:
        """The policy sees the route's own metric and subtype, and what it sets overrides the line's."""
        verdict = evaluate(wanted.policy, prefix, route)
        if verdict.route is None:
            return None
        metric, subtype = (route.metric or 0) if wanted.metric is None else wanted.metric, wanted.subtype
        for change, _ in verdict.changes:
            match change:
                case p.Set("metric", int(value), relative):
                    metric = max(0, metric + value) if relative else value
                case p.SetSubtype(chosen):
                    subtype = chosen
        new = verdict.route
        kept = Route(route.protocol, new.next_hop, metric=metric, tag=new.tag, subtype=subtype, interface=new.interface)
        return Injection(self.node, self.number, kept, wanted.at)

    def _is_own(self, entry: Entry) -> bool:
        return entry.route.protocol == self.protocol and entry.process == self.name and not entry.borrowed


def summary_of(prefix: Prefix, summaries: Iterable[Summary]) -> Summary | None:
    """The longest that covers a prefix."""
    covering = (each for each in summaries if within(prefix, each.prefix))
    return max(covering, key=lambda each: length_of(each.prefix), default=None)


def learned(route: Route, distance: int, gateways: tuple[Gateway, ...], most: int, at: Place, process: str) -> Entry:
    """An IGP's route with as many of its equal paths as the router uses."""
    if gateways:
        interface, address, _ = min(gateways[:most], key=lambda each: int(each.address or 0))  # as zebra sorts them
        route = Route(
            route.protocol, address, (), 0, route.metric, tag=route.tag, subtype=route.subtype, interface=interface
        )
    return Entry(route, distance, gateways[:most], at, process, arbitrary=len(gateways) > most)
