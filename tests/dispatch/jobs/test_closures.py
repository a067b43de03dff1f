"""`close`, `slow` and `reopen`, on the ring a-b-c-d-a with the dead end d-e."""

import math
import random
from decimal import Decimal
from itertools import pairwise

import networkx as nx
import pytest

from kserver_stream import Dispatcher, Fleet, Network, Tree
from kserver_stream.graph.edge_list import Coordinates
from tests.dispatch.jobs.test_properties import check_a_real_day, messages_of_a_real_day
from tests.dispatch.jobs.test_real_vehicles import command, events
from tests.policies.test_on_roads import ONE_MOVERS
from tests.support.job_logs import on
from tests.support.networks import KINDS, ROADS, random_network, random_roads, without_hierarchy

EDGES = [("a", "b", 10), ("b", "c", 10), ("c", "d", 30), ("d", "a", 30), ("d", "e", 10)]
POINTS = {"a": (0, 0), "b": (10, 0), "c": (20, 0), "d": (10, 20), "e": (10, 30)}


def robots(**servers):
    network = Network.from_edges(EDGES)
    network.coordinates = Coordinates(POINTS)
    return Dispatcher(Fleet(network, servers, "nearest"), jobs=True, travel_speed=1)


def edge(ends, **further):
    return {"from": ends[0], "to": ends[1], **further}


@pytest.mark.parametrize(
    ("name", "fields", "listed"),
    [
        ("close", edge("ab"), [edge("ab")]),
        ("close", edge("ab", one_way=True), [edge("ab", one_way=True)]),
        ("close", {"x": 4, "y": -1}, [edge("ab")]),
        ("close", {"node": "b"}, [edge("ab", node="b"), edge("bc", node="b")]),
        ("slow", edge("ab", factor=5.5), [edge("ab", factor=5.5)]),
    ],
)
def test_only_the_orders_that_it_affects_get_new_routes(name, fields, listed):
    dispatcher = robots(x="a", y="e")
    dispatcher.handle("requests", [{"id": 1, "node": "a", "to": "c"}, {"id": 2, "node": "d"}])
    assert dispatcher.closures() is None
    published = dict(command(dispatcher, name, **fields))
    assert published.keys() == {"orders/x", "closures", "control/result"}
    assert (published["orders/x"]["route"], published["closures"]) == ([*"adc"], listed)
    published = dict(command(dispatcher, "reopen", **fields))
    assert published.keys() == {"orders/x", "closures", "control/result"}
    assert (published["orders/x"]["route"], published["closures"]) == ([*"abc"], [])


@pytest.mark.parametrize("job", [{"node": "e"}, {"node": "d", "to": "e"}])
def test_a_job_that_is_cut_off_waits_at_its_node_until_the_road_reopens(job):
    dispatcher = robots(x="b", y="a")
    dispatcher.handle("requests", {"id": 1, **job})
    published = command(dispatcher, "close", 1, **edge("de", until=100))
    assert events(published) == [(1, "waiting", None)]
    assert events(dispatcher.handle("requests", {"id": 2, **job}, 2)) == [(2, "waiting", None)]
    assert dispatcher.advance(99) == []
    published = dispatcher.advance(100)
    assert events(published) == [(1, "assigned", "y"), (2, "assigned", "x")]
    assert {event["node"] for event in on("jobs", published)} == {job["node"]}


def test_a_job_under_way_is_blocked_until_there_is_a_way():
    dispatcher = robots(x="a")
    dispatcher.handle("requests", {"id": 1, "node": "a", "to": "e"})
    dispatcher.handle("reports/x", {"started": 1})
    published = command(dispatcher, "close", **edge("de"))
    order = dict(published)["orders/x"]
    assert (events(published), order["blocked"], "route" in order) == ([], True, False)
    order = dict(dispatcher.handle("reports/x", {"node": "e"}))["orders/x"]
    assert ("blocked" in order, order["route"]) == (False, ["e"])


def test_a_closure_that_runs_out_lifts_no_other():
    dispatcher = robots(x="a")
    command(dispatcher, "close", **edge("ab"))
    command(dispatcher, "close", node="b", until=10)
    assert dict(dispatcher.advance(10))["closures"] == [edge("ab")]
    assert dict(dispatcher.handle("requests", "b", 10))["orders/x"]["route"] == [*"adcb"]


