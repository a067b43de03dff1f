"""Chrobak and Larmore's algorithm: every unblocked server advances until one arrives."""

from kserver_stream.policies.base import Policy
from kserver_stream.policies.placement_factory import PlacementFactory


class DoubleCoverage(Policy):
    def __init__(self, ground: PlacementFactory) -> None:
        self.crew = ground.engine()
        super().__init__(ground.index, [self.crew])

    def decide(self, request: int) -> int:
        return self.crew.cover(request)


POLICY = DoubleCoverage
