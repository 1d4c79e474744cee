"""The iBGP designs. Each is a module with a model of its `Options` and a function `plan`."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from harness.designs import abrr, full_mesh, rr
from harness.errors import InputError, suggest
from harness.model.events import SpeakerDown
from harness.model.network import Network
from harness.plan import Plan
from speaker.schema import Section


class Design(NamedTuple):
    options: type[Section]
    plan: Callable[[Network, Any], Plan]


DESIGNS = {
    "full-mesh": Design(full_mesh.Options, full_mesh.plan),
    "rr": Design(rr.Options, rr.plan),
    "abrr": Design(abrr.Options, abrr.plan),
}


def make_plan(network: Network, design: str) -> Plan:
    return make_plans(network, [design])[0]


def make_plans(network: Network, designs: Iterable[str] = ()) -> list[Plan]:
    """Plans for these designs, or for all. All that the file says of any design is checked first."""
    document = network.source
    for name in document.data.get("designs") or {}:
        document.require(("designs", name), "design", name, DESIGNS)
    options = {name: document.validate(design.options, ("designs", name)) for name, design in DESIGNS.items()}

    def plan(name: str) -> Plan:
        if name not in DESIGNS:
            raise InputError(f"there is no design {name!r}. {suggest(name, DESIGNS)}")
        return DESIGNS[name].plan(network, options[name])

    failures = [(index, event) for index, event in enumerate(network.events) if isinstance(event, SpeakerDown)]
    if failures:
        speakers = [speaker.name for name in DESIGNS for speaker in plan(name).speakers]
        for index, event in failures:
            document.require(("events", index, "speaker_down"), "speaker", event.speaker, speakers)
    return [plan(name) for name in dict.fromkeys(designs) or DESIGNS]
