"""A real PostgreSQL of its own, and what may stand before it, on free loopback ports."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import psycopg

from tests.support.brokers import Broker, Proxy
from tests.support.processes import PATIENCE, Process, free_port, require, until

PASSWORD = "hush-hush"


def _program(name):
    in_debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return require(str(in_debian[-1]) if in_debian else name)


def _unprivileged_folder():
    """The servers refuse to run as root, and nobody else may enter root's folders."""
    folder = Path(tempfile.mkdtemp(prefix="kserver-postgres-", dir="/var/tmp"))
    if os.getuid() != 0:
        return folder, {"cwd": folder}
    shutil.chown(folder, "nobody")
    return folder, {"cwd": folder, "user": "nobody"}


class Postgres(Process):
    def __init__(self, replica_of=None):
        initdb, self.port, self._numbers = _program("initdb"), free_port(), count()
        self.folder, options = _unprivileged_folder()
        data, password = self.folder / "data", self.folder / "password"
        password.write_text(PASSWORD)
        password.chmod(0o644)
        login = ["-U", "kserver", "-A", "scram-sha-256", "--pwfile", password]
        create = [initdb, data, *login, "--no-sync", "--no-locale", "-E", "UTF8"]
        if replica_of:
            source = ["-d", replica_of.url("postgres"), "--checkpoint=fast", "--no-sync"]
            create = [_program("pg_basebackup"), "-D", data, "--write-recovery-conf", *source]
        subprocess.run(create, check=True, capture_output=True, **options)
        place = ["-D", data, "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        # Only its processes ever crash here, and the system's cache outlives those.
        quick = ["-c", "fsync=off", "-c", "shared_buffers=16MB"]
        super().__init__([_program("postgres"), *place, *quick], self.folder / "log", **options)

    def url(self, database, port=None):
        return f"postgresql://kserver:{PASSWORD}@127.0.0.1:{port or self.port}/{database}"

    def new_database(self):
        self.execute("postgres", f"CREATE DATABASE {(name := f'state{next(self._numbers)}')}")
        return name

    def execute(self, database, statement):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            return connection.execute(statement).rowcount

    def rows(self, database, query):
        with psycopg.connect(self.url(database)) as connection:
            return connection.execute(query).fetchall()

    def configure(self, name, value):
        self.execute("postgres", f"ALTER SYSTEM SET {name} = '{value}'")
        self.execute("postgres", "SELECT pg_reload_conf()")
        until(lambda: self.rows("postgres", f"SHOW {name}") == [(value,)])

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


class PgBouncer(Broker):
    def __init__(self, postgres, settings):
        program, port = require("pgbouncer"), free_port()
        self.folder, options = _unprivileged_folder()
        (self.folder / "users").write_text(f'"kserver" "{PASSWORD}"\n')
        (self.folder / "pool.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = users\n{settings}\n"
        )
        super().__init__(port, [program, "pool.ini"], self.folder / "log", **options)

    def kill(self):
        super().kill()
        shutil.rmtree(self.folder)


class SlowProxy(Proxy):
    def __init__(self, target_port, bytes_per_second):
        self.bytes_per_second = bytes_per_second
        super().__init__(target_port)

    def _pump(self, source, sink, _):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(8192):
                time.sleep(len(data) / self.bytes_per_second)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)
