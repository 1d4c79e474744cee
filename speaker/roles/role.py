"""The decisions that differ from role to role."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import ClassVar

from speaker.paths import Path, Paths, Source
from speaker.selection import best_as_level, break_tie
from speaker.session import Session
from speaker.wire.attributes import Attributes
from speaker.wire.prefixes import Family, Prefix


class Role(ABC):
    sends_add_paths: ClassVar[bool] = False
    receives_add_paths: ClassVar[bool] = False

    @abstractmethod
    def accepts(self, attributes: Attributes) -> bool:
        """Whether a received route may be used. One that may not still withdraws the route that it replaces."""

    def responsible_for(self, family: Family, prefixes: list[Prefix]) -> list[Prefix]:
        return prefixes

    def select(self, paths: Paths) -> Paths:
        """The paths to advertise, out of at least one. A peer without Add-Paths gets the best of them."""
        return paths if len(paths) == 1 else (break_tie(best_as_level(paths)),)

    @abstractmethod
    def passes(self, source: Source, target: Source) -> bool:
        """Whether paths from `source` go to `target`.

        The answer may depend only on whether each is a client and on whether their addresses are equal.
        """

    def audience(self, family: Family, session: Session) -> Hashable:
        """All that `outgoing` needs to know of a session. Sessions with equal answers share their UPDATEs."""
        return None

    @abstractmethod
    def outgoing(self, path: Path, audience: Hashable) -> Attributes | None:
        """The attributes to send, or None if the path is not to be advertised."""
