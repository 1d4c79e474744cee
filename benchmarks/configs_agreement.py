"""Runs random FRR configurations on FRR and in the simulator, and compares every router's routes."""

import argparse
import hashlib
import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from harness.errors import LabError
from harness.generators.configs.network import generate_configs
from harness.studies.route_agreement import RouteAgreement, route_agreement, run_on_frr
from harness.templating import write_files

TIMEOUT_S = 240


def one(saved: Path | None, labs: bool, runs: int, seed: int) -> list[RouteAgreement]:
    """With each run of FRR, up to the first that agrees. Empty if its routes are neither saved nor to be found out."""
    files = generate_configs(seed)
    digest = hashlib.sha256(json.dumps(files, sort_keys=True).encode()).hexdigest()[:16]
    outcomes: list[RouteAgreement] = []
    with tempfile.TemporaryDirectory() as parent:
        folder = Path(parent, f"seed{seed}")
        write_files({name: text.encode() for name, text in files.items()}, folder)
        for run in range(runs):
            record = saved and saved / f"{digest}{f'.{run}' * bool(run)}.json"
            if not (labs or (record and record.exists())):
                break
            outcomes.append(compared(folder, record))
            if not outcomes[-1].differences:
                break
    return outcomes


def compared(folder: Path, record: Path | None) -> RouteAgreement:
    if record and record.exists():
        return route_agreement(folder, json.loads(record.read_text()))
    try:
        real = run_on_frr(folder, TIMEOUT_S)
    except LabError as error:
        return RouteAgreement(differences=[f"the lab failed: {error}"])
    if record:
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps(real))
    return route_agreement(folder, real)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*", default=range(200), help="by default, 0 to 199")
    parser.add_argument("--jobs", type=int, default=6, help="labs at once, which mostly wait")
    parser.add_argument("--saved", type=Path, help="a folder that keeps FRR's routes, by a hash of the files")
    parser.add_argument("--no-labs", action="store_true", help="pass over the networks that are not saved")
    parser.add_argument("--runs", type=int, default=3, help="the most for a network, to see if FRR differs from itself")
    arguments = parser.parse_args()
    networks = []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = pool.map(partial(one, arguments.saved, not arguments.no_labs, arguments.runs), arguments.seeds)
        for seed, runs in zip(arguments.seeds, results, strict=True):
            networks += [runs] * bool(runs)
            for number, outcome in enumerate(runs, 1):
                verdict = ("DIFFERS" if outcome.differences else "agrees") + f" in run {number}" * (number > 1)
                print(f"seed {seed:3} {verdict}", *outcome.differences, sep="\n  ", flush=True)
    at_once, at_last = (sum(not runs[index].differences for runs in networks) for index in (0, -1))
    print(f"{at_last} of {len(networks)} networks agree, {at_once} of them in FRR's first run")
    print(f"routes that differ: {sum(len(runs[-1].differences) for runs in networks):,}")
    raced = sum(len(runs[0].differences) for runs in networks if not runs[-1].differences)
    print(f"routes that differed between FRR's own runs, and that the simulator did not call ties: {raced:,}")
    for count in ("compared", "ties", "restless"):
        counts = [getattr(runs[-1], count) for runs in networks]
        print(f"routes {count}: {sum(counts):,}, in {sum(map(bool, counts))} networks")
    sys.exit(at_last < len(networks))


if __name__ == "__main__":
    main()
