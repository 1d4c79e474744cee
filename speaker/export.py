"""From changes in a table to UPDATEs.

There is no Adj-RIB-Out. A peer that keeps up holds what is selected for its view, and shares each batch of encoded
UPDATEs with every peer that negotiated the same. For a peer that is behind, the backlog remembers what it last got
for each prefix that has changed since. Its UPDATEs are built only when its socket has room, so a stalled peer costs
at most one entry per prefix, and never gets a route that was replaced in the meantime.
"""

import logging
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from speaker.paths import Path, Paths, Source
from speaker.roles.role import Role
from speaker.selector import Change, Selector, View
from speaker.session import Session
from speaker.wire.messages import MARKER
from speaker.wire.prefixes import Family, Prefix, format_prefix
from speaker.wire.update import encode_announcements, encode_end_of_rib, encode_withdrawals

log = logging.getLogger(__name__)

STEP = 2000
"""How many prefixes are decided or encoded at a time. It bounds the time between two looks at sockets and timers."""


class Dialect(NamedTuple):
    """All that the bytes of an UPDATE depend on, besides its routes."""

    family: Family
    add_path: bool
    four_byte: bool
    audience: Hashable


class _Swap:
    """The prefixes for which a path from one source, or none, gave way to a path from another, or none."""

    __slots__ = ("announced", "by_path", "withdrawn")

    def __init__(self) -> None:
        self.by_path: defaultdict[Path, list[Prefix]] = defaultdict(list)
        self.announced: bytes | None = None
        self.withdrawn: bytes | None = None


class Batch:
    """Changes, encoded at most once for all peers of one dialect."""

    def __init__(self, role: Role, dialect: Dialect, changes: Iterable[Change], repeat: bool = False) -> None:
        """With `repeat`, paths that did not change are announced as well."""
        self._role = role
        self._dialect = dialect
        self._swaps: defaultdict[tuple[Source | None, Source | None], _Swap] = defaultdict(_Swap)
        self._shared: dict[bool, bytes] = {}

        last_before: Paths = ()
        last_after: Paths = ()
        lists: list[list[Prefix]] = []
        for prefix, before, after in changes:
            if before is not last_before or after is not last_after:
                last_before, last_after = before, after
                lists = list(self._lists(before, after, repeat))
            for prefixes in lists:
                prefixes.append(prefix)
        self._senders = {source.address for pair in self._swaps for source in pair if source}

    def _lists(self, before: Paths, after: Paths, repeat: bool) -> Iterator[list[Prefix]]:
        """The lists that a prefix joins when its selection goes from `before` to `after`."""
        pairs: list[tuple[Path | None, Path | None]]
        if self._dialect.add_path:
            replaced = {path.slot: path for path in before}
            pairs = [(replaced.pop(path.slot, None), path) for path in after]
            pairs += [(path, None) for path in replaced.values()]
        else:
            pairs = [(before[0] if before else None, after[0] if after else None)]
        for old, new in pairs:
            path = new or old
            if path and (repeat or old is not new):
                yield self._swaps[old.source if old else None, new.source if new else None].by_path[path]

    def updates_for(self, target: Source) -> bytes:
        if target.address in self._senders:
            return self._assemble(target)
        if target.client not in self._shared:
            self._shared[target.client] = self._assemble(target)
        return self._shared[target.client]

    def _assemble(self, target: Source) -> bytes:
        announcements, withdrawals = [], []
        for (old, new), swap in self._swaps.items():
            if new and self._role.passes(new, target):
                if swap.announced is None:
                    swap.announced = b"".join([self._announce(*entry) for entry in swap.by_path.items()])
                announcements.append(swap.announced)
            elif old and self._role.passes(old, target):
                if swap.withdrawn is None:
                    swap.withdrawn = self._withdraw(swap.by_path.items())
                withdrawals.append(swap.withdrawn)
        # New paths go first: a peer that loses one path and gains another is never left with none.
        return b"".join(announcements + withdrawals)

    def _announce(self, path: Path, prefixes: list[Prefix]) -> bytes:
        family, add_path, four_byte, audience = self._dialect
        if attributes := self._role.outgoing(path, audience):
            path_id = path.slot.path_id if add_path else None
            if updates := encode_announcements(family, attributes, prefixes, path_id, four_byte):
                return updates
            log.warning("withdrawing %s: its attributes do not fit in an UPDATE", format_prefix(family, prefixes[0]))
        return self._withdraw([(path, prefixes)])

    def _withdraw(self, entries: Iterable[tuple[Path, list[Prefix]]]) -> bytes:
        by_id: defaultdict[int | None, list[Prefix]] = defaultdict(list)
        for path, prefixes in entries:
            by_id[path.slot.path_id if self._dialect.add_path else None] += prefixes
        family = self._dialect.family
        return b"".join([encode_withdrawals(family, prefixes, path_id) for path_id, prefixes in by_id.items()])


