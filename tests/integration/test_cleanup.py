"""However a run ends, it leaves no process, namespace or file."""

import os
import signal
import subprocess

import pytest

from tests.support import machine
from tests.support.processes import mounted_namespaces, network_namespaces, started_under


@pytest.fixture
def running(labs_home):
    """A `compare` whose routers have all started, and that has seconds to go."""
    command = [*machine.IBGPLAB, "compare", "med-oscillation", "--design", "rr", "--design", "abrr"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, process_group=0) as run:
        machine.eventually(lambda: list(started_under(labs_home).values()).count("sleep") == 5)
        namespaces = network_namespaces(started_under(labs_home))
        assert len(namespaces) >= 8
        yield run
        run.kill()
    machine.eventually(lambda: not started_under(labs_home) and not list(labs_home.iterdir()))
    assert not namespaces & mounted_namespaces()


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_signals(running, number, status):
    os.killpg(running.pid, number)
    output, errors = running.communicate()
    assert (running.returncode, output) == (status, "")
    assert "Traceback" not in errors


def test_a_daemon_that_dies_fails_the_run_and_shows_its_log(running, labs_home):
    os.kill(next(pid for pid, name in started_under(labs_home).items() if name == "bgpd"), signal.SIGABRT)
    output, errors = running.communicate()
    assert (running.returncode, output) == (3, "")
    assert "Received signal 6" in errors
    assert "Traceback" not in errors


def test_a_failed_start(tmp_path, labs_home):
    (tmp_path / "vtysh").write_text("#!/bin/sh\necho 'line 7: unknown command' >&2\nexit 1\n")
    (tmp_path / "vtysh").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = machine.cli("lab", "up", "forwarding-loop", "--design", "rr", status=3, env=environment)
    assert "line 7: unknown command" in done.stderr
    assert (started_under(labs_home), list(labs_home.iterdir())) == ({}, [])


def test_a_lab_that_does_not_settle_in_time_is_undecided(labs_home):
    done = machine.cli("check", "forwarding-loop", "--design", "rr", "--backend", "netns", "--timeout", "0.1", status=3)
    assert "undecided" in done.stderr
    assert started_under(labs_home) == {}
