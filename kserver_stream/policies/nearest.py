"""Sends the closest server. Often the cheapest, but its travel has no bound."""

from kserver_stream.policies.base import SingleMover
from kserver_stream.policies.placement_factory import Ground


class Nearest(SingleMover):
    def __init__(self, ground: Ground) -> None:
        super().__init__(ground.index, [ground.nearby_crew()])

    def choose(self, request: int) -> int:
        return self.real.nearest(request)


POLICY = Nearest