@pytest.mark.parametrize(
    ("name", "fields", "code", "cause"),
    [
        ("close", edge("ac"), "unknown_edge", "no edge leads from 'a' to 'c'"),
        ("reopen", edge("ac"), "unknown_edge", "no edge leads from 'a' to 'c'"),
        ("close", edge("az"), "unknown_node", "'z'"),
        ("close", {"from": "a"}, "bad_payload", '"to" is missing'),
        ("close", {}, "bad_payload", 'needs "from" and "to"'),
        ("close", {"node": "a", "one_way": True}, "bad_payload", "which way"),
        ("close", edge("ab", until=5), "bad_payload", "has passed"),
        ("close", edge("ab", until="2030-01-01"), "bad_payload", "no time zone"),
        ("slow", edge("ab"), "bad_payload", '"factor" is missing'),
        ("slow", edge("ab", factor=0.5), "bad_payload", "1 or more"),
        ("slow", edge("ab", factor=1e15), "bad_payload", "close the road"),
    ],
)
def test_a_bad_command_gets_a_named_error_and_changes_nothing(name, fields, code, cause):
    dispatcher = robots(x="a")
    before = dispatcher.snapshot()
    ((_, result),) = command(dispatcher, name, 5, **fields)
    assert (result["error"], cause in result["message"]) == (code, True)
    assert dispatcher.snapshot() == before


def test_a_tree_must_be_given_as_a_network():
    dispatcher = Dispatcher(Fleet(Tree.from_edges(pairwise("abc")), ["a"]), True, 1)
    assert "--network" in command(dispatcher, "close", **edge("ab"))[0][1]["message"]


def open_roads(graph, closures):
    factors = {}
    for own in closures or ():
        for arc in [(own["from"], own["to"]), (own["to"], own["from"])][: 2 - ("one_way" in own)]:
            factors[arc] = max(factors.get(arc, 1), own.get("factor", math.inf))
    roads = nx.MultiDiGraph()
    roads.add_nodes_from(graph)
    for tail, head, length in graph.to_directed().edges(data="weight"):
        if (factor := factors.get((tail, head), 1)) != math.inf:
            roads.add_edge(tail, head, weight=length * Decimal(factor))
    return roads


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_retained_routes_stay_shortest_and_no_job_waits_that_can_be_done(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    network, graph = random_network(rng, kind, 12)
    servers = {f"s{number}": rng.choice(network.nodes) for number in range(4)}
    dispatcher, fallback = (
        Dispatcher(Fleet(own, servers), True, 2, reposition=seed == 1, lead=15)
        for own in (network, without_hierarchy(network))
    )
    orders, tracker = {}, dispatcher.jobs.tracker
    for topic, message, now in messages_of_a_real_day(rng, network, dispatcher, 300, True):
        published = dispatcher.handle(topic, message, now)
        assert on("jobs", fallback.handle(topic, message, now)) == on("jobs", published)
        orders |= {name: order for name, order in published if name.startswith("orders/")}
        roads = open_roads(graph, dispatcher.closures())
        for order in filter(None, orders.values()):
            route = order.get("route", [])
            assert bool(route) != ("blocked" in order)
            stops = [order["node"]] * (order["node"] in route)
            shortest = sum(
                nx.dijkstra_path_length(roads, *leg)
                for leg in pairwise([*route[:1], *stops, *route[-1:]])
            )
            assert nx.path_weight(roads, route, "weight") == shortest if route else shortest == 0
        for job in tracker.queue.jobs.values():
            able = [server.node for server in tracker.roster.free.values() if job.suits(server)]
            is_reached = any(nx.has_path(roads, node, job.node) for node in able)
            assert not (is_reached and nx.has_path(roads, job.node, job.to))


@pytest.mark.parametrize("policy", ONE_MOVERS)
@pytest.mark.parametrize("kind", ROADS)
def test_a_day_with_closures_keeps_the_promises_and_repeats(kind, policy):
    rng = random.Random(f"{kind} {policy}")
    network = random_roads(rng, kind, 16)
    servers = {f"s{number}": rng.choice(network.nodes) for number in range(3)}
    options = {"reposition": rng.random() < 0.5, "lead": 15}
    check_a_real_day(rng, lambda: Dispatcher(Fleet(network, servers, policy), True, 2, **options))


@pytest.mark.parametrize("policy", ONE_MOVERS)
@pytest.mark.parametrize("is_done_first", [False, True])
def test_a_server_that_crossed_an_edge_of_length_0_is_on_its_far_side(policy, is_done_first):
    fleet = Fleet(Network.from_edges([("a", "b", 0), ("b", "c", 1)]), {"x": "a"}, policy)
    dispatcher = Dispatcher(fleet, jobs=True, travel_speed=1)
    dispatcher.handle("requests", {"id": 1, "node": "b"})
    dispatcher.handle("reports/x", {"done" if is_done_first else "started": 1})
    command(dispatcher, "close", **edge("ab"))
    dispatcher.handle("reports/x", {"done": 1})
    assert events(dispatcher.handle("requests", {"id": 2, "node": "c"})) == [(2, "assigned", "x")]


def test_a_job_that_is_claimed_back_while_cut_off_is_the_same_after_a_restart():
    running, restarted = robots(x="a", y="d"), robots()
    running.handle("requests", {"id": 1, "node": "b", "to": "e"})
    assert events(command(running, "close", node="e")) == [(1, "waiting", None)]
    restarted.restore(running.snapshot())
    for dispatcher in (running, restarted):
        assert events(dispatcher.handle("reports/x", {"started": 1})) == [(1, "started", "x")]
    assert restarted.snapshot() == running.snapshot()
