"""Sends the closest server. Often the cheapest, but its travel has no bound."""

from kserver_stream.policies.base import SingleMover
from kserver_stream.policies.placement_factory import PlacementFactory


class Nearest(SingleMover):
    def __init__(self, factory: PlacementFactory) -> None:
        super().__init__(factory.index, [factory.searchable()])

    def choose(self, request: int) -> int:
        return self.real.nearest(request)


POLICY = Nearest
