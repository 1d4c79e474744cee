"""An ISP-like network: PoPs with a reflector pair each, on a backbone whose costs follow distance."""

import math
import random
from dataclasses import dataclass
from typing import Any

from harness.errors import InputError

_POPS_PER_REGION = 5


@dataclass(frozen=True)
class IspSettings:
    routers: int = 40
    pops: int = 5
    levels: int = 1  # of reflectors: 2 adds a pair per region, above the PoPs' pairs
    peers: int = 4  # neighbour ASes
    points: int = 3  # at which each peers
    prefixes: int = 1000
    origins: int = 2000  # the most groups of prefixes that are routed differently
    meds: bool = True
    seed: int = 0


def backbone(settings: IspSettings, rng: random.Random) -> dict[str, Any]:
    """Routers, links and reflectors. Each access router has a link to both core routers of its PoP."""
    if settings.routers < 2 * settings.pops:
        raise InputError(f"{settings.pops} PoPs need {2 * settings.pops} routers for their cores. Raise --routers.")
    places = sorted((rng.random(), rng.random()) for _ in range(settings.pops))
    cores = [(f"p{pop}-rr1", f"p{pop}-rr2") for pop in range(1, settings.pops + 1)]
    routers: dict[str, dict[str, str]] = {}
    links: list[list[Any]] = []
    reflectors: dict[str, list[str]] = {}
    for index, pair in enumerate(cores):
        size = (settings.routers + index) // settings.pops
        access = [f"p{index + 1}-r{number}" for number in range(1, size - 1)]
        routers |= {name: {"pop": f"p{index + 1}"} for name in (*pair, *access)}
        links += [[*pair, 1], *([core, name, rng.randint(1, 3)] for name in access for core in pair)]
        reflectors |= {core: list(access) for core in pair}

    # Each PoP joins the two nearest of those before it, once with each core router, so no single failure splits them.
    for index, place in enumerate(places[1:], start=1):
        nearest = sorted(range(index), key=lambda other: math.dist(place, places[other]))
        for side, other in enumerate((nearest * 2)[:2]):
            links.append([cores[index][side], cores[other][side], 10 + round(200 * math.dist(place, places[other]))])
    for start in range(0, settings.pops, _POPS_PER_REGION) if settings.levels > 1 else ():
        head, *others = cores[start : start + _POPS_PER_REGION]
        for reflector in head:
            reflectors[reflector] += [core for pair in others for core in pair]
    return {
        "routers": routers,
        "links": links,
        "reflectors": {name: clients for name, clients in reflectors.items() if clients},
    }


def border_routers(network: dict[str, Any]) -> list[list[str]]:
    """For each PoP, the routers that take peerings: about a tenth, and not the core if there is another."""
    pops: dict[str, list[str]] = {}
    for name, settings in network["routers"].items():
        pops.setdefault(settings["pop"], []).append(name)
    return [names[2:][: max(2, len(names) // 10)] or names for names in pops.values()]


def generate_isp(settings: IspSettings) -> dict[str, Any]:
    rng = random.Random(settings.seed)
    network = backbone(settings, rng)
    borders = border_routers(network)
    peerings = []
    for peer in range(settings.peers):
        # Its peering points agree on the paths. Every other peer sets MEDs, which differ from point to point.
        synthetic = {"prefixes": settings.prefixes, "origins": settings.origins, "seed": rng.randrange(10**6)}
        share = {"share": round(min(1, 4 / settings.peers), 2)} if peer and settings.peers > 4 else {}
        for point, pop in enumerate(rng.sample(borders, min(settings.points, len(borders))), start=1):
            meds = {"med_seed": rng.randrange(10**6)} if settings.meds and peer % 2 else {"meds": 0}
            name, asn = f"as{peer + 1}-{point}", 4_210_000_001 + peer
            peerings.append(
                {"name": name, "router": rng.choice(pop), "asn": asn, "synthetic": synthetic | share | meds}
            )
    return {"name": f"isp-{settings.seed}", "asn": 65000, **network, "peerings": peerings}
