"""Tells what kind of source a path is, and reads it."""

import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from harness.errors import InputError
from harness.importers.configs.compose import Compose
from harness.importers.configs.containerlab import Lab
from harness.importers.configs.folder import MOST_FILES, read_files, read_folder
from harness.importers.configs.kathara import LAB_FILE, is_kathara, read_kathara
from harness.importers.configs.nodes import Nodes, safe_name
from harness.importers.dialects import dialect_of
from harness.importers.text import is_file, read_text
from harness.model.settings.fabric import Fabric

_YAML = (".yml", ".yaml")
_COMPOSE = re.compile(r"^services:", re.M)
_CONTAINERLAB = re.compile(r"^topology:", re.M)
_DEPTH = 3  # to which a folder is searched for labs


def is_configurations(path: Path) -> bool:
    """A YAML file may still turn out to be a topology file."""
    if path.is_dir() or path.suffix in (*_YAML, ".conf", ".cfg"):
        return True
    return (
        path.suffix in ("", ".txt", ".config", ".frr")
        and is_file(path)
        and bool(dialect_of(str(path), read_text(path)))
    )


def source_name(path: Path) -> str:
    path = path.resolve()
    name = path.name if path.is_dir() else path.name.partition(".")[0]
    name = path.parent.name if path.name == LAB_FILE or name in ("compose", "docker-compose") else name
    return safe_name(name, "network")


@contextmanager
def uncollected() -> Iterator[None]:
    """Nearly all that reading makes stays, and looking through it again and again takes a third of the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting and not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()  # which makes it all old at once, and spares it two passes
        if collecting:
            gc.enable()


@uncollected()
def read_fabric(path: Path, warn: Callable[[str], None] = lambda _: None) -> Fabric:
    """What is wrong with single lines or files is in the Fabric's remarks. `warn` hears how a folder is read."""
    fabric = _read(path, warn)
    if not _has_routers(fabric):
        found = "".join(f"\n{remark}" for remark in fabric.all_remarks[:10])
        raise InputError(f"{path}: has no router's configuration. Give the folder or the lab that holds them.{found}")
    return fabric


def _read(path: Path, warn: Callable[[str], None]) -> Fabric:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder. Check the path.")
    if not path.is_dir():
        if path.suffix in _YAML:
            return (Compose if _COMPOSE.search(read_text(path)) else Lab)(path).read()
        return read_kathara(path) if is_kathara(path) else read_files(path.parent, [path])
    labs = _labs(path)
    if labs[1:]:
        names = ", ".join(each.name for each in labs[:5])
        warn(f"{path} has several labs ({names}), so its files are read without them. To use one, name it")
    elif labs:
        fabric = _read(labs[0], warn)
        if _has_routers(fabric) or not _has_routers(plain := read_folder(path)):
            return fabric
        warn(f"{labs[0]} gives no node a configuration, so the folder's files are read without it")
        return plain
    else:
        _require_one_network(path)
    return read_folder(path)


def _has_routers(fabric: Fabric) -> bool:
    return any(node.role == "router" for node in fabric.nodes.values())


def _labs(folder: Path) -> list[Path]:
    """The files in it that describe a whole lab, of the surest kind that there is."""
    if is_kathara(folder / LAB_FILE):
        return [folder / LAB_FILE]
    paths = sorted(each for suffix in _YAML for each in folder.glob(f"[!.]*{suffix}") if is_file(each))
    if named := [each for each in paths if each.stem.rpartition(".")[2] == "clab"]:
        return named
    texts = {each: Nodes(folder).text(each) or "" for each in paths}
    labs = [each for each, text in texts.items() if _CONTAINERLAB.search(text) and "endpoints" in text]
    return labs or [each for each, text in texts.items() if _COMPOSE.search(text) and "ipam" in text]


def _require_one_network(folder: Path) -> None:
    """Read as one, the routers of several labs would be wired to each other."""
    level, found = [folder], list[Path]()
    for _ in range(_DEPTH):
        below = {each: _labs(each) for parent in level for each in sorted(parent.glob("[!.]*/")) if each.is_dir()}
        level = [each for each, labs in below.items() if not labs][:MOST_FILES]
        found += [each for each, labs in below.items() if labs]
    if found[1:]:
        names = ", ".join(str(each.relative_to(folder)) for each in found[:5]) + ", ..." * bool(found[5:])
        raise InputError(f"{folder}: holds several labs ({names}). Give one of them.")
