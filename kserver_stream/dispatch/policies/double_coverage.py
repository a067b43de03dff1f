"""Chrobak and Larmore's algorithm: every unblocked server advances until one arrives."""

from kserver_stream.dispatch.engines.engine import Engine
from kserver_stream.dispatch.policies.base import Policy
from kserver_stream.tree.index import TreeIndex


class DoubleCoverage(Policy):
    def __init__(self, index: TreeIndex, count: int, engine: type[Engine]) -> None:
        self.crew = engine(index, count)
        super().__init__(index, [self.crew])

    def decide(self, request: int) -> int:
        return self.crew.cover(request)


POLICY = DoubleCoverage
