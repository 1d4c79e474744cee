"""Which prefixes a packet can match."""

from collections.abc import Sequence

from harness.model.prefixes import Prefix, span


def covering_prefixes(prefixes: Sequence[Prefix]) -> dict[Prefix, list[Prefix]]:
    """For each prefix with an address outside all longer ones: itself and the prefixes around it, longest first.

    These are the only entries that a lookup of such an address can hit. `prefixes` must be `in_order`.
    """
    chains: dict[Prefix, list[Prefix]] = {}
    uncovered: dict[Prefix, int] = {}
    around: list[tuple[int, Prefix]] = []
    for prefix in prefixes:
        first, last = span(prefix)
        while around and around[-1][0] < first:
            around.pop()
        uncovered[prefix] = last - first + 1
        chains[prefix] = [prefix]
        if around:
            parent = around[-1][1]
            uncovered[parent] -= uncovered[prefix]
            chains[prefix] += chains[parent]
        around.append((last, prefix))
    return {prefix: chain for prefix, chain in chains.items() if uncovered[prefix]}
