"""What `fix` has found, and its JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from harness.checks.faults import Fault, faults_json
from harness.checks.result import FORMAT, DesignResult
from harness.model.network import Network
from harness.model.prefixes import Prefix
from harness.model.settings.place import Cause
from harness.patches.copying import write_copy
from harness.patches.patch import Patch
from harness.patches.source import Source
from harness.studies.any_routes.search import Search
from harness.studies.diff import Move


@dataclass
class Cure:
    changes: list[str]
    kinds: list[str]
    design: str
    patch: Patch
    network: Network  # as it would be
    result: DesignResult  # of that, in the simulator
    sessions: int  # more than before
    paths: int  # that all nodes hold, more than before
    moved: list[Move]
    order: list[str] | None = None  # of the routers, if one was found in which no step makes things worse
    search: Search | None = None
    confirmed: bool | None = None  # on real routers, if they were asked
    prefixes_lost: Sequence[Prefix] = ()  # they entered the AS only because something was down

    @property
    def lines(self) -> int:
        return self.patch.lines

    def to_json(self) -> dict[str, Any]:
        return {
            **{key: getattr(self, key) for key in ("changes", "kinds", "design", "lines", "sessions", "paths")},
            "verdict": self.result.findings.verdict,
            "moved": [*map(asdict, self.moved)],
            "prefixes_lost": list(self.prefixes_lost),
            "order": self.order,
            "edits": [edit._asdict() for edit in self.patch.edits],
            "any_routes": self.search and self.search.to_json(),
            "confirmed": self.confirmed,
        }


@dataclass
class Remedy:
    source: Source
    before: DesignResult
    faults: list[Fault]  # that a cure must end
    causes: list[Cause]  # of the first
    by_hand: dict[Fault, list[Cause]] = field(default_factory=dict)  # what a filter or a discarding route does
    cuts: Sequence[str] = ()  # failures that leave routers no way to any exit
    cures: list[Cure] = field(default_factory=list)
    refuted: list[Cure] = field(default_factory=list)  # by real routers
    closest: tuple[Sequence[str], Sequence[Fault]] | None = None  # without a cure: changes, and what they leave
    tried: int = 0
    complete: bool = True  # the search ended within its time
    unsure: bool = False

    @property
    def status(self) -> int:
        """1 if a fault is left, 3 if one could have gone unseen, and otherwise 0."""
        return 1 if self.by_hand or (self.faults and not self.cures) else 3 if self.unsure else 0

    def write(self, out: str | Path, cure: int = 0, force: bool = False) -> Path:
        """A copy of the source with a cure made, and `changes.patch`. Gives the path that stands for the source."""
        return write_copy(self.source, self.cures[cure].patch if self.cures else Patch({}), Path(out), force)

    def to_json(self) -> dict[str, Any]:
        def told(cause: Cause) -> dict[str, Any]:
            return {"kind": cause.kind, "text": cause.text, "places": [*map(str, cause.places)]}

        return {
            "format": FORMAT,
            "topology": self.source.network.name,
            "design": self.before.design,
            "verdict": self.before.findings.verdict,
            "faults": faults_json(self.faults),
            "causes": [*map(told, self.causes)],
            "by_hand": [faults_json([f])[0] | {"causes": [*map(told, found)]} for f, found in self.by_hand.items()],
            "cuts": list(self.cuts),
            "cures": [cure.to_json() for cure in self.cures],
            "refuted": [cure.to_json() for cure in self.refuted],
            "closest": self.closest and {"changes": list(self.closest[0]), "faults": faults_json(self.closest[1])},
            "tried": self.tried,
            "complete": self.complete,
            "unsure": self.unsure,
            "skipped": [*map(str, self.before.findings.skipped)],
        }
