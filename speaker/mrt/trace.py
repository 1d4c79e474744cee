"""An MRT update trace as something to play again."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from speaker.errors import InputError, suggest
from speaker.mrt.reader import ESTABLISHED, StateChange, read_entries
from speaker.wire.prefixes import Family, Prefix, format_address
from speaker.wire.update import Routes


class Step(NamedTuple):
    at: float  # in seconds from the first entry that was read
    routes: Routes


def read_traces(
    path: Path, warn: Callable[[str], None], addresses: Collection[bytes] | None = None
) -> dict[bytes, list[Step]]:
    """By peer's address. A session that leaves Established withdraws what it has announced within the trace."""
    traces: dict[bytes, list[Step]] = {}
    announced: dict[bytes, dict[Family, dict[Prefix, None]]] = {}
    first, at = None, 0.0
    for entry in read_entries(path, warn, addresses):
        if not entry.format.startswith("BGP4MP") or "_LOCAL" in entry.format:
            continue
        time, address, content = entry.time + (entry.microseconds or 0) / 1e6, entry.peer.address, entry.content
        first = time if first is None else first
        at = max(at, time - first)  # a collector's clock can step back
        if not isinstance(content, StateChange):
            traces.setdefault(address, []).append(Step(at, content._replace(path_id=0)))
            announced.setdefault(address, {}).setdefault(content.family, {}).update(dict.fromkeys(content.prefixes))
        elif content.old == ESTABLISHED != content.new:
            for family, prefixes in announced.pop(address, {}).items():
                traces[address].append(Step(at, Routes(family, None, list(prefixes))))
    return traces


def pick_trace(path: Path, traces: dict[bytes, list[Step]], address: bytes | None) -> list[Step]:
    """The trace of the peer with this address, or of the only peer."""
    if address in traces or (address is None and len(traces) == 1):
        return traces[address or next(iter(traces))]
    known = [*map(format_address, read_traces(path, lambda _: None))]
    if not known:
        raise InputError(f"{path} has no updates. Give a BGP4MP trace, not a table dump.")
    if address:
        text = format_address(address)
        raise InputError(f"{path} has no updates from {text}. {suggest(text, known)}")
    raise InputError(f"{path} has updates from {len(known)} peers, so mrt_peer must name one. {suggest('', known)}")
