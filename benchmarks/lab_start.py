"""How long `ibgplab lab up` takes for six routers, from the start of the command to its return with a verdict."""

import argparse
import os
import statistics
import subprocess
import sys
import time

TOPOLOGY = "igp-oscillation"  # six routers and three peerings


def lab_up_seconds(design: str, backend: str) -> float:
    lab = [sys.executable, "-m", "harness", "lab"]
    name = ["--name", f"benchmark-{os.getpid()}"]
    start = time.monotonic()
    subprocess.run(
        [*lab, "up", TOPOLOGY, "--design", design, "--backend", backend, *name], check=True, capture_output=True
    )
    seconds = time.monotonic() - start
    subprocess.run([*lab, "down", *name], check=True, capture_output=True)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="netns")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("designs", nargs="*", default=["full-mesh", "abrr"])
    arguments = parser.parse_args()
    for design in arguments.designs:
        times = [lab_up_seconds(design, arguments.backend) for _ in range(arguments.runs)]
        print(f"{design:14} median {statistics.median(times):.1f} s, from {min(times):.1f} to {max(times):.1f} s")


if __name__ == "__main__":
    main()
