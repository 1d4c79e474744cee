"""MRT entries as lines with the fields of `bgpdump -m`."""

from collections.abc import Iterator
from functools import lru_cache

from speaker.mrt.reader import Entry, StateChange
from speaker.wire import as_path, communities
from speaker.wire.attributes import (
    AGGREGATOR,
    AS_PATH,
    ATOMIC_AGGREGATE,
    COMMUNITIES,
    LOCAL_PREF,
    ORIGIN,
    ORIGINS,
    Attributes,
)
from speaker.wire.prefixes import format_address, format_prefix


def lines(entry: Entry) -> Iterator[str]:
    time = entry.time if entry.microseconds is None else f"{entry.time}.{entry.microseconds:06}"
    peer = f"{_shorten(format_address(entry.peer.address))}|{entry.peer.asn}"
    content = entry.content
    if isinstance(content, StateChange):
        yield f"{entry.format}|{time}|STATE|{peer}|{content.old}|{content.new}\n"
        return
    tail = f"|{content.path_id}" if entry.format.endswith("_AP") else ""
    action = "W"
    if content.attributes is not None:
        action = "B" if entry.format.startswith("TABLE_DUMP") else "A"
        tail += _attribute_fields(content.attributes)
    for prefix in content.prefixes:
        yield f"{entry.format}|{time}|{action}|{peer}|{_shorten(format_prefix(content.family, prefix))}{tail}\n"


def _shorten(address: str) -> str:
    """Unlike RFC 5952, bgpdump writes `::` for a single zero group too."""
    return address if "::" in address else address.replace(":0:", "::", 1)


@lru_cache(maxsize=4096)
def _attribute_fields(attributes: Attributes) -> str:
    values = attributes.values()
    aggregator = values.get(AGGREGATOR)
    fields = (
        as_path.to_text(values.get(AS_PATH, b"")),
        ORIGINS[values[ORIGIN][0] if ORIGIN in values else -1].upper(),
        _shorten(format_address(attributes.next_hop or b"\xff" * 4)),
        str(int.from_bytes(values.get(LOCAL_PREF, b""))),
        str(attributes.med),
        " ".join(communities.to_text(values.get(COMMUNITIES, b""))),
        "AG" if ATOMIC_AGGREGATE in values else "NAG",
        f"{int.from_bytes(aggregator[:4])} {format_address(aggregator[4:])}" if aggregator else "",
    )
    return f"|{'|'.join(fields)}|"
