"""The IGP's links, from shared subnets and from cables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from harness.importers.frr.config import Config, Interface
from harness.importers.frr.sources import Port

_MAX_COST = 0xFFFF


class _End(NamedTuple):
    area: int
    cost: int


def area_of(config: Config, interface: Interface) -> int | None:
    """In OSPF. None if the interface is not in it."""
    blocks = [(b.prefixlen, area) for b, area in config.ospf_networks for each in interface.addresses if each.ip in b]
    return (
        None
        if not config.ospf
        else interface.area
        if interface.area is not None
        else max(blocks)[1]
        if blocks
        else None
    )


def in_igp(config: Config, interface: Interface) -> bool:
    return (config.isis and interface.isis) or area_of(config, interface) is not None


def _end(config: Config, interface: Interface, igp: str) -> _End | None:
    """None if it forms no adjacency."""
    if igp == "isis":
        return (
            _End(0, interface.isis_metric)
            if interface.isis and not (interface.isis_passive or interface.shutdown)
            else None
        )
    area, passive = (
        area_of(config, interface),
        config.passive_by_default if interface.passive is None else interface.passive,
    )
    if area is None or passive or interface.shutdown:
        return None
    return _End(area, interface.cost or round(config.reference_bandwidth / interface.bandwidth))


def neighbouring(configs: Mapping[str, Config], cables: Sequence[tuple[Port, Port]]) -> list[tuple[Port, Port]]:
    """The pairs of interfaces that reach each other directly."""
    subnets: defaultdict[object, dict[Port, None]] = defaultdict(dict)
    for name, config in configs.items():
        for interface in config.interfaces.values():
            for address in interface.addresses:
                if address.network.num_addresses > 1 and not (address.is_link_local or interface.name == "lo"):
                    subnets[address.network][name, interface.name] = None
    pairs = [*(pair for ports in subnets.values() for pair in combinations(ports, 2)), *cables]
    unique = {frozenset(pair): pair for pair in reversed(pairs) if pair[0][0] != pair[1][0]}
    return [pair for pair in reversed(unique.values()) if all(name in configs for name, _ in pair)]


def links(
    configs: Mapping[str, Config], pairs: Sequence[tuple[Port, Port]], igp: str, warn: Callable[[str], None]
) -> Iterator[dict[str, Any]]:
    """Routers on one LAN get a link for each two of them, which gives the same costs."""
    for (a, a_port), (b, b_port) in pairs:
        if a not in configs or b not in configs:
            continue
        near, far = (configs[name].interface(port, configs[name].line) for name, port in ((a, a_port), (b, b_port)))
        there, back = _end(configs[a], near, igp), _end(configs[b], far, igp)
        if there and back and there.area == back.area:
            costs = [max(1, min(_MAX_COST, end.cost)) for end in (there, back)]
            if costs != [there.cost, back.cost]:
                warn(near.line.note(f"fitted the costs between {a} and {b} to the range from 1 to {_MAX_COST}"))
            yield {"ends": [a, b], "cost": costs[0], "area": there.area} | (
                {"reverse_cost": costs[1]} if costs[0] != costs[1] else {}
            )
        elif there or back:
            why = (
                "their areas differ"
                if there and back
                else f"{b if there else a} is passive, shut down or not in the IGP"
            )
            warn((far if there else near).line.note(f"left out the link from {a} {a_port} to {b} {b_port}: {why}"))
