"""A peering's routes when the file does not list them: recorded in MRT, or generated."""

import random
from collections import Counter
from collections.abc import Callable

from harness.model.prefixes import Prefix, is_routable
from speaker.mrt.tables import PeerTable, as_announced_by
from speaker.wire import as_path
from speaker.wire.attributes import AS_PATH, LOCAL_PREF, MED, NO_ATTRIBUTES, ORIGIN, Attributes
from speaker.wire.prefixes import Family, format_prefix

# Every /8 of unicast addresses that has no special-purpose block in it.
_OCTETS = [octet for octet in range(1, 224) if octet not in (10, 100, 127, 169, 172, 192, 198, 203)]
_PREFIXES_PER_ORIGIN = 4
_PRIVATE_ASNS = 4_200_000_000  # RFC 6996


def path_asns(attributes: Attributes) -> set[int]:
    return {asn for _, asns in as_path.decode(attributes.values().get(AS_PATH, b"")) for asn in asns}


def recorded_routes(
    table: PeerTable, peer_asn: int, own_asn: int, local_pref: int, warn: Callable[[str], None]
) -> dict[Prefix, Attributes]:
    """An MRT peer's routes, less those that a router in `own_asn` would drop."""
    announced = as_announced_by(peer_asn, table.get(Family.IPV4, {}))
    imported = {
        attributes: attributes.edited({LOCAL_PREF: local_pref.to_bytes(4)}, next_hop=b"")
        for attributes in set(announced.values())
        if path_asns(attributes).isdisjoint((own_asn, 0))  # RFC 7607 forbids AS 0
    }
    routes = {}
    dropped = Counter({"for IPv6, which labs do not carry": len(table.get(Family.IPV6, ()))})
    for packed, attributes in announced.items():
        prefix = format_prefix(Family.IPV4, packed)
        if attributes not in imported:
            dropped[f"with AS {own_asn} or AS 0 in the path"] += 1
        elif not is_routable(prefix):
            dropped["to reserved addresses"] += 1
        else:
            routes[prefix] = imported[attributes]
    for why, count in (+dropped).items():
        warn(f"left out {count:,} routes {why}")
    return routes


def synthetic_routes(count: int, seed: int, peer_asn: int, local_pref: int) -> dict[Prefix, Attributes]:
    """Routes to the first `count` of a fixed series of /24s, which is spread over the address space.

    So all synthetic peerings compete for the same prefixes. The seed sets their path lengths and MEDs.
    """
    draw = random.Random(seed).random  # the one method whose sequence Python keeps from version to version
    routes = {}
    for start in range(0, count, _PREFIXES_PER_ORIGIN):
        transit = [_PRIVATE_ASNS + int(draw() * 1000) for _ in range(int(draw() ** 2 * 3))]
        origin = _PRIVATE_ASNS + 1000 + start // _PREFIXES_PER_ORIGIN
        attributes = NO_ATTRIBUTES.edited(
            {
                ORIGIN: b"\0",
                AS_PATH: as_path.encode([(as_path.AS_SEQUENCE, (peer_asn, *transit, origin))]),
                MED: (10 * int(draw() * 3)).to_bytes(4),
                LOCAL_PREF: local_pref.to_bytes(4),
            }
        )
        for index in range(start, min(start + _PREFIXES_PER_ORIGIN, count)):
            rest, turn = divmod(index, len(_OCTETS))
            octet = _OCTETS[turn * 83 % len(_OCTETS)]  # 83 is coprime to their number
            routes[f"{octet}.{rest >> 8}.{rest & 255}.0/24"] = attributes
    return routes
