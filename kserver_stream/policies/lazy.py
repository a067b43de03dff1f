"""Plans by double coverage, and moves only the server that the plan sends.

By the triangle inequality, its one trip is no longer than the planned moves that it replaces.
"""

from kserver_stream.policies.base import SingleMover
from kserver_stream.policies.placement_factory import PlacementFactory


class Lazy(SingleMover):
    def __init__(self, factory: PlacementFactory) -> None:
        self.plan = factory.engine()
        super().__init__(factory.index, [factory.plain(), self.plan])

    def choose(self, request: int) -> int:
        return self.plan.cover(self.index.place(request))


POLICY = Lazy
