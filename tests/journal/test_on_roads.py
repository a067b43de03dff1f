"""A journal of a network with cycles, opened again."""

import random

import pytest

from kserver_stream import Network
from kserver_stream.cli.options.fleet import FileOptions, FleetOptions
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.jobs.settings import JobSettings
from kserver_stream.network import spanning_tree
from kserver_stream.network.hierarchy import contraction
from tests.support.job_logs import random_message
from tests.support.networks import random_roads
from tests.support.states import NOW, opened, send


async def test_a_restart_takes_the_spanning_tree_from_the_journal(tmp_path, write, monkeypatch):
    roads = write("from,to,length\na,b,1\nb,c,2\nc,d,1\nd,a,2\n", "roads.csv")
    answers = []
    for node in "ab":
        factory = FleetOptions(network=str(roads), k=2).factory(FileOptions(), False, True)
        factory.on_stand_in().build()
        assert not factory.graph.has_plan
        with opened(factory, str(tmp_path / "state")) as state:
            answers.append((await send(state, {"node": node}))["assignments"]["seq"])
            assert state.fleet.tree is factory.graph
        search = spanning_tree.best_spanning_tree
        monkeypatch.setattr(
            spanning_tree,
            "best_spanning_tree",
            lambda edges, search=search: pytest.fail() if "d" in edges.names else search(edges),
        )
    assert answers == [1, 2]


@pytest.mark.parametrize("policy", ["guarded", "adaptive"])
async def test_it_recovers_with_the_hierarchy_or_without(tmp_path, monkeypatch, policy):
    """Recovery redoes each entry, and refuses a journal whose answers differ."""
    rng = random.Random(policy)
    edges, before = random_roads(rng, "grid", 60, "unit").edges, None
    for turn in range(4):
        monkeypatch.setattr(contraction, "MOST_ARCS", 10**6 * (turn % 2))
        network, jobs = Network(edges), JobSettings(travel_speed=1, eagerness=5)
        factory = DispatcherFactory(network, {"x": "1", "y": "30", "z": "59"}, policy, jobs=jobs)
        with opened(factory, str(tmp_path / "state")) as state:
            assert (state.fleet.router.metric is not None) == turn % 2
            assert not turn or state.fleet.snapshot() == before
            for step in range(40 * turn, 40 * turn + 40):
                topic, message = random_message(rng, network.nodes, state.dispatcher, step)
                await send(state, message, topic, NOW + step)
            before = state.fleet.snapshot()
