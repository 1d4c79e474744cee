"""Things that happen to a running network."""

from dataclasses import dataclass
from typing import TypeAlias

from harness.model.prefixes import Prefix
from speaker.schema import Route


@dataclass(frozen=True)
class PeeringChange:
    peering: str
    up: bool

    def __str__(self) -> str:
        return f"peering_{'up' if self.up else 'down'} {self.peering}"


@dataclass(frozen=True)
class LinkChange:
    """All links between two routers lose or regain carrier."""

    ends: tuple[str, str]
    up: bool

    def __str__(self) -> str:
        return f"link_{'up' if self.up else 'down'} {' '.join(self.ends)}"


@dataclass(frozen=True)
class CostChange:
    """All links between two routers get a new cost, both ways."""

    ends: tuple[str, str]
    cost: int

    def __str__(self) -> str:
        return f"link_cost {' '.join(self.ends)} {self.cost}"


@dataclass(frozen=True)
class RouterDown:
    router: str

    def __str__(self) -> str:
        return f"router_down {self.router}"


@dataclass(frozen=True)
class SpeakerDown:
    speaker: str

    def __str__(self) -> str:
        return f"speaker_down {self.speaker}"


@dataclass(frozen=True)
class Announce:
    peering: str
    routes: tuple[Route, ...]

    def __str__(self) -> str:
        return f"announce {self.peering} {' '.join(str(route.prefix) for route in self.routes)}"


@dataclass(frozen=True)
class Withdraw:
    peering: str
    prefixes: tuple[Prefix, ...]

    def __str__(self) -> str:
        return f"withdraw {self.peering} {' '.join(self.prefixes)}"


Event: TypeAlias = PeeringChange | LinkChange | CostChange | RouterDown | SpeakerDown | Announce | Withdraw
