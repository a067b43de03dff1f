"""Sends the closest server. Often the cheapest, but its travel has no bound."""

from kserver_stream.dispatch.engines.engine import Engine
from kserver_stream.dispatch.engines.proximity import NearbyCrew
from kserver_stream.dispatch.policies.base import SingleMover
from kserver_stream.tree.index import TreeIndex


class Nearest(SingleMover):
    def __init__(self, index: TreeIndex, count: int, engine: type[Engine]) -> None:
        self.crew = NearbyCrew(index, count)
        super().__init__(index, [self.crew])

    def choose(self, request: int) -> int:
        return self.crew.nearest(request)


POLICY = Nearest
