"""Times `ibgplab check` in the simulator, as whole commands with their start-up."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness.designs import DESIGNS

IBGPLAB = [sys.executable, "-m", "harness"]
LARGE = ["generate", "isp", "--routers", "1000", "--pops", "27", "--peers", "25", "--points", "8", "--prefixes"]


def check(topology: object, design: str) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    start = time.monotonic()
    command = [*IBGPLAB, "check", str(topology), "--design", design]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) in (0, 1), command
    return time.monotonic() - start, usage.ru_maxrss / 1024


def report(label: str, topology: Path, design: str) -> None:
    print("{:32} {:17} {:6.1f} s {:5.0f} MB".format(label, design, *check(topology, design)), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["example", "rocketfuel", "large"])
    parser.add_argument("--weights", help="for rocketfuel: a weights.intra file")
    parser.add_argument("--mrt", help="for rocketfuel: a table dump")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "topology.yaml")
        if arguments.part == "example":
            for name in ("forwarding-loop", "med-oscillation", "three-level-hierarchy"):
                print(f"{name:24} {statistics.median(check(name, 'rr')[0] for _ in range(9)):.2f} s, the median of 9")
        elif arguments.part == "rocketfuel":
            subprocess.run([*IBGPLAB, "import", arguments.weights, "--mrt", arguments.mrt, "--out", path], check=True)
            for design in DESIGNS:
                report("rocketfuel", path, design)
        else:
            for prefixes in ("40000", "400000"):
                subprocess.run([*IBGPLAB, *LARGE, prefixes, "--out", path, "--force"], check=True)
                for design in ("rr", "abrr"):
                    report(f"1,000 routers, {int(prefixes):,} prefixes", path, design)


if __name__ == "__main__":
    main()
