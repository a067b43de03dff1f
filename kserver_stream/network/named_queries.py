"""A network's `distance` and `route`, compiled from the names to the answer."""

from kserver_stream.graph.lengths import UNITS_PER_LENGTH, Length, from_units
from kserver_stream.network.hierarchy.query import Query
from kserver_stream.tree.node_numbers import NodeNumbers


class NamedQueries:
    def __init__(self, query: Query, numbers: NodeNumbers) -> None:
        self.query = query
        self.numbers = numbers
        self.units_per_length = UNITS_PER_LENGTH

    def distance(self, first: object, second: object) -> Length:
        units = self.query.between(self.numbers.number(first), self.numbers.number(second))
        if units % self.units_per_length and not units >> 53:  # a float holds it exactly
            return units / float(self.units_per_length)
        return from_units(units)

    def route(self, first: object, second: object) -> list[str]:
        count = self.query.find_route(self.numbers.number(first), self.numbers.number(second))
        return self.numbers.names_in(self.query.way, count)
