import math
import random
from functools import cache
from itertools import pairwise

import pytest

from kserver_stream import Dispatcher, Fleet, Network, Tree
from kserver_stream.dispatch.jobs.matching import repositioning
from tests.support.job_logs import on
from tests.support.networks import random_network


def after_a_trip_from_a_to_e(**options):
    fleet = Fleet(Tree.from_edges(pairwise("abcde")), {"cab": "a"})
    dispatcher = Dispatcher(fleet, True, 1, reposition=True, **options)
    dispatcher.handle("requests", {"id": 1, "node": "a", "to": "e"}, 0)
    return dispatcher, dict(dispatcher.handle("reports/cab", {"done": 1}, 4))["orders/cab"]


def test_an_idle_server_is_sent_to_the_demand_and_its_order_is_cleared_there():
    dispatcher, order = after_a_trip_from_a_to_e()
    assert order == {"job": None, "node": "a", "to": "a", "route": [*"edcba"]}
    assert dispatcher.handle("reports/cab", {"node": "c"}, 6) == []
    assert dispatcher.handle("reports/cab", {"node": "a"}, 8) == [("orders/cab", None)]


def test_a_server_on_its_way_is_free_and_is_where_it_last_reported():
    dispatcher, _ = after_a_trip_from_a_to_e()
    dispatcher.handle("reports/cab", {"node": "c"}, 6)
    published = dispatcher.handle("requests", {"node": "d"}, 6.5)
    assert on("orders/cab", published)[0]["route"] == ["c", "d"]


def test_a_pause_withdraws_the_order():
    dispatcher, _ = after_a_trip_from_a_to_e()
    assert ("orders/cab", None) in dispatcher.handle(
        "control", {"command": "pause", "server": "cab"}
    )


def test_with_little_eagerness_the_drive_is_not_worth_it():
    assert after_a_trip_from_a_to_e(eagerness=0.9)[1] is None


def test_it_heeds_a_closure_and_its_end():
    fleet = Fleet(Network.from_edges(pairwise("abcde")), {"cab": "a"}, "nearest")
    dispatcher = Dispatcher(fleet, True, 1, reposition=True)
    for job, (factor, target) in enumerate([(1, "a"), (math.inf, None), (1, "a")]):
        fleet.set_factors({("c", "b"): 1})
        dispatcher.handle("requests", {"id": job, "node": "a", "to": "e"})
        fleet.set_factors({("c", "b"): factor})
        order = dict(dispatcher.handle("reports/cab", {"done": job}))["orders/cab"]
        assert (order and order["node"]) == target


@pytest.mark.parametrize("tried", [150, 6])
def test_the_target_has_the_least_drive_plus_weighted_distance_to_the_demand(monkeypatch, tried):
    monkeypatch.setattr(repositioning, "_MOST_TRIED", tried)
    rng = random.Random(tried)
    graph, _ = random_network(rng, "one-way", 20)
    distance = cache(graph.distance)
    places = dict(zip("xyz", rng.choices(graph.nodes, k=3), strict=True))
    dispatcher, log = Dispatcher(Fleet(graph, places), True, 1, reposition=True), []
    for job in range(40):
        log.append(rng.choice(graph.nodes))
        server = on("jobs", dispatcher.handle("requests", {"id": job, "node": log[-1]}))[0][
            "server"
        ]
        (order,) = on(f"orders/{server}", dispatcher.handle(f"reports/{server}", {"done": job}))
        places[server] = order["node"] if order else log[-1]

        def score(node, server=server):
            waiting = (places | {server: node}).values()
            gaps = [min(distance(place, asked) for place in waiting) for asked in log]
            return distance(log[-1], node) + 5 * 3 * sum(gaps) / len(gaps)

        candidates = graph.nodes if tried > 20 else [*dict.fromkeys(log[::-1])][:tried]
        assert score(places[server]) == pytest.approx(min(map(score, candidates)), abs=1e-3)
