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
from tempfile import TemporaryFile

import pytest

from tests.support import forked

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
    arguments = list(map(str, arguments))
    if _may_fork(env, options):
        result = _run_forked(arguments, **options)
    else:
        settings = {"text": True, "timeout": 2 * PATIENCE, "env": environment(**env or {})}
        result = subprocess.run([*COMMAND, *arguments], capture_output=True, **settings, **options)
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    return result


def _may_fork(env, options):
    """Some variables are read at import."""
    return forked.IS_USED and not env and options.keys() <= {"cwd", "input"}


def _run_forked(arguments, input="", cwd=None):
    reading, writing = os.pipe()
    with TemporaryFile("w+") as stdout, TemporaryFile("w+") as stderr:
        with os.fdopen(reading) as stdin:
            child = forked.Forked(arguments, stdin, stdout, stderr, environment(), cwd)
        try:
            with suppress(BrokenPipeError), os.fdopen(writing, "w") as pipe:
                pipe.write(input or "")
            status = child.wait(2 * PATIENCE)
        finally:
            child.send_signal(signal.SIGKILL)
        stdout.seek(0)
        stderr.seek(0)
        return subprocess.CompletedProcess(arguments, status, stdout.read(), stderr.read())


def json_lines(text):
    return [json.loads(line) for line in text.split("\n")[:-1]]


class Process:
    def __init__(self, command, log, env=None, **options):
        self.command = list(map(str, command))
        self.log = log
        self.options = options | {"env": environment(**env or {})}
        self.may_fork = self.command[: len(COMMAND)] == COMMAND and _may_fork(env, options)
        self.child = None

    def start(self):
        with self.log.open("wb") as output, Path(os.devnull).open() as nothing:
            files = {"stdin": nothing, "stdout": output, "stderr": output}
            if self.may_fork:
                self.child = forked.Forked(self.command[len(COMMAND) :], **files, **self.options)
            else:
                options = files | self.options
                self.child = subprocess.Popen(self.command, start_new_session=True, **options)
        return self

    def stop(self):
        self.child.terminate()
        return self.child.wait(PATIENCE)

    def kill(self):
        if self.child is not None and self.child.poll() is None:
            with suppress(ProcessLookupError):  # a fork may have ended before that was heard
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
