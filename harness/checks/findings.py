"""What can be wrong with a settled network."""

from dataclasses import dataclass, field

from harness.model.prefixes import Prefix


@dataclass(frozen=True)
class Loop:
    prefix: Prefix
    routers: tuple[str, ...]  # that packets can circle among, by name
    path: tuple[str, ...]  # one way round, ending where it starts

    def __str__(self) -> str:
        return f"{self.prefix} loops: {' -> '.join(self.path)}"


@dataclass(frozen=True)
class BlackHole:
    prefix: Prefix
    routers: tuple[str, ...]  # that drop its packets

    def __str__(self) -> str:
        more = f" and {len(self.routers) - 8} more" if self.routers[8:] else ""
        return f"{self.prefix} is dropped at {', '.join(self.routers[:8])}{more}"


@dataclass(frozen=True)
class Oscillation:
    prefix: Prefix
    routers: dict[str, list[str]]  # to the exits that each was seen to alternate between

    def __str__(self) -> str:
        flips = [f"{router} between {' and '.join(exits)}" for router, exits in self.routers.items()]
        more = f"; {len(flips) - 4} more routers" if flips[4:] else ""
        return f"{self.prefix} oscillates" + (f": {'; '.join(flips[:4])}{more}" if flips else "")


@dataclass(frozen=True)
class Deflection:
    prefix: Prefix
    router: str
    exit: str
    leaves_by: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.prefix}: {self.router} chose {self.exit}, but its packets leave by {' or '.join(self.leaves_by)}"


@dataclass(frozen=True)
class Suboptimal:
    prefix: Prefix
    router: str
    exit: str
    best: str

    def __str__(self) -> str:
        return f"{self.prefix}: {self.router} chose {self.exit}; with all routes in sight it would choose {self.best}"


@dataclass
class Findings:
    oscillations: list[Oscillation] = field(default_factory=list)
    loops: list[Loop] = field(default_factory=list)
    blackholes: list[BlackHole] = field(default_factory=list)
    deflections: list[Deflection] = field(default_factory=list)
    suboptimal: list[Suboptimal] = field(default_factory=list)
    exits: dict[Prefix, dict[str, str | None]] = field(default_factory=dict)  # None: the router has no route
    stretch: float | None = None  # the cost of the ways that packets take, over that of the ways to the optimal exits

    @property
    def converged(self) -> bool:
        return not self.oscillations

    @property
    def broken(self) -> bool:
        """Whether packets are lost or routing never settles. Detours alone do not count."""
        return bool(self.oscillations or self.loops or self.blackholes)
