"""Changes to lines that stand out in configurations. A fault can be far from them, so that no cause names them."""

from collections.abc import Iterator
from itertools import islice, permutations

from harness.model.settings.fabric import Fabric, Port
from harness.model.settings.igp import Isis, Ospf
from harness.model.settings.place import Cause, Version
from harness.patches.steps import Igp, SetIgp
from harness.patches.writer import process_of
from harness.studies.fix.candidates.change import Change, change
from harness.studies.fix.candidates.ends import option
from harness.studies.fix.situation import Situation

_MOST = 4  # of each kind
_PROTOCOLS: tuple[Igp, ...] = ("ospf", "isis")


def changes(situation: Situation, version: Version) -> Iterator[Change]:
    fabric = situation.plan.network.fabric
    assert fabric
    yield from islice(_left_out(situation, version), _MOST)
    yield from (each for _, each in sorted(_uneven(fabric, version), key=lambda each: -each[0])[:_MOST])


def causes(situation: Situation, version: Version) -> Iterator[Cause]:
    """Weights, and neighbours within the AS to which only BGP itself leads."""
    ribs, routers = situation.explainer().ribs, situation.network.routers
    weights, unreached = list[Cause](), list[Cause]()
    for name in (each for each in routers if each in ribs.fabric.nodes):
        bgp = ribs.fabric.nodes[name].bgp
        for neighbour in bgp.neighbours if bgp else ():
            if (family := neighbour.families.get(version)) and family.weight:
                weights.append(Cause("weight", "", (family.where("weight"),), (name,)))
            inside = bgp and bgp.is_internal(neighbour) and not unreached[_MOST:]
            if inside and neighbour.address and not ribs.underlay.ribs().resolve(name, neighbour.address):
                unreached += ribs.underlay.ribs().why_no_route(name, neighbour.address)
    yield from (*weights[:_MOST], *unreached)


def _left_out(situation: Situation, version: Version) -> Iterator[Change]:
    """A reflector's neighbours that are neither its clients nor reflectors."""
    plan = situation.plan
    for session in plan.sessions:
        for near, far in permutations((session.a, session.b)):
            odd = near in plan.reflectors and far in plan.network.routers and far not in plan.reflectors
            if odd and (steps := option(plan.network, near, far, "client", version)):
                yield change("client", f"make {far} a client of {near}", *steps, guess=True)


def _uneven(fabric: Fabric, version: Version) -> Iterator[tuple[float, Change]]:
    """For a link's end that costs more than the cheapest other one, with how many times more."""
    for protocol in _PROTOCOLS:
        for segment in fabric.segments:
            costs = {port: cost for port in segment.ports if (cost := _cost(fabric, port, protocol, version))}
            if not costs:
                continue
            cheapest = min(costs, key=costs.__getitem__)
            for port in (each for each in costs if costs[each] > costs[cheapest]):
                step = SetIgp(*port, protocol, version, (("cost", costs[cheapest]),), peer=cheapest.node)
                text = f"give {port.node}'s {port.interface} the cost of {cheapest.node}'s"
                yield costs[port] / costs[cheapest], change("cost", text, step, guess=True)


def _cost(fabric: Fabric, port: Port, protocol: Igp, version: Version) -> int | None:
    process = process_of(fabric.nodes[port.node], protocol, version, port.interface)
    if isinstance(process, Ospf) and (own := process.interfaces.get(port.interface)):
        return None if own.passive else own.cost
    if isinstance(process, Isis) and (circuit := process.interfaces.get(port.interface)):
        return None if circuit.passive else circuit.metric(max(process.levels), version)
    return None
