"""Tells what faults a changed network has: quickly on a few prefixes and failures, or thoroughly on all.

Whatever a thorough look finds joins the few, so that the quick look does not miss it again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, chain, islice
from typing import NamedTuple

from harness.checks.faults import Fault, Known, detours_of, faults_in, is_complete
from harness.designs import make_plan
from harness.model.events import Event
from harness.model.network import Network
from harness.model.plan import Plan
from harness.model.prefixes import Prefix, span
from harness.studies.any_routes.scenarios import Scenario
from harness.studies.any_routes.search import Search, any_routes
from harness.studies.any_routes.stages import stage_for
from harness.studies.diff import Side
from harness.studies.fix.excuses import Excuses
from harness.studies.fix.situation import Progress, Situation, situations
from harness.studies.sweep import single_failures

ANNOUNCED = "some announcements"
_FEW_PREFIXES = 40  # up to which the quick look takes all
_NEW_PREFIXES, _NEW_FAILURES, _NEW_SCENARIOS = 12, 3, 4
_MOST_FAULTS = 100_000
_SEEDS = 4  # for a network that has several stable states


@dataclass(frozen=True)
class Goal:
    failures: bool = False
    any_routes: bool = False
    detours: bool = False
    accepted: Known | None = None
    seed: int = 0
    jobs: int | None = 1
    past_filters: bool = False  # what a filter seems to do is a fault like any other


class Glance(NamedTuple):
    troubles: list[tuple[Situation, list[Fault]]]
    state: int  # the same for two networks that route alike

    @property
    def faults(self) -> list[Fault]:
        return [fault for _, faults in self.troubles for fault in faults]


@dataclass
class Verdict:
    side: Side
    faults: list[Fault]  # that are not excused; if there are many, the first
    search: Search | None = None
    objections: list[str] = field(default_factory=list)  # why it is no cure, even without faults
    lost: list[Prefix] = field(default_factory=list)  # that no longer enter the AS


class Examiner:
    def __init__(self, network: Network, design: str, goal: Goal, progress: Progress) -> None:
        self.network, self.design, self.goal, self.progress = network, design, goal, progress
        self._prefixes: set[Prefix] | None = set() if len(network.prefixes) > _FEW_PREFIXES else None
        self._failures: dict[str, Event] = {}
        self._scenarios: list[Scenario] = []
        self.excuses = Excuses(goal.accepted, self._original, goal.past_filters)
        self.version = 0  # rises whenever the quick look takes in more
        self.sample = network  # with the routes that the quick look takes
        self.before = self._whole(network, design, every_fault=True)
        self._watch(self.before)

    @cached_property
    def _plan(self) -> Plan:
        return make_plan(self.network, self.design)

    def _original(self, after: str | None) -> Situation | None:
        events = self.network.events
        names = [None, *map(str, events)]
        if after in names:
            events = events[: names.index(after)]
        elif not (events := tuple(each for each in single_failures(self._plan) if str(each) == after)):
            return None
        return situations(self._plan, events, self.goal.seed, self.progress)[-1]

    def glance(self, network: Network, design: str, seed: int | None = None) -> Glance:
        """`network` has the `sample`'s routes, if it is a topology file's."""
        network = self._sampled(network) if network.fabric else network
        found = list(self._situations(make_plan(network, design), self.goal.seed if seed is None else seed))
        troubles = []
        for each in found:
            faults = list(self.excuses.beyond(each.faults(self.goal.detours), {each.after or "": each.network}))
            faults += [Fault("oscillations", it.prefix, (), after=each.after) for it in each.findings.undecided]
            troubles += [(each, faults)] * bool(faults)
        exits = (tuple(row.values()) for each in found for row in each.findings.exits.values())
        paths = (load.rib_in for each in found for load in each.seen.loads.values())
        return Glance(troubles, hash((*exits, *paths, *(fault for _, faults in troubles for fault in faults))))

    def _situations(self, plan: Plan, seed: int) -> Iterator[Situation]:
        yield from situations(plan, plan.network.events, seed, self.progress)
        possible = set(single_failures(plan)) if self._failures else ()
        for failure in (each for each in self._failures.values() if each in possible):
            yield situations(plan, [failure], seed, self.progress)[1]
        if self._scenarios:
            stage = stage_for(plan.network, plan.design)
            (found,) = situations(stage.with_routes(stage.place(self._scenarios)[1]), (), seed, self.progress)
            yield replace(found, after=ANNOUNCED)

    def _sampled(self, network: Network) -> Network:
        if (kept := self._prefixes) is None:
            return network
        peerings = {
            name: replace(each, routes={p: each.routes[p] for p in sorted(kept) if p in each.routes}, written=None)
            for name, each in network.peerings.items()
        }
        return replace(network, peerings=peerings)

    def verdict(self, network: Network, design: str, guessed: bool = True, restoring: bool = False) -> Verdict:
        """Changes that were not `guessed` only mend what a cause names, and so cannot be ways round a filter.

        Those that are `restoring` may cost a prefix, which then was there only because something was down.
        """
        found = self._whole(network, design)
        if found.faults:
            self._watch(found)
        else:
            found.objections += self._objections(found, network, design)
            found.lost = found.side.prefixes_lost(self.before.side)
            if found.lost and not restoring:
                found.objections.append("some prefixes no longer enter the AS")
            if guessed and self.ended(found.side):
                found.objections.append("routes get past a filter that may be meant")
        return found

    def _whole(self, network: Network, design: str, every_fault: bool = False) -> Verdict:
        goal = self.goal
        side = Side(network, design, goal.seed, self.progress, jobs=goal.jobs)
        states = dict(
            zip(
                map(str, network.events),
                islice(accumulate(network.events, Network.after, initial=network), 1, None),
                strict=True,
            )
        )
        judged = [(None, side.result.findings), *((each.event, each.findings) for each in side.result.events)]
        detours = (fault for after, findings in judged if goal.detours for fault in detours_of(findings, after))
        found = Verdict(side, list(islice(self.excuses.beyond(chain(side.faults, detours), states), _MOST_FAULTS)))
        if goal.failures and (every_fault or not found.faults):
            found.faults += islice(self._after_failures(side), _MOST_FAULTS)
        if goal.any_routes and (every_fault or not found.faults):
            search = found.search = any_routes(network, design, self.progress, goal.jobs)
            if search.witness and not (goal.accepted and search.witness.routes in goal.accepted.witnesses):
                found.faults += [fault._replace(after=ANNOUNCED) for fault in search.witness.faults]
        return found

    def _after_failures(self, side: Side) -> Iterator[Fault]:
        intact = Known(side.faults)
        side.try_failures(self.goal.seed, self.progress, self.goal.jobs, None)
        for failure in single_failures(side.plan):
            if row := side.rows.get(name := str(failure)):
                faults: Iterable[Fault] = faults_in(row, name)
                if not is_complete(row):
                    faults = situations(side.plan, [failure], self.goal.seed, self.progress)[1].faults(False)
                new = (fault for fault in faults if fault not in intact)
                yield from self.excuses.beyond(new, {name: side.network.after(failure)})

    def _objections(self, found: Verdict, network: Network, design: str) -> Iterator[str]:
        old, new = self.before.side, found.side
        if new.result.undecided or any(row["counts"]["undecided"] for row in new.rows.values()):
            yield "some prefixes are undecided"
        if found.search and found.search.undecided:
            yield "some announcements are undecided"
        if new.result.findings.no_routes:
            yield "no route is left to judge"
        if len(new.result.findings.skipped) > len(old.result.findings.skipped):
            yield "a new line is not understood"
        if ambiguous := list(islice(new.result.findings.multistable.prefixes(), _NEW_PREFIXES)):
            self._take_in(ambiguous)
            seeds = range(self.goal.seed + 1, self.goal.seed + 1 + _SEEDS)
            if any(self.glance(self._sampled(network), design, seed).troubles for seed in seeds):
                yield "another order of messages ends in a fault"

    def ended(self, new: Side) -> set[Fault]:
        """The faults that seemed to be a filter's doing, and are gone."""
        remaining = Known(new.faults)
        return {fault for fault in self.excuses.meant if fault.after is None and fault not in remaining}

    def _watch(self, found: Verdict) -> None:
        unlike = {(f.kind, f.routers): f.prefix for f in reversed(found.faults) if f.after != ANNOUNCED}
        self._take_in(islice(reversed(unlike.values()), _NEW_PREFIXES))
        failing = dict.fromkeys(fault.after for fault in found.faults if fault.after not in self._failures)
        new = (each for each in single_failures(found.side.plan) if str(each) in failing) if found.side.rows else ()
        self._failures |= {str(each): each for each in islice(new, _NEW_FAILURES)}
        if found.search and any(fault.after == ANNOUNCED for fault in found.faults):
            self._scenarios += [each for each in found.search.keys if each not in self._scenarios][:_NEW_SCENARIOS]
        self.version += 1

    def _take_in(self, prefixes: Iterable[Prefix]) -> None:
        """With those around them, which their packets may follow."""
        if self._prefixes is not None:
            for first, last in map(span, prefixes):
                self._prefixes.update(p for p, (low, high) in self._spans if low <= first and last <= high)
            self.sample = self._sampled(self.network)

    @cached_property
    def _spans(self) -> list[tuple[Prefix, tuple[int, int]]]:
        return [(prefix, span(prefix)) for prefix in self.network.prefixes]
