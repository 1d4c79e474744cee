"""What a change does to a network: faults that appear and vanish, exits that move, sessions and backups lost."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from harness.checks import Findings
from harness.checks.faults import Fault, Known, faults_in, faults_json, faults_of, is_complete
from harness.checks.result import FORMAT, DesignResult
from harness.designs import make_plan, usual_design
from harness.model.network import Network
from harness.model.prefixes import Prefix, in_order
from harness.studies.any_routes import search
from harness.studies.compare import simulate_observed
from harness.studies.failures import is_worse, rank_failures
from harness.studies.sweep import Row, make_cases, sweep

_EXAMPLES = 3
_EFFORT = 20_000  # on further message orders


@dataclass(frozen=True)
class Move:
    router: str
    before: str | None  # None if it had no route
    after: str | None
    prefixes: int
    examples: tuple[Prefix, ...]


@dataclass(frozen=True)
class LostBackup:
    """The router knew a second next hop, and now knows only one."""

    router: str
    prefixes: int
    examples: tuple[Prefix, ...]


@dataclass
class Diff:
    before: DesignResult
    after: DesignResult
    added: list[Fault] = field(default_factory=list)
    removed: list[Fault] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)  # of the first faults that were added
    moved: list[Move] = field(default_factory=list)
    prefixes_lost: list[Prefix] = field(default_factory=list)  # no longer offered to the AS, or no longer let in
    prefixes_gained: list[Prefix] = field(default_factory=list)
    sessions_lost: list[tuple[str, ...]] = field(default_factory=list)
    sessions_gained: list[tuple[str, ...]] = field(default_factory=list)
    backups_lost: list[LostBackup] = field(default_factory=list)
    searches: dict[str, search.Search] = field(default_factory=dict)  # for `before` and `after`

    @property
    def status(self) -> int:
        """1 if the change adds a fault, 3 if that cannot be told, and otherwise 0."""
        unsure = self.after.unsure or (self.searches and self.searches["after"].unsure)
        return 1 if self.added else 3 if unsure else 0

    def to_json(self) -> dict[str, Any]:
        sides = {"before": self.before, "after": self.after}
        return {
            "format": FORMAT,
            **{name: {"design": each.design, "verdict": each.findings.verdict} for name, each in sides.items()},
            "added": faults_json(self.added),
            "removed": faults_json(self.removed),
            "causes": self.causes,
            "any_routes": {side: each.to_json() for side, each in self.searches.items()} or None,
            "skipped": [*map(str, self.after.findings.skipped)],
            "moved": [*map(asdict, self.moved)],
            "backups_lost": [*map(asdict, self.backups_lost)],
            **{
                key: getattr(self, key)
                for key in ("prefixes_lost", "prefixes_gained", "sessions_lost", "sessions_gained")
            },
        }


class Side:
    """A whole network, simulated."""

    def __init__(
        self, network: Network, design: str | None, seed: int, progress: Callable[[str], None], **pool: Any
    ) -> None:
        self.network, self.plan = network, make_plan(network, usual_design(network, design))
        self.result, self.seen = simulate_observed(self.plan, network.events, seed, progress, _EFFORT, **pool)
        self.rows: dict[str, Row] = {}
        findings = self.result.findings
        events = (faults_of(event.findings, event.event) for event in self.result.events)
        self.faults = [*faults_of(findings), *(fault for each in events for fault in each)]
        self.first_of = {prefix: first for first, alike in self.seen.alike.items() for prefix in alike}
        # A probe route's prefix can differ between the sides. It goes by the neighbours that offer it.
        self.prefixes: dict[Hashable, Prefix] = {}
        for prefix in findings.exits:
            key = (findings.probes[prefix], ":" in prefix) if prefix in findings.probes else prefix
            self.prefixes.setdefault(key, prefix)

    def try_failures(self, seed: int, progress: Callable[[str], None], jobs: int | None, scheduler: str | None) -> None:
        cases = make_cases(self.network, [self.plan.design], [seed], True)
        rows = rank_failures(sweep(self.network, cases, None, scheduler, jobs, progress, is_worse))
        self.rows = {row["failure"]: row for row in rows}
        intact = Known(fault for fault in self.faults if fault.after is None)
        self.faults += [f for name, row in self.rows.items() for f in faults_in(row, name) if f not in intact]

    def prefixes_lost(self, other: "Side") -> list[Prefix]:
        """Those that were owed, and to which a router now has no route: one that had an exit, or any if none had."""
        exits, tables = other.result.findings.exits, self.seen.routed.tables if self.seen.routed else {}
        gone = (other.prefixes[key] for key in other.prefixes.keys() - self.prefixes.keys())
        served = ((p, [name for name, way in exits[p].items() if way] or exits[p]) for p in gone)
        return in_order(prefix for prefix, names in served if any(prefix not in tables.get(n, {}) for n in names))

    @property
    def sessions(self) -> set[frozenset[str]]:
        if self.network.fabric and self.seen.routed:
            return set(self.seen.routed.sessions)
        return {frozenset((session.a, session.b)) for session in self.plan.sessions}


def diff(
    before: Network,
    after: Network,
    design: str | None = None,
    failures: bool = False,
    any_routes: bool = False,
    seed: int = 0,
    progress: Callable[[str], None] = lambda _: None,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Diff:
    """Simulates both, each under `design` or else under its own."""
    old, new = (Side(each, design, seed, progress, jobs=jobs, scheduler=scheduler) for each in (before, after))
    for side in (old, new) if failures else ():
        side.try_failures(seed, progress, jobs, scheduler)
    found = Diff(old.result, new.result, _beyond(new, old), _beyond(old, new))
    found.causes = list(dict.fromkeys(_causes(new, found.added)))
    if any_routes:
        first, second = (search.any_routes(s.network, s.plan.design, progress, jobs, scheduler) for s in (old, new))
        found.searches = {"before": first, "after": second}
        found.added += _witnessed(second, first)
        found.removed += _witnessed(first, second)
    found.prefixes_lost = [prefix for key, prefix in old.prefixes.items() if key not in new.prefixes]
    found.prefixes_gained = [prefix for key, prefix in new.prefixes.items() if key not in old.prefixes]
    had, has = old.sessions, new.sessions
    found.sessions_lost, found.sessions_gained = (
        sorted(tuple(sorted(s)) for s in each) for each in (had - has, has - had)
    )
    found.moved, found.backups_lost = per_router(old, new)
    return found


def _beyond(side: Side, other: Side) -> list[Fault]:
    """The faults that one side has and the other lacks. Of a failure that lists only its first, the counts decide."""
    known = Known(other.faults, {name: row["counts"] for name, row in other.rows.items()})
    partial = {name for each in (side, other) for name, row in each.rows.items() if not is_complete(row)}
    grown = {name for name in partial & side.rows.keys() if not known.has_as_many(name, side.rows[name]["counts"])}
    return [fault for fault in side.faults if (fault.after in grown if fault.after in partial else fault not in known)]


def _witnessed(found: search.Search, other: search.Search) -> list[Fault]:
    """A witness is new if the other side has none, or needs more exits for one, or other exits as many."""
    if not found.witness or (
        other.witness and (len(other.keys[0]) < len(found.keys[0]) or set(found.keys) <= set(other.keys))
    ):
        return []
    offered = " and ".join(route["peering"] for route in found.witness.routes)
    return [fault._replace(after=f"an announcement by {offered}") for fault in found.witness.faults]


def _causes(side: Side, added: Sequence[Fault]) -> Iterator[str]:
    states: dict[str | None, Findings] = {event.event: event.findings for event in side.result.events}
    states[None] = side.result.findings
    for fault in added:
        if fault.after in states:
            yield from map(str, states[fault.after].causes.get(fault.prefix, ()))
        elif fault.after:
            yield from (each["text"] for each in side.rows[fault.after]["causes"] if each["prefix"] == fault.prefix)


class _Tally(NamedTuple):
    counts: Counter[Any]
    examples: defaultdict[Any, list[Prefix]]

    def add(self, key: Hashable, prefixes: Sequence[Prefix]) -> None:
        self.counts[key] += len(prefixes)
        self.examples[key] += prefixes[: _EXAMPLES - len(self.examples[key])]

    def ranked(self) -> Iterator[tuple[Any, int, tuple[Prefix, ...]]]:
        return ((key, count, tuple(self.examples[key])) for key, count in self.counts.most_common())


def per_router(old: Side, new: Side) -> tuple[list[Move], list[LostBackup]]:
    """Prefixes that are alike on both sides are compared once. One that oscillates has no exit to compare."""
    restless = {*old.result.findings.oscillations.prefixes(), *new.result.findings.oscillations.prefixes()}
    classes: defaultdict[tuple[Prefix, Prefix], list[Prefix]] = defaultdict(list)
    for key, prefix in new.prefixes.items():
        if (earlier := old.prefixes.get(key)) and restless.isdisjoint((prefix, earlier)):
            classes[old.first_of.get(earlier, earlier), new.first_of.get(prefix, prefix)].append(prefix)
    moves, backups = (_Tally(Counter(), defaultdict(list)) for _ in range(2))
    for (earlier, later), prefixes in classes.items():
        then, now = old.result.findings.exits[earlier], new.result.findings.exits[later]
        for router in () if then == now else (name for name in now if then.get(name, now[name]) != now[name]):
            moves.add((router, then[router], now[router]), prefixes)
        for router in sorted(old.seen.routers_knowing(earlier, True) & new.seen.routers_knowing(later, False)):
            backups.add(router, prefixes)
    return [Move(*key, *rest) for key, *rest in moves.ranked()], [LostBackup(*each) for each in backups.ranked()]
