"""The kinds of value that a command takes. Each gives a word's one spelling, or None if the word is not of the kind."""

import re
import socket
from collections.abc import Callable
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address
from typing import NamedTuple

from harness.model.settings.router import secret_of

_OCTET = r"(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
_IPV4 = re.compile(rf"{_OCTET}(?:\.{_OCTET}){{3}}")
MOST = 2**32 - 1


class Kind(NamedTuple):
    read: Callable[[str], str | None]
    wanted: str  # for messages
    free: bool = False  # it takes any word, and so yields to keywords
    secret: bool = False


@lru_cache(4096)
def number(word: str, least: int = 0, most: int = MOST) -> str | None:
    fits = word.isascii() and word.isdecimal() and len(word) < 20 and least <= int(word) <= most
    return str(int(word)) if fits else None


def _ipv4(word: str) -> str | None:
    return word if _IPV4.fullmatch(word) else None


def _ipv6(word: str) -> str | None:
    try:
        return str(IPv6Address(socket.inet_pton(socket.AF_INET6, word))) if ":" in word else None
    except (OSError, ValueError):
        return None


def _with_length(read: Callable[[str], str | None], longest: int) -> Callable[[str], str | None]:
    def prefix(word: str) -> str | None:
        first, _, last = word.partition("/")
        address, length = read(first), number(last, 0, longest)
        return f"{address}/{length}" if address and length else None

    return prefix


def _asn(word: str) -> str | None:
    """FRR 9 also takes the dotted form of RFC 5396."""
    high, dot, low = word.partition(".")
    if dot and number(high, 0, 0xFFFF) and number(low, 0, 0xFFFF):
        word = str(int(high) << 16 | int(low))
    return number(word, 1)


def _dotted(word: str) -> str | None:
    return str(IPv4Address(int(word))) if number(word) else _ipv4(word)


def _secret(longest: int | None = None) -> Kind:
    return Kind(lambda word: secret_of(word[:longest]), "a password", free=True, secret=True)


KINDS = {
    "IP4": Kind(_ipv4, "an IPv4 address"),
    "IP6": Kind(_ipv6, "an IPv6 address"),
    "NET4": Kind(_with_length(_ipv4, 32), "an IPv4 address with its length, as in 192.0.2.1/24"),
    "NET6": Kind(_with_length(_ipv6, 128), "an IPv6 address with its length, as in 2001:db8::1/64"),
    "ASN": Kind(_asn, "an AS number"),
    "ID": Kind(_dotted, "a number, plain or dotted"),
    "U32": Kind(number, "a number"),
    "PEER": Kind(lambda word: _ipv6(word) or word, "a neighbour", free=True),
    "WORD": Kind(str, "a name", free=True),
    "NAME": Kind(str, "the name of a list or route map", free=True),
    "ANY": Kind(str, "more", free=True),
    "SECRET": _secret(),
    "SECRET8": _secret(8),  # OSPF and RIP use no more of a key than fits their packets
    "SECRET16": _secret(16),
}


def kind_of(token: str) -> Kind | None:
    """Of a token in a pattern, unless that is a keyword."""
    if token[0] == "(" and token not in KINDS:
        least, most = map(int, token[1:-1].split("-"))
        KINDS[token] = Kind(lambda word: number(word, least, most), f"a number from {least} to {most}")
    return KINDS.get(token)


def network_of(word: str) -> str:
    """The prefix without its host bits."""
    text, _, length = word.partition("/")
    six = ":" in text
    spare = (128 if six else 32) - int(length)
    bits = int.from_bytes(socket.inet_pton(socket.AF_INET6 if six else socket.AF_INET, text)) >> spare << spare
    return f"{IPv6Address(bits) if six else socket.inet_ntoa(bits.to_bytes(4))}/{length}"


def masked(address: str, mask: str) -> str:
    """The prefix of an address and a netmask. FRR counts the mask's leading ones."""
    return network_of(f"{address}/{32 - (int(IPv4Address(mask)) ^ MOST).bit_length()}")
