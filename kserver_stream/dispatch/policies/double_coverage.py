"""Chrobak and Larmore's algorithm: every unblocked server advances until one arrives."""

from kserver_stream.dispatch.engines.ground import Ground
from kserver_stream.dispatch.policies.base import Policy


class DoubleCoverage(Policy):
    def __init__(self, ground: Ground) -> None:
        self.crew = ground.engine()
        super().__init__(ground.index, [self.crew])

    def decide(self, request: int) -> int:
        return self.crew.cover(request)


POLICY = DoubleCoverage
