"""Finds BGP routes that zebra has left on a way which their next hop no longer takes.

FRR 8.4 resolves a route once, when bgpd hands it over. If the IGP's route is being replaced in that instant, it keeps
the old gateways, or none. Nor does it notice when an IPv6 gateway gives way to another on the same interface, as it
hashes only an address's first four bytes.
"""

import re
from ipaddress import ip_address, ip_network

_TRACKED = re.compile(r"^(\S+)\n resolved via (?:ospf6?|isis|rip|ripng)\n((?: .*\n)*)", re.M)
_TRACKED_GATEWAY = re.compile(r"^ (?:via )?([\da-f:.]+), ", re.M)
_RECURSIVE = re.compile(r"via (\S+) \(recursive\).*\n((?: [ *]+via \S+, .*\n)+)")
_GATEWAY = re.compile(r"via (\S+), ")
_INACTIVE = re.compile(r"^B +(\S+) \S+ via (\S+) inactive", re.M)


def has_stale_routes(routes: str, tracked: str) -> bool:
    """From the answers to `show ip route bgp` and `show ip nht`, or those for IPv6."""
    ways = {hop: set(found) for hop, lines in _TRACKED.findall(tracked) if (found := _TRACKED_GATEWAY.findall(lines))}
    for hop, lines in _RECURSIVE.findall(routes):
        # A gateway that two equal paths share is shown only once.
        if hop in ways and not ways[hop].issuperset(_GATEWAY.findall(lines)):
            return True
    return any(hop in ways and ip_address(hop) not in ip_network(prefix) for prefix, hop in _INACTIVE.findall(routes))
