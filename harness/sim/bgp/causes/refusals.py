"""Why a route that one router has does not become its neighbour's."""

from collections.abc import Iterator

from harness.model.settings import policy as p
from harness.model.settings.place import NOWHERE, Address, Cause, Place
from harness.sim.bgp.causes.scene import Scene
from harness.sim.bgp.causes.sessions import without_policy
from harness.sim.bgp.causes.wording import cause, cited, line, taken_for_external
from harness.sim.bgp.paths import Advert, Path, Refusal, Sort
from harness.sim.bgp.sessions import End, must_be_connected
from harness.sim.bgp.stage import barred_at


def why_refused(scene: Scene, end: End) -> Iterator[Cause]:
    """`end` is that of the router which has the route."""
    sender, receiver = scene.nodes[end.name], scene.nodes[end.far.name]
    outlet = sender.post.outlets[end]
    every = sender.sends(outlet)
    for sent in [each for each in every if not isinstance(each, Refusal)] or every:  # Add-Paths has several
        if isinstance(sent, Refusal):
            paths = [*filter(None, [sender.shadow]), *sender.used, *sender.held]
            yield _not_sent(scene, end, next((it for it in paths if sender.send(outlet, it) == sent), paths[0]), sent)
        elif isinstance(received := receiver.receive(sent), Refusal):
            yield _not_accepted(scene, end.far, sent, received)
        elif received not in receiver.valid:
            yield from why_unresolved(scene, end.far.name, received)


def _not_sent(scene: Scene, end: End, path: Path, refusal: Refusal) -> Cause:
    name, other, prefix, kind = end.name, end.far.name, scene.prefix, refusal.kind
    family = end.neighbour.families[scene.version]
    at, fault, subject, more = end.neighbour.at, name, end.neighbour.name, NOWHERE
    match kind:
        case "rfc8212-out":
            return without_policy(end, inbound=False)
        case "filter-out":
            at, more = refusal.at, family.where("outbound")
            reason = _rejected(at, more)
        case "not-reflected":
            source = path.advert.sender.node if path.advert else name
            reason = (
                f"it has it from {source} over iBGP, and neither is its client: "
                f"{line(at, name)} has no {'`cluster`' if end.node.dialect == 'junos' else 'route-reflector-client'}"
            )
        case "client-to-client":
            at = end.bgp.where("reflects_among_clients")
            reason = f"{line(at, name)} turns reflection between clients off"
        case "suppressed":
            aggregate = scene.nodes[name].suppressor(path)
            assert aggregate
            at, subject, reason = aggregate.at, aggregate.prefix, f"the aggregate {aggregate.prefix} suppresses it"
            reason += cited(at)
        case "inactive":
            entry = scene.ribs.candidates(name, prefix)[0]
            at, subject = entry.at, prefix
            reason = f"it uses a {entry.route.protocol} route{cited(at)}, and announces only routes in use"
        case "remote-as-internal":
            at = end.neighbour.where("asn")
            reason = taken_for_external(at, name)
        case "as-loop-out":
            reason = f"its path has AS {refusal.detail}{cited(at)}"
        case _:
            fault, at = _community_from(scene, name, path, refusal.detail)
            subject, reason = prefix, f"it has the community {kind}, from {line(at, fault)}"
    return cause(kind, f"{name} does not send {prefix} to {other}: {reason}", [at, more], [fault, name, other], subject)


def _rejected(at: Place, applied: Place) -> str:
    if at == applied and at.file:
        return f"what {at} names is not defined, or has no entry that lets it pass"
    return f"{line(at, 'its policy')} rejects it" + (f", as applied at {applied}" if applied.file else "")


def _community_from(scene: Scene, router: str, path: Path, community: str) -> tuple[str, Place]:
    found = scene.setter(router, path, lambda each: isinstance(each, p.ChangeCommunities) and community in each.add)
    return found or (next(reversed([router, *(leg.end.name for leg in scene.way(router, path))])), NOWHERE)


