"""Which of a network's roads one fleet finds closed or slow, by the names of their ends.

An *arc* is one direction between two nodes, and stands for all parallel edges. Its *factor*
multiplies its length, which then rounds up to a whole unit. CLOSED closes it, and 1 reopens it.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from kserver_stream.errors import RefusalError, quote
from kserver_stream.graph.lengths import MAX_TOTAL_LENGTH, UNITS_PER_LENGTH
from kserver_stream.graph.names import NodeName
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.network.network import Network
from kserver_stream.network.router import Router

CLOSED = math.inf
_MOST_UNITS = MAX_TOTAL_LENGTH * UNITS_PER_LENGTH * 9 // 8  # any network can still be changed

Arc = tuple[str, str]


class EdgeFactors:
    def __init__(self, router: Router) -> None:
        self._router = router
        self._factors: dict[Arc, float] = {}

    def in_force(self) -> dict[Arc, float]:
        """Sorted by name."""
        return dict(sorted(self._factors.items()))

    def arcs_between(self, first: NodeName, second: NodeName, one_way: bool = False) -> list[Arc]:
        """Those that exist. Refuses if none does."""
        network = self._network()
        tail, head = network.number(first), network.number(second)
        ways = [(tail, head)] if one_way else [(tail, head), (head, tail)]
        if not (found := [way for way in ways if network.forward.find(*way) >= 0]):
            raise _unknown_edge(network, tail, head)
        return [(network.name(tail), network.name(head)) for tail, head in found]

    def arcs_at(self, node: NodeName) -> list[Arc]:
        """All that lead to the node or from it, sorted by name."""
        network = self._network()
        number, name = network.number(node), network.spelling(node)
        arcs = [(name, network.name(head)) for head in network.forward.neighbours(number)]
        arcs += [(network.name(tail), name) for tail in network.backward.neighbours(number)]
        return sorted(arcs)

    def apply(self, factors: Mapping[Arc, float]) -> None:
        """All or none. A fleet's policy must then be built anew, so call `Fleet.set_factors`."""
        network, lengths, named = self._network(), {}, {}
        for (first, second), factor in factors.items():
            tail, head = network.number(first), network.number(second)
            if (arc := network.forward.find(tail, head)) < 0:
                raise _unknown_edge(network, tail, head)
            lengths[tail, head] = _scaled(network.forward.units[arc], factor)
            named[network.name(tail), network.name(head)] = factor
        slowed = [
            units for units in (self._router.changed | lengths).values() if units != UNREACHABLE
        ]
        if network.total_units + sum(slowed) > _MOST_UNITS:
            raise _too_long()
        self._router.set_lengths(lengths)
        self._factors = {arc: own for arc, own in (self._factors | named).items() if own != 1}

    def _network(self) -> Network:
        if not isinstance(self._router.graph, Network):
            raise RefusalError("bad_payload", "to close or slow a road, pass the tree as --network")
        return self._router.graph


def _scaled(units: int, factor: float) -> int:
    if isinstance(factor, bool) or not isinstance(factor, int | float) or not factor >= 1:
        raise RefusalError("bad_payload", f"a factor is a number from 1 up, not {quote(factor)}")
    if factor == CLOSED:
        return UNREACHABLE
    scaled = math.ceil(units * Fraction(str(factor)))  # as written: 1.1 is eleven tenths
    if scaled > _MOST_UNITS:
        raise _too_long()
    return scaled


def _too_long() -> RefusalError:
    cause = f"with that factor, the lengths add up to over {MAX_TOTAL_LENGTH:,}; close the road"
    return RefusalError("bad_payload", cause)


def _unknown_edge(network: Network, tail: int, head: int) -> RefusalError:
    first, second = (network.quoted(network.name(end)) for end in (tail, head))
    return RefusalError("unknown_edge", f"no edge leads from {first} to {second}")
