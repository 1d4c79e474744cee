"""Changes to the lines that a cause names, in configurations."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from ipaddress import ip_network
from itertools import pairwise, permutations

from harness.importers.configs.outline import far_nodes
from harness.model.settings.bgp import Neighbour
from harness.model.settings.fabric import Fabric, Port
from harness.model.settings.place import Address, Cause, Place, Version
from harness.patches.draft import Drafts
from harness.patches.steps import AddStatic, NeighbourOption, Remove, SetNeighbour, SetRouter, Unwritable
from harness.studies.fix.candidates.adjacencies import PROTOCOLS, for_adjacency, into_igp, into_other_area
from harness.studies.fix.candidates.change import Change, change
from harness.studies.fix.candidates.ends import asn_shown, facing, holder_of, new_ends, option
from harness.studies.fix.situation import Situation

# By the kind of cause: the kind of change, and a word that a line must have to be taken out.
_REMOVALS = {
    "weight": ("weight", "wei"),
    "local-preference": ("preference", "local-pref"),
    "next-hop-set": ("next-hop-self", "next-hop"),
    "shutdown": ("session", "shut"),
    "passive": ("session", "passive"),
    "ttl-security": ("session", "ttl-sec"),
    "update-source": ("session", "update-s|local-address"),
    "cluster-id": ("cluster-id", "cluster-id"),
    "client-to-client": ("client", "client-to-client|client-reflect"),
    "beaten": ("static", "route "),
    "interface-down": ("igp", "shut|disable"),
    "ospf-passive": ("igp", "passive"),
    "isis-passive": ("igp", "passive"),
    "rip-passive": ("igp", "passive"),
    "ospf-network-type": ("igp", "point-to|broadcast|interface-type"),
    "isis-network-type": ("igp", "point-to"),
    "isis-level": ("igp", "circuit-type|is-type|disable"),
    "isis-overload": ("igp", "overload"),
    "isis-metric-style": ("igp", "metric-style"),
    "ospf-area-kind": ("igp", "stub|nssa"),
    "ospf-priority": ("igp", "priority"),
    "ospf-mtu": ("igp", "mtu"),
    "isis-mtu": ("igp", "mtu"),
}
_OF_SESSIONS = ("no-neighbour", "no-family", "not-activated", "remote-as", "update-source", "multihop", "shutdown")
_MOST_NOTES = 12
_VERSIONS: tuple[Version, ...] = (4, 6)


def for_causes(situation: Situation, causes: Sequence[Cause], drafts: Drafts) -> Iterator[Change]:
    """A session or an adjacency that is down can be behind a fault whose own causes do not name it."""
    yield from _mends(situation, causes, drafts)
    notes = [] if situation.after else situation.explainer().notes()[:_MOST_NOTES]
    yield from for_suspects(situation, (each for each in notes if each not in causes), drafts)


def for_suspects(situation: Situation, suspects: Iterable[Cause], drafts: Drafts) -> Iterator[Change]:
    return (replace(each, guess=True) for each in _mends(situation, suspects, drafts))


def _mends(situation: Situation, causes: Iterable[Cause], drafts: Drafts) -> Iterator[Change]:
    fabric = situation.plan.network.fabric
    assert fabric
    mender = _Mender(situation, fabric, drafts)
    for cause in dict.fromkeys(causes):
        if cause.routers and fabric.nodes.keys() >= set(cause.routers):
            down = cause.kind.startswith(PROTOCOLS) or cause.kind in _OF_SESSIONS
            yield from (replace(each, restores=down) for each in mender.mend(cause))


class _Mender:
    def __init__(self, situation: Situation, fabric: Fabric, drafts: Drafts) -> None:
        self._situation, self._network, self._fabric, self._drafts = situation, situation.plan.network, fabric, drafts

    def mend(self, cause: Cause) -> Iterator[Change]:
        router, version = cause.routers[0], _version(cause)
        removals = (
            self._removals(cause.routers, cause.places, *_REMOVALS[cause.kind]) if cause.kind in _REMOVALS else ()
        )
        if cause.kind.endswith("passive"):  # rather than a second line that undoes it
            yield from removals
        if cause.kind.startswith(PROTOCOLS):
            yield from for_adjacency(self._fabric, cause)
        yield from removals
        match cause.kind:
            case "not-in-igp":
                yield from into_igp(self._fabric, router, cause.subject, version)
            case "ospf-backbone" if "/" in cause.subject:
                yield from into_other_area(self._fabric, router, cause.subject)
            case "no-igp" | "no-igp-path":
                yield from into_other_area(self._fabric, router, cause.subject)
                yield from self._statics(cause)
            case "resolve-via-default":
                step = SetRouter(router, "resolve-via-default", version=version)
                yield change("igp", f"let {router} resolve next hops by its default route", step)
            case "rfc8212-in" | "rfc8212-out":
                text = f"let {router} exchange all routes with eBGP neighbours that have no policy"
                yield change("policy", text, SetRouter(router, "no-policy-needed"))
            case "router-id" | "originator":
                for name in (each for each in cause.routers if each in self._network.routers):
                    own = str(self._network.routers[name].loopback)
                    yield change("router-id", f"give {name} the router ID {own}", SetRouter(name, "router-id", own))
            case "no-neighbour":
                yield from self._missing_end(*cause.routers)
                yield from self._from_loopback(*cause.routers)
            case "no-family":
                yield from self._common_family(*cause.routers)
            case "no-such-address":
                yield from self._nearly_named(cause)
        bgp = self._fabric.nodes[router].bgp
        for neighbour in (each for each in (bgp.neighbours if bgp else ()) if each.name == cause.subject):
            yield from self._of_neighbour(cause, neighbour, version)

    def _removals(self, routers: Sequence[str], places: Iterable[Place], kind: str, word: str) -> Iterator[Change]:
        for place in places:
            try:
                draft, number = self._drafts.at(place)
                text = draft[number]
            except Unwritable:
                continue
            if re.search(word, text, re.I) and not re.search("password|key|secret", text, re.I):
                owner = next((name for name in routers if place.file in _files(self._fabric, name)), routers[0])
                skip = sum(draft[earlier] == text for earlier in range(1, number))
                yield change(kind, f"remove `{text}` from {owner}", Remove(owner, kind, place.file, text, skip))

    def _of_neighbour(self, cause: Cause, neighbour: Neighbour, version: Version) -> Iterator[Change]:
        router = cause.routers[0]
        peer = next(iter(far_nodes(self._fabric, router, neighbour)), "")

        def setting(kind: str, text: str, what: NeighbourOption, value: int | str | None = None) -> Iterator[Change]:
            step = SetNeighbour(router, peer, what, neighbour.name, version, value)
            yield change(kind, f"on {router}, {text.format(peer)}", step)
            if neighbour.group:
                text = text.format(f"the group {neighbour.group}")
                yield change(kind, f"on {router}, {text}", replace(step, whole_group=True))

        ours, theirs = self._fabric.nodes[router].bgp, self._fabric.nodes[peer].bgp if peer else None
        match cause.kind:
            case "next-hop-self":
                yield from setting("next-hop-self", "set next-hop-self towards {}", "next-hop-self")
                for reflector, client in ((peer, each) for each in self._clients(peer) if each != router):
                    text = f"let {reflector} give itself as the next hop of all routes to {client}"
                    steps = option(self._network, reflector, client, "next-hop-force", version)
                    yield from [change("next-hop-self", text, *steps, guess=True)] * bool(steps)
            case "not-activated":
                yield from setting("activation", f"activate IPv{version} towards {{}}", "activate")
            case "not-reflected":
                yield from (replace(each, guess=True) for each in setting("client", "reflect routes for {}", "client"))
            case "multihop" | "next-hop-not-connected":
                yield from setting("session", "allow several hops to {}", "multihop")
            case "remote-as" if ours and theirs:
                asn = asn_shown(self._fabric, peer, router)
                yield from setting("session", f"expect AS {asn} of {{}}", "asn", asn)
            case "update-source" if peer and (far := facing(self._fabric, peer, router, version)) and far.address:
                if interface := holder_of(self._fabric.nodes[router], far.address):
                    yield from setting("session", "connect to {} from the address that it expects", "source", interface)

    def _clients(self, reflector: str) -> list[str]:
        sessions = self._situation.plan.sessions
        return [each.b for each in sessions if each.client and each.a == reflector][:_MOST_NOTES]

    def _missing_end(self, router: str, peer: str, *_: str) -> Iterator[Change]:
        node, theirs = self._fabric.nodes[peer], facing(self._fabric, peer, router)
        if not (theirs and theirs.address and theirs.families):
            return
        on_link = (a.ip for a in node.addresses if theirs.address in a.network)
        named = node.interfaces.get(theirs.source) if isinstance(theirs.source, str) else None
        chosen = (a.ip for a in (named.addresses if named else ()) if a.version == theirs.address.version)
        source = next(chosen if named else on_link, None) if isinstance(theirs.source, str | None) else theirs.source
        inside, version = bool(node.bgp and node.bgp.is_internal(theirs)), max(theirs.families)
        version = theirs.address.version if theirs.address.version in theirs.families else version
        if not source:
            return
        for client in (False, True)[: 1 + inside]:
            for step in new_ends(self._fabric, router, peer, theirs.address, source, version, client):
                yield change("session", f"on {router}, add {peer} as a {'client' if client else 'neighbour'}", step)

    def _from_loopback(self, router: str, peer: str, *_: str) -> Iterator[Change]:
        """The router may well know the peer, as by a listen range, but not by the address that it connects from."""
        node, known = self._fabric.nodes[peer], self._network.routers.get(peer)
        interface = holder_of(node, known.loopback) if known else None
        for each in node.bgp.neighbours if node.bgp and interface else ():
            if each.address and not each.source and router in far_nodes(self._fabric, peer, each):
                step = SetNeighbour(peer, router, "source", each.name, each.address.version, interface)
                yield change("session", f"on {peer}, connect to {router} from {interface}", step)

    def _common_family(self, *ends: str) -> Iterator[Change]:
        """Either end takes up one of the other's."""
        for router, peer in permutations(ends, 2):
            for version in _VERSIONS:
                if (theirs := facing(self._fabric, peer, router, version)) and version in theirs.families:
                    bgp = self._fabric.nodes[router].bgp
                    for own in (each for each in (bgp.neighbours if bgp else ()) if version not in each.families):
                        if peer in far_nodes(self._fabric, router, own):
                            step = SetNeighbour(router, peer, "activate", own.name, version)
                            yield change("activation", f"on {router}, activate IPv{version} towards {peer}", step)

    def _nearly_named(self, cause: Cause) -> Iterator[Change]:
        """A neighbour that nobody answers to, while some router waits in vain for this one."""
        router = cause.routers[0]
        for peer in self._network.routers:
            if peer != router and facing(self._fabric, peer, router) and not facing(self._fabric, router, peer):
                yield from self._missing_end(router, peer)

    def _statics(self, cause: Cause) -> Iterator[Change]:
        """At each router without the route on the way from the first named to the prefix."""
        try:
            block = ip_network(cause.subject)
        except ValueError:
            return
        owners = [
            name for name in self._network.routers if any(a.ip in block for a in self._fabric.nodes[name].addresses)
        ]
        router, routed = cause.routers[0], self._situation.seen.routed
        if (
            not routed
            or router not in self._network.routers
            or not (near := self._situation.nearest(router, owners, 1))
        ):
            return
        path, steps = self._situation.ways(router)[1][near[0]], []
        for here, onward in pairwise(path):
            gateway = self._gateway(here, onward, block.version)
            if gateway and cause.subject not in routed.tables.get(here, {}):
                steps.append(AddStatic(here, cause.subject, gateway))
        if steps:
            yield change("static", f"add a static route to {block} on {', '.join(s.router for s in steps)}", *steps)

    def _gateway(self, router: str, onward: str, version: int) -> Address | None:
        nodes = self._fabric.nodes
        ports = (far for name in nodes[router].interfaces for far in self._fabric.across(Port(router, name)))
        held = (a for far in ports if far.node == onward for a in nodes[onward].interfaces[far.interface].addresses)
        return next((a.ip for a in held if a.version == version and not a.is_link_local), None)


def _version(cause: Cause) -> Version:
    return 6 if re.search(r"IPv6|::|[0-9a-f]:[0-9a-f]+:", cause.text) else 4


def _files(fabric: Fabric, router: str) -> set[str]:
    node = fabric.nodes[router]
    return {each.at.file for each in (node, *node.igps, *filter(None, [node.bgp]))}
