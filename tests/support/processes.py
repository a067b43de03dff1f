"""Real child processes, on loopback."""

import json
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from itertools import cycle
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SAMPLE = ROOT / "kserver_stream" / "sample"
SAMPLE_FLEET = ["--tree", SAMPLE / "tree.csv", "--servers", f"@{SAMPLE / 'servers.csv'}"]
COMMAND = [sys.executable, "-m", "kserver_stream"]
PATIENCE = 60

# Below the range that systems give to outgoing connections, which could take one before it is used.
_ports = cycle(random.sample(range(20_000, 32_000), 12_000))


def free_port():
    while True:
        with suppress(OSError), socket.create_server(("127.0.0.1", port := next(_ports))):
            return port


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def until(condition, patience=PATIENCE):
    """Waits for a true value, and returns it."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
    return value


def require(program):
    """The program's path. Without it a test is skipped, except in CI."""
    places = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/usr/local/sbin"])
    if not (found := shutil.which(program, path=places)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return found


def environment(**extra):
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("KSERVER_")}
    return inherited | extra


def run(*arguments, status=0, env=None, **options):
    """Runs kserver-stream to its end."""
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=2 * PATIENCE,
        env=environment(**env or {}),
        **options,
    )
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    return result


def json_lines(text):
    return [json.loads(line) for line in text.split("\n")[:-1]]


class Process:
    def __init__(self, command, log, env=None, **options):
        self.command = list(map(str, command))
        self.log = log
        self.options = options | {"env": environment(**env or {})}
        self.child = None

    def start(self):
        with self.log.open("wb") as output:
            self.child = subprocess.Popen(
                self.command, stdout=output, stderr=output, start_new_session=True, **self.options
            )
        return self

    def stop(self):
        self.child.terminate()
        return self.child.wait(PATIENCE)

    def kill(self):
        if self.child is not None and self.child.poll() is None:
            os.killpg(self.child.pid, signal.SIGKILL)
            self.child.wait()


class Service(Process):
    def events(self, name=None):
        """Also proves that every line of the log is JSON."""
        events = json_lines(self.log.read_text())
        return [event for event in events if name in (None, event["event"])]

    def wait_for(self, name, count=1):
        def seen():
            has_ended = self.child.poll() is not None
            found = self.log.read_bytes().count(f'"event":"{name}"'.encode()) >= count
            assert found or not has_ended, self.log.read_text()[-3000:]
            return found

        until(seen)
        return until(lambda: self.events(name)[count - 1 :])[0]
