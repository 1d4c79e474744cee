"""Small networks that follow no design rule, so that route reflection often goes wrong in them."""

import random
from itertools import combinations
from typing import Any


def generate_tangle(seed: int, routers: int = 7, prefixes: int = 16) -> dict[str, Any]:
    """Reflectors have clients anywhere, peers set MEDs at random, and one random event follows."""
    rng = random.Random(seed)
    names = [f"r{number}" for number in range(1, routers + 1)]
    ring = rng.sample(names, routers)
    pairs = list(zip(ring, ring[1:] + ring[:1], strict=True))
    pairs += rng.sample([pair for pair in combinations(ring, 2) if pair not in pairs and pair[::-1] not in pairs], 2)
    links = [{"ends": list(pair), "cost": rng.randint(1, 9)} for pair in pairs]
    rng.choice(links)["reverse_cost"] = rng.randint(1, 9)

    order = rng.sample(names, routers)
    top = rng.randint(2, 3)
    reflectors: dict[str, list[str]] = {}
    for index, client in enumerate(order[top:], start=top):
        above = order[:index] if rng.random() < 0.2 else order[:top]
        for reflector in rng.sample(above, rng.choice([1, 1, 1, 2])):
            reflectors.setdefault(reflector, []).append(client)

    destinations = [f"{rng.choice([20, 90, 150, 210])}.{number}.0.0/16" for number in range(prefixes)]
    peerings = []
    for number, router in enumerate([*rng.sample(names, 4), rng.choice(names)], start=1):
        asn = 64501 + number % 2
        routes = [
            {"prefix": prefix, "as_path": [asn] + [64999] * rng.choice([1, 1, 1, 1, 2]), "med": rng.randrange(3)}
            | ({"local_pref": 90} if rng.random() < 0.1 else {})
            for prefix in destinations
            if rng.random() < 0.85
        ]
        peerings.append({"name": f"x{number}", "router": router, "asn": asn, "routes": routes})

    a, b = rng.choice(pairs)
    events = [{"link_down": [a, b]}, {"link_cost": [a, b, 15]}, {"peering_down": "x1"}, {"router_down": a}]
    return {
        "name": f"tangle-{seed}",
        "asn": 65000,
        "routers": names,
        "links": links,
        "reflectors": reflectors,
        "peerings": peerings,
        "originate": {rng.choice(names): ["198.18.0.0/24"]},
        "timers": {"hold_time_s": 9},
        "events": rng.choices(events, [3, 3, 3, 1]),
    }
