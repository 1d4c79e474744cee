"""The speaker's configuration file."""

from ipaddress import IPv4Address
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, IPvAnyAddress

from speaker.document import Document
from speaker.schema import AnyNetwork, Asn, HoldTime, Route, Section, as_list

Port = Annotated[int, Field(ge=1, le=0xFFFF)]
Families = Annotated[tuple[Literal["ipv4", "ipv6"], ...], BeforeValidator(as_list)]
Addresses = Annotated[tuple[IPvAnyAddress, ...], BeforeValidator(as_list)]


class Neighbour(Section):
    """An address, which the speaker dials and accepts, or a range, from which it only accepts."""

    address: AnyNetwork
    asn: Asn | None = None
    port: Port = 179
    passive: bool | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"address": value} if isinstance(value, str) else value

    @property
    def is_range(self) -> bool:
        return self.address.num_addresses > 1


Neighbours = Annotated[tuple[Neighbour, ...], BeforeValidator(as_list)]


class Config(Section):
    format: Annotated[int, Field(ge=1, le=1)] = 1
    asn: Asn
    router_id: IPv4Address
    listen: Addresses
    port: Port = 179
    role: Literal["reflector", "arr", "feeder"]
    mode: Literal["best"] = "best"
    clients: Neighbours = ()
    peers: Neighbours = ()
    cluster_id: IPv4Address | None = None
    partitions: Annotated[tuple[AnyNetwork, ...], Field(min_length=1), BeforeValidator(as_list)] | None = None
    families: Annotated[Families, Field(min_length=1)] = ("ipv4", "ipv6")
    add_paths: Families = ("ipv4", "ipv6")
    passive: bool = False
    hold_time_s: HoldTime = 90
    connect_retry_s: Annotated[float, Field(gt=0)] = 5
    control_socket: Path | None = None
    routes: tuple[Route, ...] = ()
    mrt: Path | None = None
    mrt_peer: IPvAnyAddress | None = None
    next_hops: Addresses = ()


_ROLES_OF_KEY = {
    "mode": ("reflector",),
    "clients": ("reflector", "arr"),
    "cluster_id": ("reflector", "arr"),
    "add_paths": ("reflector", "arr"),
    "peers": ("reflector", "feeder"),
    "partitions": ("arr",),
    "routes": ("feeder",),
    "mrt": ("feeder",),
    "mrt_peer": ("feeder",),
    "next_hops": ("feeder",),
}


def load_config(path: Path) -> Config:
    """Read and check a configuration. Its paths come back absolute."""
    document = Document.read(path)
    config = document.validate(Config)
    for key, roles in _ROLES_OF_KEY.items():
        if key in config.model_fields_set and config.role not in roles:
            raise document.error((key,), f"not for role {config.role}. Remove it, or use role {' or '.join(roles)}.")
    if not int(config.router_id):
        raise document.error(("router_id",), "must not be 0.0.0.0. Use one of this machine's IPv4 addresses.")
    if not config.clients and not config.peers:
        key = "peers" if config.role == "feeder" else "clients"
        raise document.error((key,), "missing. List the addresses or ranges to hold sessions with.")
    if config.mrt_peer and not config.mrt:
        raise document.error(("mrt_peer",), "needs an MRT file. Add the key mrt.")
    _check_neighbours(document, config)
    paths = {"mrt": config.mrt, "control_socket": config.control_socket}
    return config.model_copy(update={key: document.folder / path for key, path in paths.items() if path})


def _check_neighbours(document: Document, config: Config) -> None:
    seen = set()
    for key, neighbours in (("clients", config.clients), ("peers", config.peers)):
        for index, neighbour in enumerate(neighbours):
            if neighbour.address in seen:
                raise document.error((key, index), f"{neighbour.address} is listed twice. Remove one.")
            seen.add(neighbour.address)
            if config.role == "feeder" and neighbour.asn is None:
                raise document.error((key, index), "a feeder's peer needs its AS, as in {address: ..., asn: 65000}.")
            if config.role != "feeder" and neighbour.asn not in (None, config.asn):
                raise document.error((key, index, "asn"), f"a reflector's peers are in its own AS, {config.asn}.")
