import pytest

from tests.support import machine


@pytest.fixture(autouse=True)
def _namespaces():
    machine.backend("netns")


@pytest.fixture
def kept_labs():
    """For tests that start labs which outlive a command."""
    yield
    machine.cli("lab", "down", "--all")
