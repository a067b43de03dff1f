"""The closures in force, by arc: one direction of one edge.

A command replaces an earlier one on the same edge, or on the same node. Where those on an edge and
on its ends overlap, the largest factor counts, so that one running out lifts no other.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.microseconds import NEVER, spell_moment
from kserver_stream.network.edge_factors import CLOSED, Arc


class Closure(NamedTuple):
    tail: str
    head: str
    node: str | None  # if the command named all of this node's edges
    factor: float | None  # None closes it
    until: int | None


class Closures:
    def __init__(self, closures: Iterable[Closure] = ()) -> None:
        self._by_key = {closure[:3]: closure for closure in closures}
        self.next_due = min((own.until for own in self if own.until is not None), default=NEVER)

    def __iter__(self) -> Iterator[Closure]:
        return iter(self._by_key.values())

    def adding(self, closures: list[Closure]) -> "Closures":
        return Closures([*self, *closures])

    def without(self, arcs: Iterable[Arc]) -> "Closures":
        reopened = set(arcs)
        return Closures(own for own in self if own[:2] not in reopened)

    def after(self, now: int) -> "Closures":
        return Closures(own for own in self if own.until is None or own.until > now)

    def factors(self) -> dict[Arc, float]:
        factors: dict[Arc, float] = {}
        for tail, head, _, factor, _ in self:
            factors[tail, head] = max(factors.get((tail, head), 1), factor or CLOSED)
        return factors

    def message(self) -> list[Message]:
        """An edge is listed once if both its directions are alike."""
        listed: dict[Closure, Message] = {}
        for own in self:
            if reverse := listed.get(own._replace(tail=own.head, head=own.tail)):
                del reverse["one_way"]
                continue
            until = None if own.until is None else spell_moment(own.until)
            further = {"node": own.node, "factor": own.factor, "until": until}
            listed[own] = {"from": own.tail, "to": own.head, "one_way": True} | {
                key: value for key, value in further.items() if value is not None
            }
        return list(listed.values())
