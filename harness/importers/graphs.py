"""Reads GraphML, GML, Rocketfuel maps and the Internet Topology Zoo into one plain form."""

import html
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx

from harness.errors import InputError, RequirementError, suggest
from harness.importers.text import read_text


@dataclass(frozen=True)
class Graph:
    """Nodes and edges with their attributes, whose keys are in lower case."""

    name: str
    directed: bool
    nodes: dict[Any, dict[str, Any]]
    edges: list[tuple[Any, Any, dict[str, Any]]]


def read_graph(source: str) -> Graph:
    if source.startswith("zoo:"):
        return _from_zoo(source.removeprefix("zoo:"))
    path = Path(source)
    if path.is_dir():
        path /= "weights.intra"
    text = read_text(path, "Give a GraphML, GML or Rocketfuel file, a folder of FRR configurations, or zoo:NAME.")
    try:
        if re.search(r"<(\w+:)?graphml\b", text):
            if "<!ENTITY" in text:
                raise InputError(f"{source}: declares XML entities, which GraphML has no use for. Remove them.")
            graph = networkx.parse_graphml(re.sub(r"^\s*<\?xml.*?\?>", "", text), force_multigraph=True)
        elif opening := re.search(r"^\s*graph\s*\[", text, re.M):
            # Zoo files have parallel edges without declaring them, and labels that repeat.
            rest = re.sub(r"\bmultigraph\s+\d", "", text[opening.end() :])
            graph = networkx.parse_gml(f"{text[: opening.end()]} multigraph 1 {rest}", label="id")
        elif re.match(r"\s*\S+[ \t]+\S+[ \t]+[\d.]+\s*$", text.lstrip().partition("\n")[0]):
            return _from_rocketfuel(path, text)
        else:
            if re.search(r"^\s*router bgp", text, re.M):
                raise InputError(f"{source}: this is one router. Give the folder that holds all the configurations.")
            raise InputError(
                f"{source}: neither GraphML, GML nor Rocketfuel. Give a file in one of those formats, or zoo:NAME."
            )
    except (
        ParseError,
        networkx.NetworkXError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        raise InputError(f"{source}: cannot read the graph: {error}. Repair the file, or export it again.") from None
    return _plain(path.stem, graph)


def _from_rocketfuel(path: Path, text: str) -> Graph:
    """Lines of `from to weight`. A router is named by its city and a number; latencies.intra may lie beside it."""
    weights = _directed_values(path, text)
    beside = path.with_name("latencies.intra")
    latencies = _directed_values(beside, read_text(beside)) if beside.is_file() and beside != path else {}
    # The inferred weights come in halves. Doubling them keeps every shortest path.
    scale = 2 if any(weight % 1 for weight in weights.values()) else 1
    nodes = {name: {"pop": name.rstrip("0123456789").replace("+", " ")} for ends in weights for name in ends}
    edges = [
        (a, b, {"weight": weight * scale, "delay_ms": latencies.get((a, b))}) for (a, b), weight in weights.items()
    ]
    return Graph(
        f"rocketfuel-{path.resolve().parent.name}" if path.stem == "weights" else path.stem, True, nodes, edges
    )


def _directed_values(path: Path, text: str) -> dict[tuple[str, str], float]:
    values = {}
    for number, line in enumerate(text.splitlines(), start=1):
        if match := re.fullmatch(r"\s*(\S+)\s+(\S+)\s+(\d+(?:\.\d*)?)\s*", line):
            values[match[1], match[2]] = float(match[3])
        elif line.strip():
            raise InputError(f"{path}:{number}: expected two routers and a number. Repair or remove the line.")
    return values


def _from_zoo(name: str) -> Graph:
    try:
        import topohub
    except ImportError:
        raise RequirementError("zoo:NAME needs topohub. Install it with `pip install topohub`.") from None
    known = {path.stem.lower(): path.stem for path in sorted(Path(topohub.__file__).parent.glob("data/topozoo/*.json"))}
    if name.lower() not in known:
        raise InputError(f"zoo:{name}: topohub has no such network. {suggest(name, known.values())}")
    graph = networkx.node_link_graph(topohub.get(f"topozoo/{known[name.lower()]}"), edges="edges")
    for _, attributes in graph.nodes(data=True):
        attributes["longitude"], attributes["latitude"] = attributes.get("pos") or (None, None)
    return _plain(known[name.lower()], graph)


def _plain(name: str, graph: Any) -> Graph:
    def lowered(attributes: dict[str, Any]) -> dict[str, Any]:
        return {str(key).lower(): html.unescape(v) if isinstance(v, str) else v for key, v in attributes.items()}

    nodes = {node: lowered(attributes) for node, attributes in graph.nodes(data=True)}
    edges = [(a, b, lowered(attributes)) for a, b, attributes in graph.edges(data=True)]
    return Graph(name, graph.is_directed(), nodes, edges)
