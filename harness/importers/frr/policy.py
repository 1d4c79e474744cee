"""Puts a route through prefix lists and route maps."""

from typing import Any

from harness.importers.frr.config import Block, Config, Line, Neighbour

Route = dict[str, Any]
"""With the keys of a topology file's route. Its prefix is a `Block`."""


def permits(config: Config, name: str, prefix: Block) -> bool:
    for _, rule in sorted(config.prefix_lists.get((prefix.version, name), {}).items()):
        if (rule.block is None or prefix[0] in rule.block) and rule.shortest <= prefix.prefixlen <= rule.longest:
            return rule.permit
    return False


def through_map(config: Config, name: str, route: Route) -> Route | None:
    """None if the map denies the route, as one that does not exist does. A match that is not understood fails."""
    passed = None
    for _, clause in sorted(config.route_maps.get(name, {}).items()):
        matches = [_matches(config, line, route) for line in clause.lines if line.text.startswith("match")]
        if not all(matches):
            continue
        if not clause.permit:
            return None
        for line in clause.lines:
            route = _set(config, line, route)
        if not any(line.text in ("on-match next", "continue") for line in clause.lines):
            return route
        passed = route
    return passed


def _matches(config: Config, line: Line, route: Route) -> bool:
    match line.text.split():
        case ["match", "ip" | "ipv6" as ip, "address", "prefix-list", name]:
            return (ip == "ip") == (route["prefix"].version == 4) and permits(config, name, route["prefix"])
        case ["match", "metric", value]:
            return value == str(route.get("med", 0))
    config.skipped.append(line)
    return False


def _set(config: Config, line: Line, route: Route) -> Route:
    match line.text.split():
        case ["set", "local-preference" | "metric" as what, value] if value.lstrip("+-").isdecimal():
            key, usual = ("med", 0) if what == "metric" else ("local_pref", 100)
            return route | {key: max(0, min(2**32 - 1, int(value) + route.get(key, usual) * (value[0] in "+-")))}
        case ["set", "as-path", "prepend", *asns] if asns and all(each.isdecimal() for each in asns):
            return route | {"as_path": [*map(int, asns), *route["as_path"]]}
        case ["set", "origin", "igp" | "egp" | "incomplete" as origin]:
            return route | {"origin": origin}
        case ["match", *_] | ["on-match", "next"] | ["continue"] | ["set", "community" | "large-community" | "tag", *_]:
            return route  # a match on a community is itself skipped, and listed
    config.skipped.append(line)
    return route


def filtered(config: Config, neighbour: Neighbour, direction: str, route: Route) -> Route | None:
    """A route on its way in from an eBGP neighbour, or out to one."""
    family = f"ipv{route['prefix'].version}"
    prefix_list, route_map = (neighbour.word(f"{family} {kind} {direction}") for kind in ("prefix-list", "route-map"))
    if not config.carries(neighbour, family) or (prefix_list and not permits(config, prefix_list, route["prefix"])):
        return None
    return through_map(config, route_map, route) if route_map else route


def lacks_policy(config: Config, neighbour: Neighbour, direction: str, family: str) -> bool:
    """RFC 8212, which FRR follows unless told otherwise: without a policy, nothing passes."""
    filters = (f"{family} {kind} {direction}" for kind in ("prefix-list", "route-map"))
    required = config.switches.get("bgp ebgp-requires-policy", not config.datacenter)
    return required and config.carries(neighbour, family) and not any(key in neighbour.settings for key in filters)
