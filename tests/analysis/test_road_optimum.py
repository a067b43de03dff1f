import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from kserver_stream.analysis.comparison.road_optimum import road_optimum_units
from tests.support.networks import KINDS, all_distances, random_network


def by_trying_everything(distance, starts, requests):
    least = {tuple(sorted(starts)): 0}
    for node in requests:
        before, least = least, {}
        for places, cost in before.items():
            for at, place in enumerate(places):
                after = tuple(sorted([*places[:at], node, *places[at + 1 :]]))
                least[after] = min(least.get(after, np.inf), cost + distance[place][node])
    return min(least.values())


def by_assignment(distance, starts, requests):
    costs = np.array(
        [[distance[source][node] for source in starts + requests] for node in requests]
    )
    costs[np.triu_indices(len(requests), len(starts), costs.shape[1])] = np.inf
    return costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("lengths", ["whole", "zero", "decimal"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("reference", "servers", "requests"), [(by_trying_everything, 3, 12), (by_assignment, 12, 80)]
)
def test_the_optimum_is_the_least_travel(kind, lengths, reference, servers, requests):
    rng = random.Random(f"{kind} {lengths}")
    for _ in range(12):
        network, graph = random_network(rng, kind, rng.randint(2, 3 * servers), lengths)
        log = [rng.choices(network.nodes, k=rng.randint(1, most)) for most in (servers, requests)]
        found = road_optimum_units(network, *(network.numbers(nodes).tolist() for nodes in log))
        assert found / 10**6 == pytest.approx(reference(all_distances(graph), *log))
