"""Why a router lacks a route: back from it over the sessions, to the routers that have the route."""

from collections import deque
from collections.abc import Iterator

from harness.model.settings.bgp import Neighbour
from harness.model.settings.place import Cause
from harness.sim.bgp.causes.notes import telling, why_unmade
from harness.sim.bgp.causes.refusals import why_refused, why_unresolved
from harness.sim.bgp.causes.scene import Scene
from harness.sim.bgp.causes.sessions import not_activated, why_down
from harness.sim.bgp.causes.wording import cause, cited, line
from harness.sim.bgp.paths import Sort
from harness.sim.bgp.sending import entry_of
from harness.sim.bgp.sessions import End, Failure

_MOST = 4
_USUAL = ("not-reflected", "as-loop", "as-loop-out", "originator")
"""These stop routes in every sound network, and so count only if nothing else does."""


def why_missing(scene: Scene, router: str) -> list[Cause]:
    node = scene.ribs.fabric.nodes.get(router)
    if node is None:
        return []
    if found := list(beaten(scene, router)):
        return found
    if scene.used(router):
        return list(_not_forwarded(scene, router))
    if node.bgp is None:
        text = f"{router} runs no BGP{cited(node.at)}, and no other protocol brings it {scene.prefix}"
        return [cause("no-bgp", text, [node.at], [router], scene.prefix)]
    stops = list(_Search(scene, router))
    telling_ones = [each for each in stops if each[0].kind not in _USUAL] or stops
    found = [each for stop in list(dict.fromkeys(telling_ones))[:_MOST] for each in stop]
    return found if any(each.kind not in _USUAL for each in found) else [*found, *_no_session(scene, router, found)]


def beaten(scene: Scene, router: str) -> Iterator[Cause]:
    """If the router uses another protocol's route, although BGP has one from a neighbour or that one discards."""
    entry, used = scene.ribs.best(router, scene.prefix), scene.used(router)
    if entry is None or entry.route.protocol == "bgp" or (entry.gateways and not (used and used[0].advert)):
        return
    kind = entry.route.protocol if entry.gateways else f"discarding {entry.route.protocol}"
    text = f"{router} uses {'an' if kind[0] in 'aio' else 'a'} {kind} route to {scene.prefix}{cited(entry.at)}"
    if used and used[0].advert:
        text += f", whose distance of {entry.distance} beats BGP's {used[0].distance}"
    yield cause("beaten" if entry.gateways else "discard", text, [entry.at], [router], scene.prefix)


def _not_forwarded(scene: Scene, router: str) -> Iterator[Cause]:
    """Of a router that has chosen a path."""
    prefix, best, bgp = scene.prefix, scene.used(router)[0], scene.nodes[router].post.bgp
    entry, family = scene.ribs.best(router, prefix), scene.family(router)
    if best.advert is None:
        if entry is None or not entry.gateways:
            at = scene.made_at(router, best)
            text = f"{router} announces {prefix}{cited(at)}, and has no route that leads there"
            yield cause("announced-only", text, [at], [router], prefix)
    elif entry is None and router not in scene.state.settled[prefix]:
        at = family.where("into_rib") if bgp.installs else bgp.where("installs")
        yield cause("not-installed", f"{line(at, router)} keeps {prefix} out of {router}'s RIB", [at], [router], prefix)
    elif best.via and best.via.address.version < scene.version:
        start = f"{router}'s next hop for {prefix} is the IPv4 address {best.via.address}, which IPv6 cannot follow"
        for end in [leg.end for leg in scene.way(router, best) if leg.end.address == best.via.address][-1:]:
            text = f"{start}: {end.name}'s {end.interface} has no IPv6 address{cited(end.neighbour.at)}"
            yield cause("next-hop-family", text, [end.neighbour.at], [end.name, router], end.interface)
    elif best.via and not (entry and any(each.node for each in entry.gateways)):
        found = scene.ribs.resolve(router, best.via.address)
        at = found.entry.at if found else bgp.at
        if entry is None:
            yield from (each for each in scene.ribs.why_no_route(router, prefix) if each.kind == "rib-filter")
        how = "is on a link where no node has it" if entry and entry.gateways else "leads to a route that discards"
        how = how if entry else "does not get the route into the RIB"
        text = f"{router}'s next hop {best.via.address} for {prefix} {how}{cited(at)}"
        yield cause("dead-next-hop", text, [at], [router], best.via.address)


