"""A real PostgreSQL of its own, on a free loopback port."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

import psycopg

from tests.support.processes import PATIENCE, Process, free_port, require, until

PASSWORD = "hush-hush"


def _program(name):
    in_debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return require(str(in_debian[-1]) if in_debian else name)


class Postgres(Process):
    def __init__(self):
        initdb, self.port, self._numbers = _program("initdb"), free_port(), count()
        # It refuses to run as root, and nobody else may enter root's folders.
        self.folder = Path(tempfile.mkdtemp(prefix="kserver-postgres-", dir="/var/tmp"))
        options = {"cwd": self.folder} | ({"user": "nobody"} if os.getuid() == 0 else {})
        if "user" in options:
            shutil.chown(self.folder, "nobody")
        data, password = self.folder / "data", self.folder / "password"
        password.write_text(PASSWORD)
        password.chmod(0o644)
        login = ["-U", "kserver", "-A", "scram-sha-256", "--pwfile", password]
        plain = ["--no-sync", "--no-locale", "-E", "UTF8"]
        subprocess.run([initdb, data, *login, *plain], check=True, capture_output=True, **options)
        place = ["-D", data, "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        super().__init__([_program("postgres"), *place], self.folder / "log", **options)

    def url(self, database, port=None):
        return f"postgresql://kserver:{PASSWORD}@127.0.0.1:{port or self.port}/{database}"

    def new_database(self):
        self.execute("postgres", f"CREATE DATABASE {(name := f'state{next(self._numbers)}')}")
        return name

    def execute(self, database, statement):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            return connection.execute(statement).rowcount

    def start(self):
        def answers():
            assert self.child.poll() is None, self.log.read_text()
            with suppress(psycopg.OperationalError):
                return self.execute("postgres", "SELECT 1")

        super().start()
        until(answers)
        return self

    def crash(self):
        """Its own way to end at once, with no checkpoint."""
        self.child.send_signal(signal.SIGQUIT)
        self.child.wait(PATIENCE)

    def kill(self):
        if self.child is not None and self.child.poll() is None:
            self.crash()
        shutil.rmtree(self.folder)
