"""A route as a policy sees it. It has no prefix, so that one value serves all prefixes that are routed alike."""

from enum import IntEnum
from typing import Literal, NamedTuple, TypeAlias

from harness.model.settings.place import Address

Protocol: TypeAlias = Literal["connected", "local", "kernel", "static", "aggregate", "ospf", "isis", "rip", "bgp"]
"""Of both families. `local` is a router's own address, and `kernel` a route that was set outside the daemons."""

GRACEFUL_SHUTDOWN, LLGR_STALE, BLACKHOLE = "65535:0", "65535:6", "65535:666"
NO_EXPORT, NO_ADVERTISE, NO_EXPORT_SUBCONFED, NO_PEER = "65535:65281", "65535:65282", "65535:65283", "65535:65284"

CommunityKind: TypeAlias = Literal["standard", "large", "extended"]


class SegmentKind(IntEnum):
    """RFC 4271 section 4.3, RFC 5065 section 3."""

    SET = 1
    SEQUENCE = 2
    CONFED_SEQUENCE = 3
    CONFED_SET = 4


AsPath: TypeAlias = tuple[tuple[SegmentKind, tuple[int, ...]], ...]

_MARKS = {1: ("{", ",", "}"), 2: ("", " ", ""), 3: ("(", " ", ")"), 4: ("[", ",", "]")}


class Route(NamedTuple):
    protocol: Protocol = "bgp"
    next_hop: Address | None = None  # None for the router itself
    path: AsPath = ()
    origin: int = 0  # an index into ORIGINS
    metric: int | None = None  # the MED in BGP
    local_pref: int | None = None
    weight: int = 0
    communities: frozenset[str] = frozenset()  # as `1:2`, the well-known too; `1:2:3`; `rt 1:2` or `soo 1:2`
    tag: int = 0
    # `internal` or `external` in BGP; `intra-area`, `inter-area`, `external-1` or `external-2` in OSPF, where an
    # `nssa-` can come before the last two; `level-1` or `level-2` in IS-IS.
    subtype: str = ""
    interface: str = ""
    peer: Address | None = None  # that it came from, which FRR does not know on the way out
    distance: int | None = None  # if a policy has set one
    next_hop_set: Literal["", "address", "self", "peer", "unchanged", "discard"] = ""  # by the policy that last ran
    prefers_global: bool = False  # to its link-local next hop
    towards: Address | None = None  # the neighbour that it is sent to


def kind_of(community: str) -> CommunityKind:
    return "extended" if " " in community else "large" if community.count(":") == 2 else "standard"


def path_text(path: AsPath) -> str:
    """As in `(65101 65102) 64501 {7,8}`."""
    return " ".join(_MARKS[kind][0] + _MARKS[kind][1].join(map(str, asns)) + _MARKS[kind][2] for kind, asns in path)


def path_length(path: AsPath) -> int:
    """A set counts once, and a confederation's members not at all."""
    return sum(len(asns) if kind is SegmentKind.SEQUENCE else kind is SegmentKind.SET for kind, asns in path)


def prepended(path: AsPath, asns: tuple[int, ...], kind: SegmentKind = SegmentKind.SEQUENCE) -> AsPath:
    if path and path[0][0] is kind:
        return ((kind, asns + path[0][1]), *path[1:])
    return ((kind, asns), *path) if asns else path
