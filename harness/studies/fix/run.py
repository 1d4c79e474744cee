"""`fix`: examines a source, searches for cures, and prices them."""

import math
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from harness.checks.faults import Known, faults_of
from harness.designs import usual_design
from harness.errors import InputError, suggest
from harness.model.settings.place import Cause
from harness.patches.source import Source
from harness.studies.compare import BACKENDS, compare
from harness.studies.diff import Side, per_router
from harness.studies.fix.candidates.change import Change
from harness.studies.fix.examiner import Examiner, Goal
from harness.studies.fix.order import safe_order
from harness.studies.fix.remedy import Cure, Remedy
from harness.studies.fix.search import MOST_CURES, Found, Searcher
from harness.studies.fix.situation import Progress

TIME_LIMIT_S = 90
_SEARCH_SHARE, _DESIGNS_SHARE, _ORDER_SHARE = 0.55, 0.21, 0.08  # of that; the last is for each cure
_OTHER_DESIGNS = ("add-group-best", "add-as-wide-best", "abrr", "add-all", "full-mesh")  # the least upheaval first
_FILTERS_SHARE, _PAST_FILTERS = 0.15, 40  # for faults that seem to be a filter's doing: time, and sets of changes
_EXPLAINED = 3


class _OutOfTime(Exception):
    pass


class _Clock:
    """Everything that takes long reports its progress, and is stopped there."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._end = progress, math.inf

    def __call__(self, text: str) -> None:
        if time.monotonic() > self._end:
            raise _OutOfTime
        self._progress(text)

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        self._end = time.monotonic() + seconds
        with suppress(_OutOfTime):
            yield
        self._end = math.inf


def fix(
    source: str | Path,
    design: str | None = None,
    failures: bool = False,
    any_routes: bool = False,
    detours: bool = False,
    backend: str = "sim",
    time_limit: float = TIME_LIMIT_S,
    asn: int | None = None,
    routes: Sequence[Path] = (),
    ignore_skipped: bool = False,
    jobs: int | None = 1,
    progress: Progress = lambda _: None,
) -> Remedy:
    """Find the smallest changes to a source's files that end its faults. A lab of `backend` confirms the first."""
    opened = Source(source, asn=asn, routes=routes, ignore_skipped=ignore_skipped)
    return remedy(opened, design, Goal(failures, any_routes, detours, jobs=jobs), backend, time_limit, progress)


def remedy(
    source: Source, design: str | None, goal: Goal, backend: str, time_limit: float, progress: Progress
) -> Remedy:
    if backend not in BACKENDS:
        raise InputError(f"there is no backend {backend!r}. {suggest(backend, BACKENDS)}")
    clock = _Clock(progress)
    examiner = Examiner(source.network, usual_design(source.network, design), goal, clock)
    before, excuses = examiner.before, examiner.excuses
    found = Remedy(source, before.side.result, before.faults, _causes(examiner), dict(excuses.meant), [*excuses.cuts])
    found.unsure = before.side.result.unsure or bool(before.search and before.search.unsure)
    searcher = Searcher(source, examiner)
    if found.by_hand:
        with clock.within(time_limit * _FILTERS_SHARE):
            searcher = Searcher(
                source, Examiner(source.network, examiner.design, replace(goal, past_filters=True), clock)
            )
            searcher.run(_PAST_FILTERS)
    if searcher.cures:  # something that was meant to be up is down, and the filter only fails to make up for it
        found.faults += found.by_hand
        found.causes += dict.fromkeys(each for causes in found.by_hand.values() for each in causes)
    elif not found.faults:
        return found
    else:
        searcher = Searcher(source, examiner)
        with clock.within(time_limit * _SEARCH_SHARE):
            searcher.run()
    found.tried, found.complete = searcher.tried, searcher.is_exhausted
    cures = searcher.cures
    # On configurations a design replaces every iBGP session, and so hides whatever was wrong with one.
    if len(cures) < (1 if source.network.fabric else MOST_CURES):
        with clock.within(time_limit * _DESIGNS_SHARE):
            cures += islice(_other_designs(source, examiner), 1)
    found.cures = [_priced(source, before.side, each) for each in cures]
    for cure, each in zip(found.cures, cures, strict=True):
        with clock.within(time_limit * _ORDER_SHARE):
            cure.order = safe_order(source, examiner, each) if cure.design == examiner.design else None
    if backend != "sim":
        _confirm(found, backend, progress)
    if found.cures:
        ended = examiner.ended(cures[len(found.refuted)].verdict.side)
        found.by_hand = {fault: causes for fault, causes in found.by_hand.items() if fault not in ended}
        found.unsure = found.cures[0].result.unsure or bool(found.cures[0].search and found.cures[0].search.unsure)
    elif searcher.closest:
        found.closest = [change.text for change in searcher.closest[1]], searcher.closest[2]
    return found


def _causes(examiner: Examiner) -> list[Cause]:
    troubles = examiner.glance(examiner.sample, examiner.design).troubles if examiner.before.faults else []
    found = (cause for situation, faults in troubles[:1] for f in faults[:_EXPLAINED] for cause in situation.causes(f))
    if examiner.network.fabric:
        return list(dict.fromkeys(found))
    place = re.compile(rf" \({re.escape(examiner.network.source.name)}(:\d+)?\)")  # a router's entry tells nothing
    return list(dict.fromkeys(cause._replace(text=place.sub("", cause.text), places=()) for cause in found))


def _other_designs(source: Source, examiner: Examiner) -> Iterator[Found]:
    for design in (each for each in _OTHER_DESIGNS if each != examiner.design):
        examiner.progress(f"trying the design {design}")
        with suppress(InputError):
            if not examiner.glance(examiner.sample, design).troubles:
                verdict, files = examiner.verdict(source.network, design), source.under(design)
                if not (verdict.faults or verdict.objections):
                    change = Change("design", f"change to the design {design}", (), guess=True)
                    yield Found((change,), files, source.patch(files).lines, verdict)


def _priced(source: Source, old: Side, found: Found) -> Cure:
    new = found.verdict.side
    held = [sum(load.rib_in for load in side.seen.loads.values()) for side in (old, new)]
    return Cure(
        [change.text for change in found.changes],
        sorted(found.kinds),
        new.plan.design,
        source.patch(found.files),
        new.network,
        new.result,
        len(new.sessions) - len(old.sessions),
        held[1] - held[0],
        per_router(old, new)[0],
        search=found.verdict.search,
        prefixes_lost=found.verdict.lost,
    )


def _confirm(found: Remedy, backend: str, progress: Progress) -> None:
    """One cure after another, until real routers show no fault but those that the simulator knew would stay."""
    while found.cures:
        cure = found.cures[0]
        (real,) = compare(cure.network, [cure.design], backend, progress=progress).results
        simulated, seen = (
            [*faults_of(each.findings), *(fault for e in each.events for fault in faults_of(e.findings, e.event))]
            for each in (cure.result, real)
        )
        known = Known(simulated)
        refused = len(real.findings.skipped) > len(cure.result.findings.skipped)
        cure.confirmed = not refused and all(fault in known for fault in seen)
        if cure.confirmed:
            return
        found.refuted.append(found.cures.pop(0))
