"""Starts kserver-stream by forking a process that has already imported it.

Imports are most of a short command's time, and the tests start a thousand. A fork is still a real
process, with its own signals and exit status. Under CI, every process starts afresh instead.
"""

import gc
import importlib
import json
import os
import pkgutil
import runpy
import select
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

# Benchmarks use the same helpers, and must time real starts.
IS_USED = sys.platform == "linux" and "PYTEST_VERSION" in os.environ and not os.environ.get("CI")


class Forked:
    """As much of `subprocess.Popen` as the tests use. It leads a session of its own."""

    def __init__(self, arguments, stdin, stdout, stderr, env, cwd=None):
        news, news_end = os.pipe()
        request = json.dumps([arguments, env, str(cwd or Path.cwd())]).encode()
        files = [news_end, *(file.fileno() for file in (stdin, stdout, stderr))]
        socket.send_fds(_parent()[0], [request], files)
        os.close(news_end)
        self._news = os.fdopen(news, "rb", buffering=0)
        self.pid, self.returncode = int(self._news.readline()), None

    def poll(self):
        with suppress(subprocess.TimeoutExpired):
            return self.wait(0)

    def wait(self, timeout=None):
        if self.returncode is None:
            watched = select.poll()
            watched.register(self._news)
            if not watched.poll(None if timeout is None else 1000 * timeout):
                raise subprocess.TimeoutExpired("kserver-stream", timeout)
            with self._news:
                self.returncode = int(self._news.readline())
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)


@cache
def _parent():
    """It ends when this process does."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("KSERVER_")}
    command, root = [sys.executable, "-m", __name__], Path(__file__).parents[2]
    with theirs:
        environment = inherited | {"OPENBLAS_NUM_THREADS": "1"}
        return ours, subprocess.Popen(command, stdin=theirs, cwd=root, env=environment)


def _fork_on_request():
    """Returns only in a child, with its request and its standard files."""
    requests = socket.socket(fileno=os.dup(0))
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while (received := socket.recv_fds(requests, 1 << 20, 4))[0]:
        request, (news, *files) = received[:2]
        if not os.fork():
            requests.close()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            if not (pid := os.fork()):
                os.setsid()
                os.write(news, b"%d\n" % os.getpid())
                os.close(news)
                return json.loads(request), files
            for file in files:
                os.close(file)
            with suppress(BrokenPipeError):
                os.write(news, b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
            os._exit(0)
        for file in (news, *files):
            os.close(file)
    sys.exit()


def _main():
    commands = importlib.import_module("kserver_stream.cli.commands")
    for module in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
        importlib.import_module(module.name)
    for name in ("kserver_stream.cli.app", "scipy.sparse.csgraph", "psycopg", "aiohttp.web"):
        importlib.import_module(name)
    gc.freeze()

    (arguments, env, cwd), files = _fork_on_request()
    for number, file in enumerate(files):
        os.dup2(file, number)
        os.close(file)
    sys.stdin = os.fdopen(0, closefd=False)  # the old one knows what kind of file it had
    os.environ.update(env)
    os.chdir(cwd)
    sys.argv[1:] = arguments
    runpy.run_module("kserver_stream", run_name="__main__")


if __name__ == "__main__":
    _main()
