"""Finds what a lab has left behind, without trusting the lab's own records."""

import contextlib
import os
from pathlib import Path


def started_under(home):
    """The names of the live processes that inherited this IBGPLAB_HOME, by PID."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if f"IBGPLAB_HOME={home}".encode() in (folder / "environ").read_bytes().split(b"\0"):
                found[int(folder.name)] = (folder / "comm").read_text().strip()
    found.pop(os.getpid(), None)
    return found


def network_namespaces(pids):
    """Those that these processes are in or hold open."""
    found = set()
    for pid in pids:
        with contextlib.suppress(OSError):
            found.add(str(Path(f"/proc/{pid}/ns/net").readlink()))
    return found - {str(Path("/proc/self/ns/net").readlink())}


def mounted_namespaces():
    return {line.split()[3] for line in Path("/proc/self/mountinfo").read_text().splitlines() if " nsfs " in line}
