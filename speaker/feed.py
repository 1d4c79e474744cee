"""The routes that a feeder's configuration tells it to announce."""

import logging
from collections.abc import Iterable, Iterator

from speaker.config import Config
from speaker.mrt.tables import as_announced_by, pick_table, read_tables
from speaker.schema import Route
from speaker.wire.prefixes import pack_prefix
from speaker.wire.update import Routes

log = logging.getLogger(__name__)


def configured_routes(config: Config) -> Iterator[Routes]:
    if config.mrt:
        address = config.mrt_peer.packed if config.mrt_peer else None
        tables = read_tables(config.mrt, log.warning, [address] if address else None)
        for family, recorded in pick_table(config.mrt, tables, address).items():
            for prefix, attributes in as_announced_by(_asn_in_paths(config), recorded).items():
                yield Routes(family, attributes, [prefix])
    yield from written_routes(config, config.routes)


def written_routes(config: Config, routes: Iterable[Route]) -> Iterator[Routes]:
    asn = _asn_in_paths(config)
    for route in routes:
        family, prefix = pack_prefix(route.prefix)
        yield Routes(family, route.attributes((asn,) if asn else ()), [prefix])


def _asn_in_paths(config: Config) -> int | None:
    """The feeder's AS, unless it feeds only peers within that AS, which would take it for a loop."""
    return config.asn if any(peer.asn != config.asn for peer in config.peers) else None
