"""An order in which to change a cure's routers, so that no step brings a fault that the step before had not."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from harness.checks.faults import Fault, Known
from harness.errors import InputError
from harness.patches.source import Files, Source
from harness.patches.steps import Unwritable
from harness.studies.diff import Side
from harness.studies.fix.examiner import Examiner
from harness.studies.fix.search import Found


def _routers_of(found: Found) -> list[str]:
    return list(dict.fromkeys(step.router for change in found.changes for step in change.steps))


def safe_order(source: Source, examiner: Examiner, found: Found) -> list[str] | None:
    """Each state on the way is simulated whole, with nothing failed."""
    routers = _routers_of(found)

    @cache
    def faults(done: frozenset[str]) -> list[Fault] | None:
        side = found.verdict.side if len(done) == len(routers) else examiner.before.side
        if 0 < len(done) < len(routers):
            try:
                files, goal = _partly(source, examiner.design, found, done), examiner.goal
                if source.patch(files).files:  # one end of a session is nothing yet in a topology file
                    network = replace(source.load(files), events=())
                    side = Side(network, examiner.design, goal.seed, examiner.progress, jobs=goal.jobs)
            except (Unwritable, InputError):
                return None
            if side.result.undecided or {*side.prefixes_lost(examiner.before.side)} - {*found.verdict.lost}:
                return None
        return [fault for fault in side.faults if fault.after is None]

    return _onward(routers, faults)(frozenset())


def _onward(
    routers: list[str], faults: Callable[[frozenset[str]], list[Fault] | None]
) -> Callable[[frozenset[str]], list[str] | None]:
    @cache
    def rest(done: frozenset[str]) -> list[str] | None:
        known = Known(faults(done) or ())
        for router in (name for name in routers if name not in done):
            then = faults(done | {router})
            if then is not None and all(each in known for each in then) and (more := rest(done | {router})) is not None:
                return [router, *more]
        return None if len(done) < len(routers) else []

    return rest


def _partly(source: Source, design: str, found: Found, done: frozenset[str]) -> Files:
    if source.network.fabric:
        files: Files = {}
        for change in found.changes:
            files = source.edited(files, source.load(files), design, [s for s in change.steps if s.router in done])
        return files
    # One entry can stand for steps of several changes, and each of those sees what the others made of it.
    steps = [step for change in found.changes for step in change.steps if step.router in done]
    return source.edited({}, source.network, design, steps)
