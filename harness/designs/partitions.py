"""Ways to cut the IPv4 address space into partitions."""

from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network, summarize_address_range
from itertools import pairwise

from harness.model.prefixes import Prefix, span

_END = 2**32

Blocks = tuple[IPv4Network, ...]


def uniform(count: int) -> list[Blocks]:
    """Ranges of equal size, to the nearest /16."""
    return _between([(index * 2**16 // count) << 16 for index in range(count)])


def balanced(count: int, prefixes: Sequence[Prefix]) -> list[Blocks]:
    """Ranges in which equally many of the prefixes start. Uniform ones if there are too few prefixes for that."""
    starts = sorted(span(prefix)[0] for prefix in prefixes)
    cuts = [0, *(starts[index * len(starts) // count] for index in range(1, count))] if starts else []
    return _between(cuts) if len(set(cuts)) == count <= len(starts) else uniform(count)


def blocks_of_range(first: IPv4Address, last: IPv4Address) -> Blocks:
    return tuple(summarize_address_range(first, last))


def _between(cuts: list[int]) -> list[Blocks]:
    return [blocks_of_range(IPv4Address(first), IPv4Address(end - 1)) for first, end in pairwise([*cuts, _END])]
