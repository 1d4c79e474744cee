"""Brings redistribution to rest: what an IGP takes from a RIB can change what that RIB, or another, holds."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TypeAlias

from harness.model.prefixes import Prefix
from harness.model.settings.router import RouterSettings
from harness.sim.underlay.igp import Igp, Injected, Injection
from harness.sim.underlay.ribs import Ribs

_ROUNDS = 64
_MOST_TRIED = 8
_NEAREST_IGP = 100  # as a distance

_State: TypeAlias = Sequence[Injected]


def settle(igps: Sequence[Igp], ribs_of: Callable[[_State], Ribs], start: _State) -> Ribs:
    """At first all routers act at once. If that goes round in circles, the order matters, and they take turns."""
    nodes = list(dict.fromkeys(node for igp in igps for node in igp.injectors))
    ribs, circle = _run(igps, ribs_of, start, [nodes])
    if circle:
        ribs, restless = _run(igps, ribs_of, ribs.injected, [[node] for node in nodes])
        ribs.unsettled = {*ribs.unsettled, *_changing(restless)}
        ribs.raced = {prefix for prefix in _changing(circle) if prefix not in ribs.unsettled}
    for igp, injected in zip(igps, ribs.injected, strict=True):
        ribs.unsettled = {*ribs.unsettled, *(p for p, each in injected.items() if igp.counts_for_ever(p, each))}
    return ribs


def other_ends(ribs: Ribs) -> Iterator[Ribs]:
    """Where else it can rest."""
    igps, ribs_of = ribs.underlay.igps, partial(Ribs, ribs.underlay, ribs.selection)
    known = [ribs.injected]
    for early in _other_starts(ribs):
        if early not in known and (end := settle(igps, ribs_of, early)).injected not in known:
            known.append(end.injected)
            yield end


def _other_starts(ribs: Ribs) -> Iterator[_State]:
    """One IGP converges last: everywhere, or at a router that joins it to another. Or one router redistributes
    first, or last.
    """
    igps, ribs_of = ribs.underlay.igps, partial(Ribs, ribs.underlay, ribs.selection)
    nodes = list(dict.fromkeys(node for igp in igps for node in igp.injectors))
    nothing: _State = [{} for _ in igps]
    joining = [[name] for name in nodes if _joins_igps(ribs.fabric.nodes[name])]
    for deaf in [ribs.fabric.nodes, *(joining[:_MOST_TRIED] if joining[1:] else ())] if nodes else ():
        for late in igps:
            yield _run(igps, partial(ribs_of, unheard={(node, late) for node in deaf}), nothing, [nodes])[0].injected
    for name in islice((each for each in nodes if _is_beatable(ribs, each)), _MOST_TRIED) if nodes[1:] else ():
        for first in ([name], [node for node in nodes if node != name]):
            yield _run(igps, ribs_of, nothing, [first])[0].injected


def _is_beatable(ribs: Ribs, name: str) -> bool:
    """Whether it redistributes floating static routes or iBGP's, and an IGP has a route that can replace one."""
    node = ribs.fabric.nodes[name]
    sources = {each.protocol for igp in node.igps for each in igp.redistributions}
    floating = {each.prefix for each in node.statics if each.distance >= _NEAREST_IGP} if "static" in sources else ()
    for prefix in (prefix for injected in ribs.injected for prefix in injected) if floating or "bgp" in sources else ():
        chosen = ribs.selection[prefix].get(name) if "bgp" in sources and prefix in ribs.selection else None
        if prefix in floating or (chosen and chosen.distance >= _NEAREST_IGP):
            return True
    return False


def _joins_igps(node: RouterSettings) -> bool:
    sources = {each.protocol for igp in node.igps for each in igp.redistributions}
    return len(node.igps) > 1 and not sources.isdisjoint((None, "ospf", "isis", "rip"))


def _run(
    igps: Sequence[Igp], ribs_of: Callable[[_State], Ribs], state: _State, turns: list[list[str]]
) -> tuple[Ribs, list[_State]]:
    """The last RIBs, and the states that recur if they are not at rest."""
    ribs = ribs_of(state)
    history = [state]
    starts = [0]  # where each round begins in the history
    for _ in range(_ROUNDS):
        for nodes in turns:
            state = [_renewed(igp, injected, ribs, nodes) for igp, injected in zip(igps, ribs.injected, strict=True)]
            if state != ribs.injected:
                ribs = ribs_of(state)
                history.append(state)
        if starts[-1] == len(history) - 1:
            return ribs, []
        for start in starts:
            if history[start] == state:
                return ribs, history[start:]
        starts.append(len(history) - 1)
    return ribs, history[starts[-2] :]


def _renewed(igp: Igp, injected: Injected, ribs: Ribs, nodes: Collection[str]) -> Injected:
    acting = [node for node in nodes if node in igp.injectors]
    if not acting:
        return injected
    found: dict[Prefix, list[Injection]] = {}
    for prefix, injections in injected.items() if len(acting) < len(igp.injectors) else ():
        if kept := [each for each in injections if each.node not in acting]:
            found[prefix] = kept
    for node in acting:
        for prefix, injection in igp.injections(ribs, node):
            found.setdefault(prefix, []).append(injection)
    return {prefix: tuple(sorted(each, key=lambda injection: injection.node)) for prefix, each in found.items()}


def _changing(states: list[_State]) -> set[Prefix]:
    return {
        prefix
        for state in states[1:]
        for first, later in zip(states[0], state, strict=True)
        for prefix in {*first, *later}
        if first.get(prefix) != later.get(prefix)
    }
