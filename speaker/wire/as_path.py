"""AS_PATH values, with two or four bytes to an AS number."""

import struct
from collections.abc import Iterable
from typing import TypeAlias

AS_SET, AS_SEQUENCE, AS_CONFED_SEQUENCE, AS_CONFED_SET = 1, 2, 3, 4
AS_TRANS = 23456

Segment: TypeAlias = tuple[int, tuple[int, ...]]

_PUNCTUATION = {AS_SET: "{,}", AS_CONFED_SEQUENCE: "( )", AS_CONFED_SET: "[,]"}


def measure(value: bytes, width: int = 4) -> tuple[int, int] | None:
    """A path's length and neighbour AS as RFC 4271 section 9.1.2.2 counts them, or None if it is malformed.

    The neighbour AS is 0, standing for the local AS, if the path is empty or starts with a set.
    """
    at = length = neighbour = 0
    end = len(value)
    while at + 2 <= end:
        kind, count = value[at], value[at + 1]
        if not count or not AS_SET <= kind <= AS_CONFED_SET:
            return None
        if kind == AS_SEQUENCE:
            if not length:
                neighbour = int.from_bytes(value[at + 2 : at + 2 + width])
            length += count
        elif kind == AS_SET:
            length += 1
        at += 2 + count * width
    return (length, neighbour) if at == end else None


def decode(value: bytes, width: int = 4) -> list[Segment]:
    """The segments of a path that `measure` accepts."""
    segments: list[Segment] = []
    at = 0
    while at < len(value):
        count = value[at + 1]
        segments.append((value[at], struct.unpack_from(f">{count}{'I' if width == 4 else 'H'}", value, at + 2)))
        at += 2 + count * width
    return segments


def encode(segments: Iterable[Segment], width: int = 4) -> bytes:
    value = b""
    for kind, asns in segments:
        for start in range(0, len(asns), 255):
            part = asns[start : start + 255]
            value += bytes([kind, len(part)])
            value += b"".join((AS_TRANS if asn >> 8 * width else asn).to_bytes(width) for asn in part)
    return value


def prepend(value: bytes, asn: int) -> bytes:
    segments = decode(value)
    rest = segments.pop(0)[1] if segments and segments[0][0] == AS_SEQUENCE else ()
    return encode([(AS_SEQUENCE, (asn, *rest)), *segments])


def widen(value: bytes, as4_path: bytes | None) -> bytes:
    """Rebuild a four-byte path from a two-byte one and its AS4_PATH (RFC 6793 section 4.2.3)."""
    segments = decode(value, 2)
    whole = measure(value, 2)
    tail = None if as4_path is None else measure(as4_path)
    if as4_path is None or whole is None or tail is None or whole[0] < tail[0]:
        return encode(segments)
    missing = whole[0] - tail[0]
    head: list[Segment] = []
    for kind, asns in segments:
        if kind >= AS_CONFED_SEQUENCE:
            head.append((kind, asns))
        elif not missing:
            break
        else:
            taken = asns if kind == AS_SET else asns[:missing]
            head.append((kind, taken))
            missing -= 1 if kind == AS_SET else len(taken)
    return encode(head + without_confederation(decode(as4_path)))


def without_confederation(segments: list[Segment]) -> list[Segment]:
    return [segment for segment in segments if segment[0] <= AS_SEQUENCE]


def to_text(value: bytes) -> str:
    words = []
    for kind, asns in decode(value):
        marks = _PUNCTUATION.get(kind)
        numbers = map(str, asns)
        words.append(marks[0] + marks[1].join(numbers) + marks[2] if marks else " ".join(numbers))
    return " ".join(words)
