"""Starts what a test needs, and ends it afterward."""

from itertools import count

from tests.support import brokers
from tests.support.devices import Device
from tests.support.gateway import Gateway
from tests.support.processes import COMMAND, Service

PATH_TREE = "from,to\na,b\nb,c\nc,d\nd,e\n"


class Stage:
    def __init__(self, root):
        self.root = root
        self.state = root / "state"
        self.tree = self.file("path.csv", PATH_TREE)
        self.path_fleet = ["--tree", self.tree, "--servers", "a,e"]
        self._owned = []
        self._numbers = count()

    def own(self, thing):
        self._owned.append(thing)
        return thing

    def close(self):
        for thing in reversed(self._owned):
            thing.kill()

    def file(self, name, text):
        (self.root / name).write_text(text)
        return self.root / name

    def folder(self):
        folder = self.root / f"folder{next(self._numbers)}"
        folder.mkdir()
        return folder

    def mosquitto(self, *arguments, **options):
        return self.own(brokers.mosquitto(self.folder(), *arguments, **options)).start()

    def gateway(self, broker, *arguments, **options):
        return self.own(Gateway(broker, *arguments, **options))

    def device(self, broker, **options):
        return self.own(Device(getattr(broker, "port", broker), **options))

    def launch(self, *arguments, **options):
        log = self.root / f"process{next(self._numbers)}.log"
        return self.own(Service([*COMMAND, *arguments], log, cwd=self.root, **options)).start()

    def serve(self, broker, *arguments, fleet=None, wait=True, **options):
        """By default on the path a-b-c-d-e with servers at both ends, with a journal."""
        place = ["--broker", getattr(broker, "url", broker)] if broker else []
        fleet = self.path_fleet if fleet is None else fleet
        service = self.launch("serve", *fleet, *place, "--state", self.state, *arguments, **options)
        if wait:
            service.wait_for("connected")
        return service
