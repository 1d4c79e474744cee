"""The addresses that a lab takes for itself: a /14 with a /16 each for loopbacks, links and speakers."""

from collections.abc import Collection, Iterable, Iterator
from ipaddress import IPv4Address, IPv4Interface, IPv4Network, IPv6Address

from harness.model.prefixes import TWINS, Prefix, span

_POOLS = ("10.0.0.0/8", "100.64.0.0/10", "172.16.0.0/12")
MOST_LINKS = 2**14  # between routers, and as many to speakers
_WIDE = 2**24  # a prefix of more addresses than a /8 is a default route of sorts, and cannot be avoided


def free_block(prefixes: Iterable[Prefix], loopbacks: Collection[IPv4Address]) -> IPv4Network | None:
    """The first block that the topology's own prefixes and loopbacks leave free."""
    taken: set[int] = set()
    for first, last in map(span, prefixes):
        if last - first < _WIDE and last < 2**32:
            taken.update(range(first >> 18, (last >> 18) + 1))
    taken.update(int(address) >> 18 for address in loopbacks if int(address) >> 16 & 3)
    blocks = (block for pool in _POOLS for block in IPv4Network(pool).subnets(new_prefix=14))
    return next((block for block in blocks if int(block.network_address) >> 18 not in taken), None)


def collides(prefix: Prefix, block: IPv4Network) -> bool:
    (first, last), (low, high) = span(prefix), span(str(block))
    return last - first < _WIDE and low <= last and first <= high


def twin(address: IPv4Address) -> IPv6Address:
    return TWINS[int(address)]


def loopbacks(block: IPv4Network) -> Iterator[IPv4Address]:
    return (block.network_address + offset for offset in range(1, 2**16))


def link_subnets(block: IPv4Network) -> Iterator[tuple[IPv4Interface, IPv4Interface]]:
    return _pairs(block.network_address + 2**16)


def speaker_block(block: IPv4Network) -> IPv4Network:
    return IPv4Network((block.network_address + 2 * 2**16, 16))


def speaker_subnets(block: IPv4Network) -> Iterator[tuple[IPv4Interface, IPv4Interface]]:
    return _pairs(speaker_block(block).network_address)


def _pairs(start: IPv4Address) -> Iterator[tuple[IPv4Interface, IPv4Interface]]:
    """The two hosts of each /30."""
    for offset in range(0, 2**16, 4):
        yield IPv4Interface((start + offset + 1, 30)), IPv4Interface((start + offset + 2, 30))
