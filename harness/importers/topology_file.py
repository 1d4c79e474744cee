"""The whole of `ibgplab import`: a graph in, the text of a topology file out."""

from collections.abc import Callable
from pathlib import Path

from harness.importers.backbone import make_backbone
from harness.importers.graphs import read_graph
from harness.importers.peerings import OWN_ASN, recorded_peerings, synthetic_peerings
from harness.render import fill


def import_topology(
    source: str,
    folder: Path,
    mrt: Path | None = None,
    peers: int | None = None,
    warn: Callable[[str], None] = lambda _: None,
) -> str:
    """`folder` is where the file will be: an MRT file in or below it is named by a relative path."""
    backbone = make_backbone(read_graph(source), source, warn)
    if mrt is None:
        asn, peerings = OWN_ASN, synthetic_peerings(backbone, peers)
    else:
        path, folder = mrt.resolve(), folder.resolve()
        reference = path.relative_to(folder) if path.is_relative_to(folder) else path
        asn, peerings = recorded_peerings(backbone, mrt, str(reference), peers, warn)
    links = []
    for ends, (cost, reverse) in backbone.links.items():
        extras: dict[str, object] = {"reverse_cost": reverse} if reverse != cost else {}
        extras |= {"delay_ms": backbone.delays_ms[ends]} if ends in backbone.delays_ms else {}
        links.append({"ends": list(ends), "cost": cost} | extras if extras else [*ends, cost])
    origin = source if source.startswith("zoo:") else Path(source).name
    return fill("topology.yaml.j2", origin=origin, backbone=backbone, asn=asn, links=links, peerings=peerings, mrt=mrt)
