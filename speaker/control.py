"""What the speaker answers on its control socket: one JSON object a line, each way."""

import json
import pathlib
from collections.abc import Callable
from ipaddress import ip_address
from typing import Any

from pydantic import ValidationError

from speaker.core import Speaker
from speaker.errors import InputError, suggest
from speaker.feed import Playlist, written_routes
from speaker.igp.view import UNREACHABLE
from speaker.paths import Path
from speaker.peer import Peer
from speaker.roles.controller import Controller
from speaker.schema import Route, parse_network
from speaker.wire import as_path, communities
from speaker.wire.attributes import AS_PATH, COMMUNITIES, LOCAL_PREF, MED, ORIGIN, ORIGINS
from speaker.wire.prefixes import format_address, format_prefix, pack_prefix, span
from speaker.wire.update import Routes

Json = dict[str, Any]


def answer(speaker: Speaker, line: bytes, now: float) -> bytes:
    try:
        request = json.loads(line)
        command = request.get("command") if isinstance(request, dict) else None
        if not isinstance(command, str) or command not in _COMMANDS:
            raise ValueError(f"unknown command {command!r}. {suggest(str(command), _COMMANDS)}")
        reply = _COMMANDS[command](speaker, request, now)
    except ValidationError as error:
        reply = {"error": f"bad route: {error.errors()[0]['msg']}"}
    except (ValueError, InputError) as error:
        reply = {"error": str(error)}
    return json.dumps(reply).encode() + b"\n"


def _neighbours(speaker: Speaker, request: Json, now: float) -> Json:
    return {
        "role": speaker.config.role,
        "version": speaker.version,
        "undecided": sum(len(table.undecided) for table in speaker.tables.values()),
        "replaying": len(speaker.playlist.steps),
        "neighbours": [_neighbour(speaker, peer) for peer in speaker.peers.values()],
        "ospf": speaker.viewer.status() if speaker.viewer else [],
        **speaker.role.status(),
    }


def _neighbour(speaker: Speaker, peer: Peer) -> Json:
    entry: Json = {"address": str(peer.address), "asn": peer.asn, "client": peer.client, "state": peer.state.value}
    session = next((session for session in peer.sessions if session in speaker.adjacencies), None)
    if session is None:
        return entry | {"last_error": peer.last_error}
    adjacency, negotiated = speaker.adjacencies[session], session.negotiated
    return entry | {
        "router_id": format_address(session.theirs.router_id),
        "hold_time_s": negotiated.hold_time,
        "families": sorted(family.label for family in negotiated.families),
        "add_paths_sent": sorted(family.label for family in negotiated.add_path_send),
        "add_paths_received": sorted(family.label for family in negotiated.add_path_receive),
        "end_of_rib": sorted(family.label for family in adjacency.end_of_rib),
        "paths": adjacency.source.count,
        "updates_received": session.updates_received,
        "updates_sent": session.updates_sent,
        "held": any(export.held for export in adjacency.exports.values()),
        "backlog": sum(len(export.backlog) for export in adjacency.exports.values()),
    }


def _routes(speaker: Speaker, request: Json, now: float) -> Json:
    only = pack_prefix(parse_network(request["prefix"])) if request.get("prefix") else None
    routes = []
    for family, table in speaker.tables.items():
        views = {export.view for export in speaker.exports(family)}
        if only:
            prefixes = [only[1]] if only[0] is family and only[1] in table.paths else []
        else:
            prefixes = sorted(table.paths, key=lambda prefix: (span(family, prefix)[0], prefix[0]))
        for prefix in prefixes:
            selected = {path.slot for view in views for path in speaker.selectors[family].selected(view, prefix)}
            for path in table.paths[prefix]:
                routes.append(
                    {"prefix": format_prefix(family, prefix), "selected": path.slot in selected} | _path(path)
                )
    return {"routes": routes}


def _advertised(speaker: Speaker, request: Json, now: float) -> Json:
    address = _address(request.get("peer"))
    adjacency = next((each for each in speaker.adjacencies.values() if each.source.address == address), None)
    if adjacency is None:
        raise ValueError(f"there is no session with {format_address(address)}")
    return {
        "advertised": [
            {"prefix": format_prefix(family, prefix)} | _path(path)
            for family, export in adjacency.exports.items()
            for prefix in sorted({*speaker.selectors[family].prefixes(export.view), *export.backlog})
            for path in export.holding(prefix)
        ]
    }


