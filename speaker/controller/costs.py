"""IGP costs from viewpoints to exits, and which of them an IGP change has changed."""

from collections import defaultdict
from typing import NamedTuple, TypeAlias

from speaker.igp.view import UNREACHABLE, Flat, IgpView

Exit: TypeAlias = tuple[bytes, bytes]
"""The border router that sent a path, and the path's next hop."""


class CostChanges(NamedTuple):
    rows: dict[Exit, set[int]]  # whose cost to the exit has changed
    regrouped: set[Exit]  # that are no longer reached by the same rows as their fellows, or by none, or by some again


class CostTable:
    """A row per viewpoint, and a column per exit that has been asked for."""

    def __init__(self) -> None:
        self.igp: IgpView = Flat()
        self.viewpoints: list[bytes] = []
        self.columns: dict[Exit, list[float]] = {}
        self.reach: dict[Exit, int] = {}  # a bit for each row that reaches the exit

    def add_exit(self, border: Exit) -> int:
        self.columns[border] = [self.cost(viewpoint, border) for viewpoint in self.viewpoints]
        self.reach[border] = _bits(self.columns[border])
        return self.reach[border]

    def add_row(self, viewpoint: bytes) -> CostChanges:
        self.viewpoints.append(viewpoint)
        for border, column in self.columns.items():
            column.append(self.cost(viewpoint, border))
        return CostChanges({}, self._regroup())

    def update(self, igp: IgpView) -> CostChanges:
        self.igp = igp
        rows = {}
        for border, column in self.columns.items():
            costs = [self.cost(viewpoint, border) for viewpoint in self.viewpoints]
            if costs != column:
                rows[border] = {row for row, cost in enumerate(costs) if cost != column[row]}
                column[:] = costs
        return CostChanges(rows, self._regroup())

    def cost(self, viewpoint: bytes, border: Exit) -> float:
        # A router's own eBGP route comes before all that it hears over iBGP.
        return -1 if viewpoint == border[0] else self.igp.cost(viewpoint, border[1])

    def _regroup(self) -> set[Exit]:
        fates: defaultdict[int, defaultdict[int, list[Exit]]] = defaultdict(lambda: defaultdict(list))
        for border, column in self.columns.items():
            before, self.reach[border] = self.reach[border], _bits(column)
            fates[before][self.reach[border]].append(border)
        regrouped: set[Exit] = set()
        for before, groups in fates.items():
            unchanged = max(
                (bits for bits in groups if bool(bits) == bool(before)), key=lambda b: len(groups[b]), default=None
            )
            regrouped.update(*(members for bits, members in groups.items() if bits != unchanged))
        return regrouped


def _bits(column: list[float]) -> int:
    return sum(1 << row for row, cost in enumerate(column) if cost < UNREACHABLE)
