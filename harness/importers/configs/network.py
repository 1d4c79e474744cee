"""From configurations, or a topology file that points at them, to a checked Network."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from harness.importers.configs.membership import members, note_islands, studied_asn
from harness.importers.configs.outline import outline
from harness.importers.configs.sources import read_fabric, source_name, uncollected
from harness.importers.configs.strangers import stand_ins, with_strangers
from harness.importers.entries import Dumps, check_reflectors, check_sources, with_events, with_routes
from harness.importers.text import exists, named_path
from harness.model.network import Network
from harness.model.schema import ConfiguredFile
from harness.model.settings.fabric import Fabric
from speaker.config.document import Document

Warn = Callable[[str], None]


def load_configs(path: Path, warn: Warn, asn: int | None = None, routes: Sequence[Path] = ()) -> Network:
    source = Document(str(path), Path(), {"configs": str(path)}, {})
    return _network(path, ConfiguredFile(configs=path), source, warn, asn, routes)


def build_configured(document: Document, warn: Warn, asn: int | None = None, routes: Sequence[Path] = ()) -> Network:
    """Of a topology file with the key `configs`."""
    for key in ("routers", "links"):
        if key in document.data:
            raise document.error((key,), "cannot be combined with configs, which has them. Remove one of the two keys.")
    file = document.validate(ConfiguredFile)
    path = named_path(document.folder, str(file.configs))
    if not exists(path):
        raise document.error(("configs",), f"{path} does not exist. Give its path from this file's folder.")
    return _network(path, file, document, warn, asn or file.asn, routes)


@uncollected()
def _network(
    path: Path, file: ConfiguredFile, source: Document, warn: Warn, wanted: int | None, routes: Sequence[Path]
) -> Network:
    fabric = read_fabric(path, warn)
    asn, notes = studied_asn(fabric, source.name, wanted)
    notes += note_islands(fabric, asn)
    fabric = with_strangers(replace(fabric, remarks=(*fabric.remarks, *notes)), members(fabric, asn), routes, warn)
    if file.stand_ins:
        fabric, _ = stand_ins(fabric, members(fabric, asn))
    for index, node in enumerate(file.leave_out):
        source.require(("leave_out", index), "node", node, fabric.nodes)
    fabric = fabric.without(file.leave_out) if file.leave_out else fabric
    if file.leave_out and not any(node.bgp and node.bgp.public_asn == asn for node in fabric.nodes.values()):
        raise source.error(("leave_out",), f"leaves no router of AS {asn}. Keep one.")
    name = file.name or source_name(path)
    network = outline(fabric, asn, name, source)
    if file.peerings:
        network = outline(_with_given_routes(fabric, network, file, warn), asn, name, source)
    check_reflectors(source, file.reflectors, [name for name, router in network.routers.items() if router.bgp])
    reflectors = network.reflectors if file.reflectors is None else file.reflectors
    peerings = dict(network.peerings)
    for entry in file.peerings:
        peerings[entry.name] = replace(peerings[entry.name], mrt_peer=str(entry.mrt_peer) if entry.mrt_peer else None)
    network = replace(
        network, peerings=peerings, reflectors=reflectors, forwarding=file.forwarding, sole_asn=wanted is not None
    )
    return with_events(replace(network, frr_version=file.frr_version), file.events, warn)


def _with_given_routes(fabric: Fabric, network: Network, file: ConfiguredFile, warn: Warn) -> Fabric:
    document, nodes, dumps = network.source, dict(fabric.nodes), Dumps(file.peerings)
    for index, entry in enumerate(file.peerings):
        place = ("peerings", index)
        document.require((*place, "name"), "peering", entry.name, network.peerings)
        check_sources(document, place, entry)
        peering = network.peerings[entry.name]
        node = nodes[peering.node or ""]
        if node.role != "feeder" or not node.bgp:
            raise document.error(place, f"{node.name} has a configuration. Add the routes there, or take it away.")
        if node is not fabric.nodes[node.name]:
            raise document.error(place, f"{node.name} has been given routes already. Merge the two entries.")
        given = with_routes(document, place, entry, replace(peering, routes={}), network.asn, dumps, warn)
        nodes[node.name] = replace(node, bgp=replace(node.bgp, fed=given.routes, made_up=False))
    return replace(fabric, nodes=nodes)
