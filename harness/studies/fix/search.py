"""Searches sets of changes for cures.

Until it has one, it follows whatever leaves the fewest faults, and mends causes before it guesses. Then it tries all
sets with fewer lines, and a few more for a choice. A guess that changes nothing in the routing is not built on.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from harness.checks.faults import Fault
from harness.errors import InputError
from harness.model.network import Network
from harness.patches.source import Files, Source
from harness.patches.steps import Unwritable
from harness.studies.fix.candidates import candidates
from harness.studies.fix.candidates.change import Change
from harness.studies.fix.examiner import Examiner, Glance, Verdict

MOST_CURES = 3
_FOR_A_CHOICE = 120  # trials of sets that cannot be the smallest
_CHOICE_EFFORT = 5000  # those times the routers
_SLACK = 4  # lines by which a set of several changes may then exceed it

_FAR_REACHING = ("cost", "add-paths", "static", "policy", "med")  # among equals, ever less welcome

Changes = tuple[Change, ...]


@dataclass
class Found:
    changes: Changes
    files: Files
    lines: int
    verdict: Verdict

    @property
    def kinds(self) -> frozenset[str]:
        return frozenset(change.kind for change in self.changes)

    @property
    def rank(self) -> tuple[int, ...]:
        findings = self.verdict.side.result.findings
        guesses = sum(change.guess for change in self.changes)
        detours = len(findings.deflections) + len(findings.suboptimal)
        reach = max((_FAR_REACHING.index(kind) for kind in self.kinds if kind in _FAR_REACHING), default=-1)
        return bool(self.verdict.lost), self.lines, guesses, len(findings.multistable), detours, reach


class _Entry(NamedTuple):
    """A set that waits for its trial. It has the outlook of the set that it extends."""

    outlook: tuple[int, ...]  # the examiner's version (negated), faults, guesses that have not helped
    lines: int
    number: int
    changes: Changes
    files: Files
    state: int | None


class Searcher:
    def __init__(self, source: Source, examiner: Examiner) -> None:
        self._source, self._examiner = source, examiner
        self._queue: list[tuple[tuple[int, ...], _Entry]] = []
        self._known: set[frozenset[Change]] = set()
        self._numbers, self._spare = count(), min(_FOR_A_CHOICE, _CHOICE_EFFORT // len(source.network.routers))
        self._found: list[Found] = []
        self._busy = True
        self.tried = 0
        self.offered: dict[Change, None] = {}  # every candidate so far
        self.closest: tuple[tuple[int, ...], Changes, list[Fault]] | None = None

    @property
    def cures(self) -> list[Found]:
        """The best of each kind."""
        best: dict[frozenset[str], Found] = {}
        for each in sorted(self._found, key=lambda each: each.rank):
            best.setdefault(each.kinds, each)
        return list(best.values())[:MOST_CURES]

    @property
    def is_exhausted(self) -> bool:
        """Whether no set that waits could be a smaller cure."""
        return not self._busy or any(each.lines == 1 for each in self._found)

    def run(self, most: float = math.inf) -> None:
        """To the end, unless the examiner's progress function raises, or `most` sets have brought no cure."""
        self._try(_Entry((0, 0, 0), 0, 0, (), {}, None))
        while self._queue and (self._found or self.tried < most):
            entry = heapq.heappop(self._queue)[1]
            if self._is_worth(entry):
                self._try(entry)
        self._busy = False

    def build(self, changes: Changes) -> Files:
        files: Files = {}
        for change in changes:
            files = self._source.edited(files, self.load(files), self._examiner.design, change.steps)
        return files

    def load(self, files: Files) -> Network:
        return self._source.load(files, self._examiner.sample)

    def _is_worth(self, entry: _Entry) -> bool:
        if not self._found:
            return True
        if any(set(each.changes) <= set(entry.changes) for each in self._found):
            return False
        cures = self.cures
        if entry.lines < cures[0].lines or (cures[0].verdict.lost and not entry.changes[1:]):
            return True
        kinds = {change.kind for change in entry.changes}
        rivals = [each for each in cures if each.kinds == kinds] or cures[MOST_CURES - 1 :]
        far_fetched = entry.changes[1:] and (entry.lines > cures[0].lines + _SLACK or entry.outlook[2] > 1)
        if far_fetched or (rivals and entry.lines > rivals[0].lines):
            return False
        self._spare -= 1
        return self._spare >= 0

    def _try(self, entry: _Entry) -> None:
        examiner = self._examiner
        best = f", and the best cure has {self.cures[0].lines} lines" if self._found else ""
        examiner.progress(f"{self.tried:,} sets of changes tried{best}")
        self.tried += bool(entry.changes)
        try:
            network = self.load(entry.files)
            glance = examiner.glance(network, examiner.design)
        except (Unwritable, InputError):
            return
        if entry.changes and not glance.troubles:
            guessed = any(change.guess for change in entry.changes)
            restoring = all(change.restores for change in entry.changes)
            verdict = examiner.verdict(self._source.load(entry.files), examiner.design, guessed, restoring)
            if not (verdict.faults or verdict.objections):
                self._keep(Found(entry.changes, entry.files, entry.lines, verdict))
            if not verdict.faults:
                return
            network = self.load(entry.files)
            glance = examiner.glance(network, examiner.design)
        if glance.state != entry.state or not entry.changes[-1].guess:
            self._extend(entry, network, glance)

    def _keep(self, found: Found) -> None:
        first = not self._found
        self._found.append(found)
        if first:
            self._queue = [(self._priority(entry), entry) for _, entry in self._queue]
            heapq.heapify(self._queue)
        for changes in _without_one(found.changes):
            try:
                self._push((-(10**9), 0, 0), changes, self.build(changes), None)
            except Unwritable:
                continue

    def _extend(self, entry: _Entry, network: Network, glance: Glance) -> None:
        faults = glance.faults
        standing = -self._examiner.version, sum(len(fault.routers) + 1 for fault in faults)
        if entry.changes and (not self.closest or standing < self.closest[0]):
            self.closest = standing, entry.changes, faults
        idle = entry.outlook[2] if standing >= entry.outlook[:2] else 0
        for change in candidates(glance, self._source.drafts(entry.files), not self._examiner.goal.past_filters):
            changes = (*entry.changes, change)
            if change not in entry.changes and frozenset(changes) not in self._known:
                try:
                    files = self._source.edited(entry.files, network, self._examiner.design, change.steps)
                except Unwritable:
                    continue
                if files != entry.files:
                    self.offered[change] = None
                    self._push((*standing, idle + change.guess), changes, files, glance.state)

    def _push(self, outlook: tuple[int, ...], changes: Changes, files: Files, state: int | None) -> None:
        if frozenset(changes) not in self._known and (lines := self._source.patch(files).lines):
            self._known.add(frozenset(changes))
            lines = max(lines, len(changes))  # a line of YAML can hold any number
            entry = _Entry(outlook, lines, next(self._numbers), changes, files, state)
            heapq.heappush(self._queue, (self._priority(entry), entry))

    def _priority(self, entry: _Entry) -> tuple[int, ...]:
        if not self._found:
            return *entry.outlook, entry.lines, entry.number
        # What is left of a cure comes first, then single changes: most cures are one.
        return entry.state is not None, len(entry.changes) > 1, entry.lines, *entry.outlook, entry.number


def _without_one(changes: Changes) -> Iterator[Changes]:
    return (changes[:index] + changes[index + 1 :] for index in range(len(changes) if changes[1:] else 0))
