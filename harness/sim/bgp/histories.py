"""What follows from a tie in a route that BGP itself needs: one to a neighbour, or to a next hop."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache

from harness.model.prefixes import Prefix
from harness.model.settings.place import Address
from harness.sim.bgp.course import Course, State
from harness.sim.bgp.paths import Via
from harness.sim.bgp.sessions import End, Sessions
from harness.sim.underlay.ribs import Ribs
from harness.sim.underlay.ties import Ties, way_of

_MOST_SESSIONS = 4  # that are tried one by one


def indirect_ties(
    state: State, of_bgp: Mapping[Prefix, Collection[str]], course_of: Callable[..., Course], thorough: bool
) -> dict[Prefix, list[str]]:
    """By prefix, the routers whose route depends on timing, but not by their own choice among BGP's paths."""
    ribs = state.ribs
    addresses = ribs.fabric.holders if of_bgp else ()
    needed = {p: of_bgp[p] for each in addresses for p in ribs.around(each) if p in of_bgp}
    specific = {prefix: names for prefix, names in needed.items() if not prefix.endswith("/0")}
    below = Ties(ribs, specific).all() if specific else ribs.timing_ties
    found = {prefix: set(names) for prefix, names in below.items()}
    ties = {prefix: {*below.get(prefix, ()), *needed.get(prefix, ())} for prefix in (*below, *needed)}
    shaky = [end.key for end in state.stage.sessions if _is_shaky(ribs, end, ties)]
    others = [course_of([each]) for each in (ribs.underlay.others() if ribs.timing_ties else ())]
    if disputed := list(state.stage.disputed_next_hops()):
        others += [course_of([ribs.underlay], tracked=dict.fromkeys(disputed, each)) for each in (True, False)]
    if thorough and _is_interlocked(state):
        others += map(course_of, ribs.underlay.late_starts())
    if thorough and _cuts_sessions(state):
        others.append(course_of([ribs.underlay], lasting=True))
        for prefix in _restless(state) ^ _restless(others[-1].states[0]):
            found.setdefault(prefix, set()).update(state.stage.sessions.ends)
    for prefix, name in _outrun(state):
        found.setdefault(prefix, set()).add(name)
    losses = [[each] for each in shaky[:_MOST_SESSIONS]] + [shaky] * (len(shaky) > 1)
    for course in (*others, *(course_of([ribs.underlay], lost=each) for each in losses)):
        for prefix, name in _differences(ribs, course.states[-1].ribs):
            found.setdefault(prefix, set()).add(name)
    return {prefix: sorted(names) for prefix, names in found.items()}


def _is_interlocked(state: State) -> bool:
    """Whether BGP's routes go into an IGP, or can take the place of an IGP's that leads to some router."""
    ribs = state.ribs
    processes = (each for node in ribs.fabric.nodes.values() for each in node.igps)
    if any(each.protocol in (None, "bgp") for process in processes for each in process.redistributions):
        return True
    carried = (p for p in state.settled.keys() & ribs.prefixes_below if any(p in each for each in ribs.injected))
    if any(prefix.endswith("/0") for prefix in carried):
        return True
    needed = {prefix for each in ribs.fabric.holders for prefix in ribs.around(each) if prefix in state.settled}
    return any(
        path.advert and path.distance < entry.distance
        for prefix in needed
        for name, held in state.settled[prefix].held.items()
        for entry in ribs.candidates(name, prefix)[:1]
        for path in held
    )


def _cuts_sessions(state: State) -> bool:
    """Whether BGP's own routes take the way from a session, for good or now and then."""
    ribs, restless = state.ribs, _restless(state)
    if restless and any(prefix in restless for each in ribs.fabric.holders for prefix in ribs.around(each)):
        return True
    if not any(each.kind == "unreachable" for each in state.stage.sessions.failures):
        return False
    return not {end.key for end in Sessions(ribs.underlay.ribs())} <= {end.key for end in state.stage.sessions}


def _restless(state: State) -> set[Prefix]:
    return {*state.cycles, *(prefix for prefix, each in state.settled.items() if each.cycle)}


def _outrun(state: State) -> Iterator[tuple[Prefix, str]]:
    """With Add-Paths, bgpd hands zebra a route anew whenever any of its paths changes. Routes that lead through it
    and come in that instant stay inactive.
    """
    ribs = state.ribs
    for name, ends in state.stage.sessions.ends.items():
        if not any(family.add_paths for end in ends if end.frr for family in end.neighbour.families.values()):
            continue

        @cache
        def is_fleeting(via: Via, name: str = name) -> bool:
            found = None if via.interface else ribs.resolve(name, via.address)
            by_bgp = found and found.entry.route.protocol == "bgp" and found.prefix in state.settled
            return bool(found and by_bgp and state.settled[found.prefix].held.get(name, ())[1:])

        for prefix, each in state.settled.items():
            if any(path.via and is_fleeting(path.via) for path in each.used.get(name, ())):
                yield prefix, name


def _is_shaky(ribs: Ribs, end: End, ties: Mapping[Prefix, Collection[str]]) -> bool:
    """Whether its packets take a route that may be another, or equal paths of which some lose them or are too long."""
    address = end.far.address
    if address.is_link_local and address.version == 6:
        return False
    sent = ribs.deliver(end.name, address)
    if not sent.sure or (sent.spread and sent.hops + sent.spread > (end.far.neighbour.ttl_security or end.ttl)):
        return True
    if not any(prefix in ties for prefix in ribs.around(address)):
        return False
    return any(name in ties.get(prefix, ()) for name, prefix in _way(ribs, end.name, address))


def _way(ribs: Ribs, start: str, address: Address) -> Iterator[tuple[str, Prefix]]:
    """Each node that a packet passes, with the prefixes that it looks up, but for those where nothing can go wrong."""
    names = [start]
    for name in (each for each in names if not ribs.links.holds(each, address)):
        for prefix in ribs.around(address):
            entry = ribs.best(name, prefix)
            if not (entry and entry.arbitrary):  # of an IGP's equal paths, any will do
                yield name, prefix
            if entry:
                names += {each.node for each in ribs.towards(name, entry, address) if each.node} - {*names}
                break


def _differences(ribs: Ribs, other: Ribs) -> Iterator[tuple[Prefix, str]]:
    routers = [name for name, node in ribs.fabric.nodes.items() if node.role == "router"]
    for prefix in {*ribs.prefixes, *other.prefixes}:
        yield from ((prefix, n) for n in routers if way_of(ribs.best(n, prefix)) != way_of(other.best(n, prefix)))
