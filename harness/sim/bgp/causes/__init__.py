"""Why a route or a session is missing, or a path preferred, with the lines that make it so."""

from harness.model.prefixes import Prefix
from harness.model.settings.place import Cause
from harness.sim.bgp.causes.chosen import why_chosen
from harness.sim.bgp.causes.missing import why_missing
from harness.sim.bgp.causes.notes import notes
from harness.sim.bgp.causes.scene import Scene
from harness.sim.bgp.course import Course


class Causes:
    """Of one state."""

    def __init__(self, course: Course, index: int) -> None:
        self._course, self._index = course, index
        self._last: Scene | None = None
        self.ribs = course.states[index].ribs

    def scene(self, prefix: Prefix) -> Scene:
        if self._last is None or self._last.prefix != prefix:
            state = self._course.states[self._index]
            run = self._course.groups.of[prefix].run_at(self._index) if prefix in state.settled else None
            self._last = Scene(state, prefix, run)
        return self._last

    def why_missing(self, router: str, prefix: Prefix) -> list[Cause]:
        """Why a router does not pass packets on by a BGP route to the prefix. It is empty if it does."""
        return list(dict.fromkeys(why_missing(self.scene(prefix), router)))

    def why_chosen(self, router: str, prefix: Prefix) -> list[Cause]:
        """What makes a router send the prefix's packets where it does."""
        return list(dict.fromkeys(why_chosen(self.scene(prefix), router)))

    def notes(self) -> list[Cause]:
        """The lines that do not do what they were written for, whether or not a packet is lost by that."""
        return list(dict.fromkeys(notes(self._course.states[self._index])))
