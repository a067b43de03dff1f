import random

import numpy as np
import pytest

from kserver_stream.servers.preorder_list import PreorderList


@pytest.mark.parametrize("count", [1, 2, 7, 64, 100])
def test_any_additions_and_removals_settle_into_preorder(count):
    rng = random.Random(count)
    points = [(rng.randrange(9), rng.randrange(3)) for _ in range(count)]
    ordered, plain = (
        PreorderList(*(np.array(column).data for column in zip(*points, strict=True))),
        set(),
    )
    for _ in range(30):
        leaving = rng.sample(sorted(plain), rng.randint(0, len(plain)))
        for server in leaving:
            ordered.remove(server)
        plain -= set(leaving)
        for server in rng.sample(range(count), rng.randint(0, count)):
            if server not in plain:
                ordered.add(server)
                plain.add(server)
        ordered.settle()
        order = list(ordered.order)[: ordered.size]
        assert sorted(order) == sorted(plain)
        assert [points[server] for server in order] == sorted(points[server] for server in plain)
        for node in range(9):
            assert ordered.count_up_to(node) == sum(points[server][0] <= node for server in plain)
