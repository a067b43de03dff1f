"""Real brokers, each on its own free loopback ports."""

import getpass
import socket
import subprocess
import threading
from contextlib import suppress

from tests.support.processes import ROOT, Process, free_port, is_listening, require, until


class Broker(Process):
    def __init__(self, port, *arguments, **options):
        super().__init__(*arguments, **options)
        self.port = port
        self.url = f"mqtt://127.0.0.1:{port}"

    def start(self):
        super().start()
        return self.wait_until_listening()

    def wait_until_listening(self):
        until(lambda: self.child.poll() is not None or is_listening(self.port), patience=120)
        assert self.child.poll() is None, self.log.read_text()
        return self


def mosquitto(folder, extra="", deployed=True):
    """With deploy/mosquitto.conf, or with Mosquitto's defaults."""
    port = free_port()
    settings = "listener 1883 127.0.0.1\nallow_anonymous true\n"
    if deployed:
        settings = (ROOT / "deploy" / "mosquitto.conf").read_text()
    settings = settings.replace("1883", str(port)).replace("/var/lib/mosquitto", str(folder))
    settings = settings.replace("#persistence_location", "persistence_location")
    if "allow_anonymous" in extra:
        settings = settings.replace("\nallow_anonymous true", "")
    path = folder / "mosquitto.conf"
    path.write_text(f"user {getpass.getuser()}\n{settings}\n{extra}\n")
    return Broker(port, [require("mosquitto"), "-c", path], folder / "mosquitto.log")


def password_settings(folder, password, *users):
    path = folder / "passwords"
    path.write_text("".join(f"{user}:{password}\n" for user in users))
    subprocess.run([require("mosquitto_passwd"), "-U", path], check=True)
    return f"allow_anonymous false\npassword_file {path}\n"


def nats(folder, extra=""):
    port = free_port()
    path = folder / "nats.conf"
    path.write_text(
        f"server_name: n{port}\nlisten: 127.0.0.1:{free_port()}\n"
        f'jetstream {{ store_dir: "{folder}" }}\nmqtt {{ listen: 127.0.0.1:{port} }}\n{extra}\n'
    )
    return Broker(port, [require("nats-server"), "-c", path], folder / "nats.log")


def nats_cluster(folders):
    ports = [free_port() for _ in folders]
    routes = ", ".join(f"nats://127.0.0.1:{port}" for port in ports)
    return [
        nats(folder, f"cluster {{ name: test, listen: 127.0.0.1:{port}, routes: [{routes}] }}")
        for folder, port in zip(folders, ports, strict=True)
    ]


def rabbitmq(folder, extra=""):
    """The broker, and the Erlang port mapper that must be started before it."""
    require("rabbitmq-server")
    script = require("/usr/lib/rabbitmq/bin/rabbitmq-server")  # Debian's wrapper switches user
    port, mapper_port = free_port(), free_port()
    (folder / "plugins").write_text("[rabbitmq_mqtt].\n")
    (folder / "rabbitmq.conf").write_text(
        f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{port}\n{extra}\n"
    )
    settings = {
        "HOME": str(folder),
        "ERL_EPMD_PORT": str(mapper_port),
        "ERL_EPMD_ADDRESS": "127.0.0.1",
        "RABBITMQ_NODENAME": f"test{port}@localhost",
        "RABBITMQ_DIST_PORT": str(free_port()),
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-kernel inet_dist_use_interface {127,0,0,1}",
        "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "plugins"),
        "RABBITMQ_MNESIA_BASE": str(folder / "data"),
        "RABBITMQ_LOG_BASE": str(folder / "log"),
    }
    mapper = Broker(mapper_port, [require("epmd")], folder / "epmd.log", env=settings)
    return mapper, Broker(port, [script], folder / "rabbitmq.log", env=settings)


class Proxy:
    """Passes TCP on to a broker or a database, until told to cut it."""

    def __init__(self, target_port):
        self.target = ("127.0.0.1", target_port)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.sockets = []
        self.upstream_open = threading.Event()  # cleared, the broker hears nothing for a while
        self.upstream_open.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        while self.sockets:
            with suppress(OSError), self.sockets.pop() as end:
                end.shutdown(socket.SHUT_RDWR)

    def kill(self):
        self.sockets.append(self.listener)
        self.cut()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self.listener.accept()[0]
                try:
                    far = socket.create_connection(self.target)
                except ConnectionError:  # the target is restarting
                    near.close()
                    continue
                self.sockets += [near, far]
                self._join(near, far)

    def _join(self, near, far):
        for ends in ((near, far, self.upstream_open), (far, near, None)):
            threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink, gate):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65536):
                if gate is not None:
                    gate.wait()
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)
