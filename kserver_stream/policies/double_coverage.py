"""Chrobak and Larmore's algorithm: every unblocked server advances until one arrives."""

from kserver_stream.policies.base import Policy
from kserver_stream.policies.placement_factory import PlacementFactory


class DoubleCoverage(Policy):
    def __init__(self, factory: PlacementFactory) -> None:
        self.engine = factory.engine()
        super().__init__(factory.index, [self.engine])

    def decide(self, request: int) -> int:
        return self.engine.cover(request)


POLICY = DoubleCoverage
