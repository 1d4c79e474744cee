"""The fuzzer's targets on seeded changes to their inputs, so that they keep working between runs of `make fuzz`."""

import random

import pytest

from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_nothing_is_raised(name):
    target, seeds = TARGETS[name]
    rng = random.Random(name)
    for seed in seeds * (600 // len(seeds)):
        changed = bytearray(seed)
        for _ in range(rng.randrange(4)):
            changed[rng.randrange(len(changed))] = rng.choice([0, 1, 255, rng.randrange(256)])
        assert target(bytes(changed)) is None
