"""One family's routes: every path received."""

import gc
from collections.abc import Callable, Iterable

from speaker.paths import Path, Paths, Slot, Source
from speaker.wire.prefixes import Family, Prefix


def calm_collector() -> None:
    """Tables are millions of small objects without cycles, which Python's collector would scan for nothing."""
    gc.set_threshold(1_000_000, 20, 1000)


class Table:
    """Prefixes map to immutable tuples of shared paths, so a route costs one pointer.

    Selection waits for `take_undecided`: a prefix that changes ten times in a burst is decided once.
    """

    def __init__(self, family: Family) -> None:
        self.family = family
        self.paths: dict[Prefix, Paths] = {}
        self.undecided: dict[Prefix, None] = {}

    def announce(self, path: Path, prefixes: Iterable[Prefix]) -> None:
        table, undecided, slot = self.paths, self.undecided, path.slot
        before: Paths = ()
        after: Paths = (path,)
        grows = True
        added = 0
        for prefix in prefixes:
            held = table.get(prefix, ())
            if held is not before:  # prefixes that shared a tuple go on sharing one
                before, grows = held, True
                for index, other in enumerate(held):
                    if other.slot is slot:
                        same = other.attributes == path.attributes
                        after, grows = held if same else (*held[:index], path, *held[index + 1 :]), False
                        break
                else:
                    after = (*held, path)
            if after is not held:
                table[prefix] = after
                undecided[prefix] = None
                added += grows
        path.source.count += added

    def withdraw(self, source: Source, slot: Slot, prefixes: Iterable[Prefix]) -> None:
        self._remove(source, prefixes, lambda held: tuple([path for path in held if path.slot is not slot]))

    def withdraw_all(self, source: Source) -> None:
        if source.count:
            self._remove(source, list(self.paths), lambda held: tuple([p for p in held if p.source is not source]))

    def _remove(self, source: Source, prefixes: Iterable[Prefix], remaining: Callable[[Paths], Paths]) -> None:
        table = self.paths
        before: Paths = ()
        after: Paths = ()
        for prefix in prefixes:
            held = table.get(prefix, ())
            if held is not before:
                before, after = held, remaining(held)
            if len(after) != len(held):
                source.count -= len(held) - len(after)
                self.undecided[prefix] = None
                if after:
                    table[prefix] = after
                else:
                    del table[prefix]

    def take_undecided(self, limit: int) -> list[Prefix]:
        return [self.undecided.popitem()[0] for _ in range(min(limit, len(self.undecided)))]
