"""Plans by double coverage, and moves only the server that the plan sends.

By the triangle inequality, its one trip is no longer than the planned moves that it replaces.
"""

from kserver_stream.dispatch.engines.crew import Crew
from kserver_stream.dispatch.engines.engine import Engine
from kserver_stream.dispatch.policies.base import SingleMover
from kserver_stream.tree.index import TreeIndex


class Lazy(SingleMover):
    def __init__(self, index: TreeIndex, count: int, engine: type[Engine]) -> None:
        self.plan = engine(index, count)
        super().__init__(index, [Crew(index, count), self.plan])

    def choose(self, request: int) -> int:
        return self.plan.cover(request)


POLICY = Lazy