class _Search:
    """Yields the causes at each place where the route stops, the nearest first."""

    def __init__(self, scene: Scene, router: str) -> None:
        self._scene, self._sessions = scene, scene.state.stage.sessions
        self._failures = telling(self._sessions.failures)
        self._queue: deque[tuple[str, End | None]] = deque([(router, None)])  # each with its end towards the router
        self._seen = {router}
        bgp = scene.ribs.fabric.nodes[router].bgp
        self._is_within = any(n.used and bgp and n.post.bgp.public_asn == bgp.public_asn for n in scene.nodes.values())

    def __iter__(self) -> Iterator[tuple[Cause, ...]]:
        scene = self._scene
        while self._queue:
            name, onward = self._queue.popleft()
            for unmade in scene.state.origins.unmade:
                if (unmade.router, unmade.prefix) == (name, scene.prefix):
                    yield (why_unmade(unmade),)
            for end in self._sessions.ends.get(name, ()):
                # Once the AS has the route, what keeps it from coming in elsewhere, or from coming back, is no cause.
                if self._is_within and onward and end.sort is Sort.EXTERNAL:
                    continue
                if onward is None or self._passes(end.neighbour, end.sort is Sort.INTERNAL, onward):
                    yield from filter(None, [self._over(end.far)])
            for failure in self._failures:
                if self._would_bring(failure, name, onward):
                    yield tuple(why_down(scene.ribs, failure))

    def _is_client(self, neighbour: Neighbour | None) -> bool:
        return bool(neighbour and any(each.client for each in neighbour.families.values()))

    def _passes(self, neighbour: Neighbour | None, internal: bool, onward: End) -> bool:
        """Whether a route from that neighbour would go on."""
        reflected = internal and onward.sort is Sort.INTERNAL
        return not reflected or self._is_client(neighbour) or self._is_client(onward.neighbour)

    def _over(self, end: End) -> tuple[Cause, ...]:
        """`end` is the neighbour's."""
        scene, node = self._scene, self._scene.nodes.get(end.name)
        if node is None or not (node.used or node.shadow or any(path.neighbour for path in node.held)):
            if end.name not in self._seen and scene.version in end.versions:
                self._seen.add(end.name)
                self._queue.append((end.name, end))
            return ()
        if scene.version in end.versions:
            return tuple(why_refused(scene, end)) if end in node.post.outlets and not end.node.speaker else ()
        others = (each for each in self._sessions.ends[end.name] if each.far.name == end.far.name)
        if any(scene.version in each.versions for each in others) or not self._sends(end.name, end.far.name):
            return ()
        return tuple(not_activated(end, scene.version))

    def _sends(self, holder: str, receiver: str) -> bool:
        """Whether a session would bring the route, as far as reflection goes."""
        nodes, used = self._scene.ribs.fabric.nodes, self._scene.used(holder)
        ours, theirs = nodes[holder].bgp, nodes[receiver].bgp
        if not (used and ours and theirs):
            return False
        reflects = any(map(self._is_client, ours.neighbours))
        return used[0].sort is not Sort.INTERNAL or reflects or ours.asn != theirs.asn

    def _would_bring(self, failure: Failure, name: str, onward: End | None) -> bool:
        mine, bgp = failure.node.name == name, self._scene.ribs.fabric.nodes[name].bgp
        other = failure.other if mine else failure.node.name
        if bgp is None or not (mine or failure.other == name):
            return False
        if other is None or other == name:  # nobody knows what it would have sent
            return not any(each.used for each in self._scene.nodes.values()) or bgp.is_internal(failure.neighbour)
        internal = failure.node.bgp is not None and failure.node.bgp.is_internal(failure.neighbour)
        if onward and mine and not self._passes(failure.neighbour, internal, onward):
            return False
        return self._sends(other, name)


def _no_session(scene: Scene, router: str, found: list[Cause]) -> Iterator[Cause]:
    """With the router at which the route enters its AS."""
    nodes, prefix = scene.ribs.fabric.nodes, scene.prefix
    bgp, node = nodes[router].bgp, scene.nodes.get(router)
    assert bgp
    unresolved = [each for path in (node.held if node else ()) for each in why_unresolved(scene, router, path)]
    yield from unresolved
    peers = {end.far.name for end in scene.state.stage.sessions.ends[router]}
    holders = (n for n, each in scene.nodes.items() if each.used and each.post.bgp.public_asn == bgp.public_asn)
    exits = [name for name in holders if entry_of(scene.used(name)[0], name)[0] == name and name not in peers]
    if exits and not unresolved:
        text = (
            f"{router} has no session with {exits[0]}, where {prefix} enters, nor with a reflector that passes it on: "
            f"{line(bgp.at, router)} has no such neighbour"
        )
        yield cause("no-session", text, [bgp.at], [router, exits[0]], exits[0])
    elif not (found or unresolved):
        yield cause("not-offered", f"no neighbour offers {router} a route to {prefix}", [], [router], prefix)