class Export:
    """Keeps one peer in step with its view of one table. While it is `held`, the peer gets only withdrawals."""

    def __init__(self, role: Role, selector: Selector, session: Session, target: Source) -> None:
        negotiated, family = session.negotiated, selector.table.family
        self.held = False
        self.dialect = Dialect(
            family, family in negotiated.add_path_send, negotiated.four_byte, role.audience(family, session)
        )
        self.view = selector.view(target, self.dialect.add_path)
        self.backlog: dict[Prefix, Paths] = dict.fromkeys(selector.prefixes(self.view), ())
        self._role = role
        self._selector = selector
        self._session = session
        self._target = target
        self._repeat = False
        self._end_of_rib_due = True

    @property
    def _waiting(self) -> bool:
        return self.held or self._session.resting or not self._session.writable

    @property
    def can_catch_up(self) -> bool:
        return (bool(self.backlog) or self._end_of_rib_due) and not self._waiting

    def holding(self, prefix: Prefix) -> Paths:
        """The paths that the peer has been sent."""
        paths = self.backlog[prefix] if prefix in self.backlog else self._selector.selected(self.view, prefix)
        paths = paths if self.dialect.add_path else paths[:1]
        return tuple([path for path in paths if self._role.passes(path.source, self._target)])

    def refresh(self) -> None:
        """Send everything again (RFC 2918)."""
        self._note_everything()
        self._repeat = bool(self.backlog)

    def update_view(self) -> None:
        view = self._selector.view(self._target, self.dialect.add_path)
        if view != self.view:
            self._note_everything()
            self.view = view
            self.backlog = dict.fromkeys(self._selector.prefixes(view), ()) | self.backlog

    def follow(self, changes: list[Change], batches: dict[tuple[View, Dialect], Batch]) -> None:
        """Pass on the latest changes to the peer's view, or note them. `batches` is shared by all the table's peers."""
        if self.backlog or self._waiting or len(changes) > STEP:
            note = self.backlog.setdefault
            for prefix, before, _ in changes:
                note(prefix, before)
            return
        key = self.view, self.dialect
        if key not in batches:
            batches[key] = Batch(self._role, self.dialect, changes)
        self._send(batches[key])

    def withdraw_stale(self, prefixes: Iterable[Prefix]) -> None:
        """Take back what a held peer has been sent for these prefixes and the table no longer has."""
        changes = []
        for prefix in prefixes:
            if sent := self.backlog.get(prefix):
                present = self._selector.table.paths.get(prefix, ())
                kept = tuple([path for path in (sent if self.dialect.add_path else sent[:1]) if path in present])
                self.backlog[prefix] = kept
                changes.append((prefix, sent, kept))
        self._send(Batch(self._role, self.dialect, changes))

    def catch_up(self, limit: int) -> None:
        """Send up to `limit` prefixes of the backlog."""
        selected, view = self._selector.selected, self.view
        entries = [self.backlog.popitem() for _ in range(min(limit, len(self.backlog)))]
        changes = [(prefix, before, selected(view, prefix)) for prefix, before in entries]
        self._send(Batch(self._role, self.dialect, changes, self._repeat))
        if not self.backlog:
            self.backlog = {}  # an emptied dict keeps its memory
            self._repeat = False
            if self._end_of_rib_due:
                self._end_of_rib_due = False
                self._session.outbox.append(encode_end_of_rib(self.dialect.family))

    def _note_everything(self) -> None:
        selector, view = self._selector, self.view
        self.backlog = {prefix: selector.selected(view, prefix) for prefix in selector.prefixes(view)} | self.backlog

    def _send(self, batch: Batch) -> None:
        if updates := batch.updates_for(self._target):
            self._session.outbox.append(updates)
            self._session.updates_sent += updates.count(MARKER)
