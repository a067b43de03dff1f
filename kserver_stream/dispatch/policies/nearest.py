"""Sends the closest server. Often the cheapest, but its travel has no bound."""

from kserver_stream.dispatch.engines.ground import Ground
from kserver_stream.dispatch.policies.base import SingleMover


class Nearest(SingleMover):
    def __init__(self, ground: Ground) -> None:
        super().__init__(ground.index, [ground.nearby_crew()])

    def choose(self, request: int) -> int:
        return self.real.nearest(request)


POLICY = Nearest
