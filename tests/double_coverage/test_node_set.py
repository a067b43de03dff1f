import random

import pytest

from kserver_stream.double_coverage.node_set import NodeSet


@pytest.mark.parametrize("count", [1, 63, 64, 65, 4095, 4096, 4097, 262_144, 300_000])
def test_searches_match_a_plain_set(count):
    rng = random.Random(count)
    nodes, plain = NodeSet(count), set()
    candidates = [0, count - 1, *rng.choices(range(count), k=8)]
    for node in rng.choices(candidates, k=200):
        if node in plain:
            assert not nodes.add(node)
            nodes.remove(node)
        else:
            assert nodes.add(node)
        plain ^= {node}
        for probe in (0, node, node + 1, count, rng.randrange(count)):
            assert nodes.at_or_after(probe) == min((n for n in plain if n >= probe), default=count)
            assert nodes.before(probe) == max((n for n in plain if n < probe), default=-1)
