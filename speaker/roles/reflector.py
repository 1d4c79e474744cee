"""Route reflection (RFC 4456)."""

from collections.abc import Hashable

from speaker.config import Config
from speaker.paths import Path, Source
from speaker.roles.role import Role
from speaker.wire.attributes import (
    CLUSTER_LIST,
    COMMUNITIES,
    DEFAULT_LOCAL_PREF,
    LOCAL_PREF,
    ORIGINATOR_ID,
    Attributes,
    items,
)
from speaker.wire.communities import NO_ADVERTISE


class Reflector(Role):
    receives_add_paths = True

    def __init__(self, config: Config) -> None:
        self._router_id = config.router_id.packed
        self._cluster_id = (config.cluster_id or config.router_id).packed

    def accepts(self, attributes: Attributes) -> bool:
        # Section 8: the route has been here before.
        if attributes.originator_id == self._router_id:
            return False
        return not attributes.cluster_list or self._cluster_id not in items(attributes.cluster_list, 4)

    def passes(self, source: Source, target: Source) -> bool:
        # Section 6: a client's route goes to all, a non-client's to clients.
        return (source.client or target.client) and source.address != target.address

    def outgoing(self, path: Path, audience: Hashable) -> Attributes | None:
        if path.reflected is None:
            values = path.attributes.values()
            if NO_ADVERTISE in items(values.get(COMMUNITIES, b""), 4):  # RFC 1997
                return None
            path.reflected = path.attributes.edited(self._additions(path, values))
        return path.reflected

    def _additions(self, path: Path, values: dict[int, bytes]) -> dict[int, bytes]:
        # Section 8. Section 10 forbids changes to the next hop, AS path, local preference and MED.
        return {
            ORIGINATOR_ID: path.attributes.originator_id or path.source.router_id,
            CLUSTER_LIST: self._cluster_id + path.attributes.cluster_list,
            LOCAL_PREF: values.get(LOCAL_PREF, DEFAULT_LOCAL_PREF.to_bytes(4)),
        }
