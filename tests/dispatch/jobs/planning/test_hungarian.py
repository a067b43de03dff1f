import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from kserver_stream.dispatch.jobs.planning.hungarian import FORBIDDEN, Hungarian


@pytest.mark.parametrize("scale", [1, 2**46])
def test_it_matches_as_many_as_scipy_does_and_as_cheaply(scale):
    rng, hungarian = random.Random(scale), Hungarian()
    for _ in range(200):
        rows, columns = (rng.choice([0, 1, 2, 3, 5, 8, 20]) for _ in range(2))
        share = rng.choice([0, 0.3, 0.8])
        cells = [
            None if rng.random() < share else rng.randint(-9, 9) for _ in range(rows * columns)
        ]
        hungarian.begin(rows, columns)
        for cell, cost in enumerate(cells):
            hungarian.costs[cell] = FORBIDDEN if cost is None else cost * scale
        hungarian.solve()
        chosen = [(row, hungarian.column_of[row]) for row in range(rows)]
        pairs = [(row, column) for row, column in chosen if column >= 0]
        assert len({column for _, column in pairs}) == len(pairs)

        gains = np.array([0 if cost is None else cost - 1000 for cost in cells])
        gains = gains.reshape(rows, columns)
        total = sum(cells[row * columns + column] - 1000 for row, column in pairs)
        assert total == gains[linear_sum_assignment(gains)].sum()
