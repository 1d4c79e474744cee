"""One peer's table as a TABLE_DUMP_V2 file (RFC 6396 section 4.3)."""

import struct
from collections.abc import Iterator

from speaker.mrt.reader import PEER_INDEX_TABLE, RIB_IPV4_UNICAST, RIB_IPV6_UNICAST, MrtPeer
from speaker.mrt.records import HEADER, TABLE_DUMP_V2
from speaker.mrt.tables import PeerTable
from speaker.wire.attributes import MP_REACH, OPTIONAL, encode_field, with_next_hop
from speaker.wire.prefixes import Family

_IPV6_PEER, _FOUR_BYTE_AS = 1, 2


def encode_table(peer: MrtPeer, table: PeerTable, time: int = 0) -> Iterator[bytes]:
    """The file's records. A route with no next hop of its own gets the peer's address."""

    def record(subtype: int, body: bytes) -> bytes:
        return HEADER.pack(time, TABLE_DUMP_V2, subtype, len(body)) + body

    kind = _FOUR_BYTE_AS | (_IPV6_PEER if len(peer.address) == 16 else 0)
    yield record(PEER_INDEX_TABLE, struct.pack(">6xHB4x", 1, kind) + peer.address + peer.asn.to_bytes(4))
    routes = ((family, *route) for family, part in table.items() for route in part.items())
    for sequence, (family, prefix, attributes) in enumerate(routes):
        next_hop = attributes.next_hop or peer.address
        if family is Family.IPV4 and len(next_hop) == 4:
            block = with_next_hop(attributes.wire, next_hop)
        else:
            block = attributes.wire + encode_field(MP_REACH, OPTIONAL, bytes([len(next_hop)]) + next_hop)
        entry = struct.pack(">HHIH", 1, 0, time, len(block)) + block
        yield record(
            RIB_IPV4_UNICAST if family is Family.IPV4 else RIB_IPV6_UNICAST, sequence.to_bytes(4) + prefix + entry
        )
