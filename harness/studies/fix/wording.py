"""What `fix` has found, in words."""

from collections.abc import Iterator, Sequence

from harness.report.opening import Advice, Proposal
from harness.studies.fix.remedy import Cure, Remedy

_SHOWN = 6
_BY_HAND = "A filter or a discarding route does this, and may be meant. Remove it by hand, or use --accept"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1) if noun != 'prefix' else 'es' * (number != 1)}"


def _some(items: Sequence[object], indent: str = "  ") -> Iterator[str]:
    yield from (f"{indent}{item}" for item in items[:_SHOWN])
    yield from [f"{indent}... {len(items):,} in all"] * (len(items) > _SHOWN)


def title(cure: Cure) -> str:
    return "; ".join(cure.changes[:_SHOWN]) + f"; and {len(cure.changes) - _SHOWN} more" * (len(cure.changes) > _SHOWN)


def patch_lines(cure: Cure) -> Iterator[str]:
    for edit in cure.patch.edits:
        yield f"{edit.file}:{edit.line}"
        yield from (f"-{line}" for line in edit.removed)
        yield from (f"+{line}" for line in edit.added)


def account(cure: Cure) -> Iterator[str]:
    """Its price, its effect, and how to make it."""
    more = ((cure.sessions, "session"), (cure.paths, "path"))
    price = [counted(cure.lines, "line")] * bool(cure.lines)
    price += [f"{'+' if number >= 0 else '-'}{counted(abs(number), noun)}" for number, noun in more]
    real = {True: " Real routers confirm it.", False: " Real routers do not.", None: ""}[cure.confirmed]
    yield f"Price: {', '.join(price)}. The verdict is then {cure.result.findings.verdict}.{real}"
    told = [
        f"{move.router} from {move.before or 'no exit'} to {move.after or 'none'} ({counted(move.prefixes, 'prefix')})"
        for move in cure.moved[:3]
    ]
    rest = f", and {counted(len(cure.moved) - 3, 'other move')}" * (len(cure.moved) > 3)
    yield f"Traffic moves: {', '.join(told)}{rest}." if told else "No settled exit moves."
    if lost := cure.prefixes_lost:
        others = f" and {len(lost) - _SHOWN:,} more" * (len(lost) > _SHOWN)
        yield f"BGP then no longer brings {', '.join(lost[:_SHOWN])}{others} into the AS. Check that this is meant."
    if cure.search:
        yield str(cure.search)
    if "design" in cure.kinds:
        yield f"No order of routers was sought. `ibgplab render --design {cure.design}` writes what each would run."
    elif cure.order is None:
        yield "No order of routers was found in which no step makes things worse: change them together."
    elif cure.order[1:]:
        yield f"Change {', then '.join(cure.order)}."


def lines(remedy: Remedy) -> Iterator[str]:
    yield from _some(remedy.faults, "")
    yield from _some(remedy.causes)
    if remedy.by_hand:
        yield from [""] * bool(remedy.faults)
        yield f"{_BY_HAND}:"
        for fault, causes in list(remedy.by_hand.items())[:_SHOWN]:
            yield f"  {fault}"
            yield from _some(causes, "    ")
    for number, cure in [*enumerate(remedy.cures, start=1), *((0, each) for each in remedy.refuted)]:
        yield f"\n{f'Cure {number}' if number else 'Refuted'}: {title(cure)}"
        yield from (f"  {line}" for line in (*patch_lines(cure), *account(cure)))
    if remedy.cuts:
        yield "\nThese failures leave some routers no way to any exit, which only another link would cure:"
        yield from _some(remedy.cuts)
    yield from _outcome(remedy)


def advice(remedy: Remedy) -> Advice:
    cures = [Proposal(title(cure), [*patch_lines(cure)], [*account(cure)]) for cure in remedy.cures]
    remarks = [f"{_BY_HAND}."] * bool(remedy.by_hand) + [line.strip() for line in _outcome(remedy) if remedy.faults]
    return Advice([*map(str, remedy.causes)], cures, remarks)


def _outcome(remedy: Remedy) -> Iterator[str]:
    tried = f"{counted(remedy.tried, 'set')} of changes"
    if remedy.faults and not remedy.cures:
        yield f"\nNo cure was found in {tried}." + " More --time-limit may help." * (not remedy.complete)
        if remedy.closest:
            yield f"The closest is to {'; '.join(remedy.closest[0])}. It leaves:"
            yield from _some(remedy.closest[1])
    elif not remedy.complete:
        yield f"\nThe time limit ended the search after {tried}, so there may be a smaller cure."
    elif not (remedy.faults or remedy.by_hand):
        yield f"Nothing to fix: the verdict under {remedy.before.design} is {remedy.before.findings.verdict}."
    if remedy.unsure:
        yield "A fault could have gone unseen; `ibgplab check` says why."
