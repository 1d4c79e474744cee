import os
import signal

import pytest
from hypothesis import settings

pytest_plugins = ["pytester"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.register_profile("thorough", deadline=None, database=None, max_examples=3000)
settings.load_profile("seeded")


def pytest_configure(config):
    # A shell's background job ignores SIGINT, and so would the commands that tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    config.option.ibgplab_skip_missing = not os.environ.get("CI")


@pytest.fixture(autouse=True)
def labs_home(tmp_path_factory, monkeypatch):
    """No test sees another's labs, or the user's."""
    home = tmp_path_factory.mktemp("labs")
    monkeypatch.setenv("IBGPLAB_HOME", str(home))
    return home
