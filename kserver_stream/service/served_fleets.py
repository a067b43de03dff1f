"""Which of its fleets this process serves just now. Only a database makes that change."""

import asyncio
from collections.abc import Iterable, Sequence

from kserver_stream.service.fleet_host import FleetHost
from kserver_stream.service.pipeline import Pipeline


class Instance:
    def __init__(
        self, pipelines: Iterable[Pipeline], shared: Sequence[FleetHost], most: int | None
    ) -> None:
        """`shared` are the fleets on a database. It serves at most `most` of them."""
        self.pipelines = {pipeline.name: pipeline for pipeline in pipelines}
        self.shared = shared
        self.standby = {host.name: False for host in shared}  # True while it could take over
        self.claimed: set[str] = set()
        self.turn = asyncio.Lock()  # held while claiming a fleet, so `most` is never exceeded
        self.is_stopping = False
        self._most = most

    @property
    def has_room(self) -> bool:
        return self._most is None or len(self.claimed) < self._most

    def claim(self, name: str) -> None:
        self.claimed.add(name)
        self.standby[name] = False

    def add(self, pipeline: Pipeline) -> None:
        self.pipelines[pipeline.name] = pipeline
        del self.standby[pipeline.name]

    def release(self, name: str) -> None:
        self.claimed.discard(name)
        self.pipelines.pop(name, None)
        self.standby[name] = False

    def reconnect(self) -> None:
        for pipeline in self.pipelines.values():
            pipeline.reconnect()

    def stop(self) -> None:
        self.is_stopping = True
        for pipeline in self.pipelines.values():
            pipeline.stop()
