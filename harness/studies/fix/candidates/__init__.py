"""The changes that are worth a trial, from the faults that are left and their causes."""

from collections.abc import Iterator
from itertools import islice

from harness.checks.faults import Fault
from harness.patches.draft import Drafts
from harness.sim.underlay.addresses import version_of
from harness.studies.fix.candidates import mends, oddities, preferences, sessions
from harness.studies.fix.candidates.change import Change
from harness.studies.fix.examiner import Glance
from harness.studies.fix.situation import Situation

_SITUATIONS, _FAULTS = 2, 3  # that candidates are drawn from; the others' turn comes when those are gone


def candidates(glance: Glance, drafts: Drafts, guessing: bool = True) -> list[Change]:
    """Those that mend a cause come first. Without `guessing`, the others only bring up what was meant to be up."""
    found: dict[Change, None] = {}
    for situation, faults in glance.troubles[:_SITUATIONS]:
        unlike = {(fault.kind, fault.routers, ":" in fault.prefix): fault for fault in faults}
        chosen = list(islice(unlike.values(), _FAULTS))
        chosen += [detour for fault in chosen for detour in _leading_to(situation, fault)]
        versions = sorted({version_of(fault.prefix) for fault in chosen}) if situation.network.fabric else []
        if versions:
            causes = [cause for fault in chosen for cause in situation.causes(fault)]
            found |= dict.fromkeys(mends.for_causes(situation, causes, drafts))
        if guessing:
            found |= dict.fromkeys(each for fault in chosen for each in _around(situation, fault))
        for version in versions if guessing else ():
            found |= dict.fromkeys(mends.for_suspects(situation, oddities.causes(situation, version), drafts))
            found |= dict.fromkeys(oddities.changes(situation, version))
    return sorted(found, key=lambda each: each.guess)


def _leading_to(situation: Situation, fault: Fault) -> Iterator[Fault]:
    """Where a router without BGP drops packets, those near it could send them another way."""
    routers = situation.network.routers
    if fault.kind == "blackholes" and (mute := [n for n in fault.routers if n in routers and not routers[n].bgp]):
        near = situation.nearest(mute[0], [name for name in routers if routers[name].bgp], sessions.NEAR)
        yield fault._replace(kind="deflections", routers=tuple(near))


def _around(situation: Situation, fault: Fault) -> Iterator[Change]:
    fault = fault._replace(routers=tuple(name for name in fault.routers if name in situation.network.routers))
    if not situation.network.fabric:
        yield from preferences.of_topology(situation, fault)
    yield from sessions.more_routes(situation, fault)
    if fault.kind != "blackholes":
        yield from sessions.own_next_hops(situation, fault)
        yield from sessions.more_paths(situation, fault)
        yield from preferences.med_options(situation, fault)
        yield from preferences.costs(situation, fault)