def _not_accepted(scene: Scene, end: End, advert: Advert, refusal: Refusal) -> Cause:
    name, kind, at, more = end.name, refusal.kind, end.neighbour.at, NOWHERE
    match kind:
        case "rfc8212-in":
            return without_policy(end, inbound=True)
        case "filter-in":
            at, more = refusal.at, end.neighbour.families[scene.version].where("inbound")
            reason = _rejected(at, more)
        case "cluster-id":
            at, more = (each.bgp.where("cluster_id") for each in (end, end.far))
            reason = f"it has been through a reflector with the cluster ID of {line(at, name)}"
        case "originator":
            at = end.bgp.where("router_id")
            reason = f"it comes from {advert.exit}, under the router ID of {line(at, name)}"
        case "as-loop":
            reason = f"its path has AS {refusal.detail}, and {line(at, name)} has no allowas-in for that"
        case "next-hop-own":
            reason = f"its next hop {refusal.detail} is {name}'s own address{cited(at)}"
        case "first-as":
            reason = f"its path does not start with AS {end.far.asn}, as {line(at, name)} requires"
        case "confederation":
            at, more = end.bgp.where("members"), end.far.bgp.where("members")
            reason = f"{line(at, name)} and {line(more, end.far.name)} differ on whether they share a confederation"
        case _:
            reason = "its path has AS 0"
    text = f"{name} does not accept {scene.prefix} from {end.far.name}: {reason}"
    return cause(kind, text, [at, more], [name, end.far.name], end.neighbour.name)


def why_unresolved(scene: Scene, router: str, path: Path) -> Iterator[Cause]:
    """Of a path whose next hop is of no use."""
    if path.via is None:
        return
    ribs, address, way = scene.ribs, path.via.address, list(scene.way(router, path))
    start, at = f"{router} cannot resolve next hop {address}", way[0].end.far.neighbour.at if way else NOWHERE
    inside = [leg for leg in way if leg.received.via and leg.received.via.address == address]
    inside = [leg for leg in inside if leg.end.sort is not Sort.EXTERNAL]
    setter = scene.setter(router, path, lambda each: each == p.SetNextHop(address))
    if scene.nodes[router].kind.host and scene.nodes[router].leads_to_itself(path):
        text = f"{start} for {scene.prefix}, as that is the prefix itself{cited(at)}"
        yield cause("next-hop-is-prefix", text, [at], [router], scene.prefix)
        return
    own = ribs.links.holds(router, address)
    if not own and (found := ribs.resolve(router, address)) and (bar := barred_at(ribs.fabric.nodes[router], found)):
        text = f"{start}: {line(bar, router)} does not let its route to {found.prefix} do that"
        yield cause("next-hop-barred", text, [bar], [router], address)
        return
    if not own and path.via.connected and ribs.resolve(router, address):
        text = f"{start}: it is on no link of its own, and {line(at, router)} has no ebgp-multihop"
        yield cause("next-hop-not-connected", text, [at], [router], way[0].end.far.neighbour.name if way else address)
        return
    neighbour = must_be_connected(ribs.fabric.nodes[router]).get(address)
    if not own and neighbour and ribs.resolve(router, address):
        why = f"{line(neighbour.at, router)} names it as a neighbour without ebgp-multihop"
        why = taken_for_external(neighbour.at, router) if neighbour.taken_for_external else why
        text = f"{start}: it is on no link of its own, and {why}"
        yield cause("next-hop-not-connected", text, [neighbour.at], [router], neighbour.name)
        return
    below = [] if own else ribs.why_no_route(router, address)
    if setter:
        text = f"{start}, which {line(setter[1], setter[0])} sets" + ", as it is its own" * own
        yield cause("next-hop-set", text, [setter[1]], [setter[0], router], address)
    elif inside and not ribs.links.holds(inside[-1].end.name, address) and inside[-1].sent.route.next_hop:
        yield _not_self(scene, inside[-1].end, start, address, own)
    else:
        yield cause("next-hop", start + ", as it is its own" * own + cited(at), [at], [router], address)
    yield from below


def _not_self(scene: Scene, end: End, start: str, address: Address, own: bool) -> Cause:
    links = (held.network for held in end.node.addresses if address in held.network)
    subnet = max(links, key=lambda each: each.prefixlen, default=address)
    known = any(str(subnet) in igp.prefixes for igp in scene.ribs.underlay.igps)
    rest = (
        "that address is its own" if own else f"it has no route to {subnet}" if known else f"{subnet} is not in the IGP"
    )
    at = end.neighbour.at
    lack = "export policy with `next-hop self`" if end.node.dialect == "junos" else "next-hop-self"
    text = f"{start}: {line(at, end.name)} has no {lack}, and {rest}"
    return cause("next-hop-self", text, [at], [end.name, end.far.name], end.neighbour.name)
