"""Sends the nearest server while that pays, within the travel bound.

It pays if that server already stands on the node, or a shadow run of `nearest` is ahead of one of
`lazy`.
"""

from kserver_stream.policies.base import PolicyState
from kserver_stream.policies.placement_factory import PlacementFactory
from kserver_stream.policies.travel_bound import TravelBound


class Guarded(TravelBound):
    def __init__(self, factory: PlacementFactory) -> None:
        self.lazy_shadow = factory.plain()
        self.nearest_shadow = factory.searchable()
        super().__init__(factory, [self.lazy_shadow, self.nearest_shadow])
        self.nearest_lead = 0  # the lazy shadow's travel less the nearest shadow's

    def advise(self, request: int, planned: int) -> int:
        self.lazy_shadow.send(planned, request)
        self.nearest_shadow.send(self.nearest_shadow.nearest(request), request)
        self.nearest_lead = self.clamp(
            self.nearest_lead + self.lazy_shadow.cost - self.nearest_shadow.cost
        )
        nearest = self.real.nearest(request)
        pays = self.real.node[nearest] == request or self.nearest_lead > 0
        return nearest if pays else self.partner[planned]

    def state(self, without: int = -1) -> PolicyState:
        state = super().state(without)
        state["balances"].append(self.nearest_lead)
        return state

    def restore(self, state: PolicyState) -> None:
        super().restore(state)
        _, self.nearest_lead = state["balances"]


POLICY = Guarded