def _load(speaker: Speaker, request: Json, now: float) -> Json:
    """The RIB-Out has one part for each kind of peer that is sent the same, as a router's has for each peer group."""
    rib_out = 0
    for family, selector in speaker.selectors.items():
        adjacencies = [each for each in speaker.adjacencies.values() if family in each.exports]
        for view, client in {(each.exports[family].view, each.source.client) for each in adjacencies}:
            selections = (selector.selected(view, prefix) for prefix in selector.prefixes(view))
            rib_out += sum(client or path.source.client for paths in selections for path in paths)
    return {
        "rib_in": sum(each.source.count for each in speaker.adjacencies.values()),
        "rib_out": rib_out,
        "updates_received": speaker.earlier_received + sum(each.updates_received for each in speaker.adjacencies),
        "updates_generated": speaker.version,
        "updates_sent": speaker.earlier_sent + sum(each.updates_sent for each in speaker.adjacencies),
    }


def _costs(speaker: Speaker, request: Json, now: float) -> Json:
    clients = [peer.address.packed for peer in speaker.peers.values() if peer.client]
    costs = ((a, b, speaker.igp.cost(a, b)) for a in clients for b in clients)
    return {
        "costs": [
            {"from": format_address(a), "to": format_address(b), "cost": c} for a, b, c in costs if c < UNREACHABLE
        ]
    }


def _address(value: object) -> bytes:
    return ip_address(str(value)).packed


def _steer(speaker: Speaker, request: Json, now: float) -> Json:
    command, role, routers = request["command"], speaker.role, request.get("routers") or []
    if speaker.config.role != "rcp" or not isinstance(role, Controller):
        raise ValueError("only an RCP pins and drains exits")
    if command in ("drain", "undrain"):
        role.drain(_address(request.get("exit")), command == "drain")
    elif not isinstance(routers, list) or (command == "pin" and not routers):
        raise ValueError("routers must be a list of addresses")
    else:
        border = _address(request.get("exit")) if command == "pin" else None
        role.pin(*pack_prefix(parse_network(request.get("prefix"))), [*map(_address, routers)], border)
    speaker.review_due = True
    return {}


def _path(path: Path) -> Json:
    attributes, values = path.attributes, path.attributes.values()
    return {
        "from": format_address(path.source.address) if path.source.address else None,
        "next_hop": format_address(attributes.next_hop) if attributes.next_hop else None,
        "as_path": as_path.to_text(values[AS_PATH]),
        "origin": ORIGINS[values[ORIGIN][0]],
        "med": attributes.med if MED in values else None,
        "local_pref": int.from_bytes(values[LOCAL_PREF]) if LOCAL_PREF in values else None,
        "communities": communities.to_text(values.get(COMMUNITIES, b"")),
    }


def _feed(speaker: Speaker, request: Json, now: float) -> Json:
    if speaker.config.role != "feeder":
        raise ValueError("only a feeder has routes of its own")
    withdraw, announce = request.get("withdraw", []), request.get("announce", [])
    if not isinstance(withdraw, list) or not isinstance(announce, list):
        raise ValueError("announce takes a list of routes, and withdraw a list of prefixes")
    withdrawn = [Routes(family, None, [prefix]) for family, prefix in map(pack_prefix, map(parse_network, withdraw))]
    speaker.originate([*withdrawn, *written_routes(speaker.config, map(Route.model_validate, announce))])
    return {}


def _replay(speaker: Speaker, request: Json, now: float) -> Json:
    """With `paused`, the trace is only read, and starts with `play`: so several feeders can start together."""
    speed = request.get("speed", 1)
    if speaker.config.role != "feeder":
        raise ValueError("only a feeder replays traces")
    if not isinstance(speed, int | float) or not speed > 0:
        raise ValueError("speed must be a number above 0")
    address = _address(request["mrt_peer"]) if request.get("mrt_peer") else None
    speaker.playlist = Playlist.read(speaker.config, pathlib.Path(str(request.get("mrt"))), address, speed)
    if not request.get("paused"):
        speaker.playlist.start = now
    return {"updates": len(speaker.playlist.steps), "seconds": speaker.playlist.steps[-1].at}


def _play(speaker: Speaker, request: Json, now: float) -> Json:
    start = request.get("at", now)
    if not isinstance(start, int | float):
        raise ValueError("at must be a time on the monotonic clock")
    speaker.playlist.start = start
    return {}


def _switch(speaker: Speaker, request: Json, now: float) -> Json:
    speaker.set_enabled(request["command"] == "enable", now)
    return {}


_COMMANDS: dict[str, Callable[[Speaker, Json, float], Json]] = {
    "neighbours": _neighbours,
    "routes": _routes,
    "advertised": _advertised,
    "load": _load,
    "costs": _costs,
    **dict.fromkeys(("pin", "unpin", "drain", "undrain"), _steer),
    "feed": _feed,
    "replay": _replay,
    "play": _play,
    "enable": _switch,
    "disable": _switch,
}
