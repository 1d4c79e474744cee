"""Ways to cut the address space into partitions."""

from collections.abc import Iterable, Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, collapse_addresses, summarize_address_range
from itertools import pairwise

from harness.model.prefixes import IPV6_START, Prefix, family_of, span
from speaker.wire.prefixes import Family

Blocks = tuple[IPv4Network | IPv6Network, ...]


def uniform(count: int, family: Family = Family.IPV4) -> list[Blocks]:
    """Ranges of equal size, to the nearest /16. For IPv6 they are equal within 2000::/4, where its routes are."""
    first, size = (0, 2**16) if family is Family.IPV4 else (0x2000, 2**12)
    return _between([0, *((first + index * size // count) << family.bits - 16 for index in range(1, count))], family)


def balanced(count: int, prefixes: Sequence[Prefix], family: Family = Family.IPV4) -> list[Blocks]:
    """Ranges in which equally many of the prefixes start. Uniform ones if there are too few prefixes for that."""
    starts = sorted(span(prefix)[0] % IPV6_START for prefix in prefixes if family_of(prefix) is family)
    cuts = [0, *(starts[index * len(starts) // count] for index in range(1, count))] if starts else []
    return _between(cuts, family) if len(set(cuts)) == count <= len(starts) else uniform(count, family)


def blocks_of_range(first: IPv4Address | IPv6Address, last: IPv4Address | IPv6Address) -> Blocks:
    if first.version != last.version:
        raise ValueError(f"{first} and {last} are of different families. Write a range for each")
    return tuple(summarize_address_range(first, last))


def collapsed(blocks: Iterable[IPv4Network | IPv6Network]) -> Blocks:
    blocks = list(blocks)
    four = collapse_addresses(block for block in blocks if isinstance(block, IPv4Network))
    return (*four, *collapse_addresses(block for block in blocks if isinstance(block, IPv6Network)))


def _between(cuts: list[int], family: Family) -> list[Blocks]:
    address = IPv4Address if family is Family.IPV4 else IPv6Address
    return [blocks_of_range(address(first), address(end - 1)) for first, end in pairwise([*cuts, 2**family.bits])]
