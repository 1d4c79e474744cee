"""Prefixes. The harness keeps them as canonical text, which is what routers report and results show."""

import socket
from collections.abc import Iterable
from typing import TypeAlias

Prefix: TypeAlias = str

# Routers refuse these as destinations.
_RESERVED = ("0.0.0.0/8", "127.0.0.0/8", "169.254.0.0/16", "224.0.0.0/3")


def span(prefix: Prefix) -> tuple[int, int]:
    """The first and last address of an IPv4 prefix."""
    address, _, length = prefix.partition("/")
    first = int.from_bytes(socket.inet_aton(address))
    return first, first | (0xFFFFFFFF >> int(length))


def nlri(prefix: Prefix) -> bytes:
    """The prefix as the speaker keeps it."""
    address, _, length = prefix.partition("/")
    return bytes([int(length)]) + socket.inet_aton(address)[: (int(length) + 7) // 8]


def in_order(prefixes: Iterable[Prefix]) -> list[Prefix]:
    """By address, a prefix before those that it covers."""
    return sorted(prefixes, key=lambda prefix: (span(prefix)[0], -span(prefix)[1]))


_RESERVED_SPANS = [span(block) for block in _RESERVED]


def is_routable(prefix: Prefix) -> bool:
    first, last = span(prefix)
    return not any(low <= first and last <= high for low, high in _RESERVED_SPANS)
