"""`--migrate`, on both stores. No state here is stopped in good order, so entries follow each
snapshot."""

import random
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from kserver_stream import InputError, Network, Tree, read_tree
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.jobs.settings import JobSettings
from kserver_stream.policies import POLICY_NAMES
from tests.journal.test_state import FORMAT_1, contents
from tests.support.processes import ROOT, json_lines, run, until
from tests.support.states import NOW, command, opened, send

PATH = [("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("d", "e", 1)]
CHANGED = [("a", "b", 1), ("b", "c", 3), ("c", "d", 1), ("d", "f", 1)]
OLD = DispatcherFactory(Tree.from_edges(PATH), {"x": "a", "y": "e"})
NEW = DispatcherFactory(Tree.from_edges(CHANGED), None)
JOBS = JobSettings(travel_speed=1)


@pytest.fixture
def where(stage, either_store):
    return stage.state


def places(state):
    return {name: position.node for name, position in state.fleet.positions.items()}


@pytest.mark.parametrize("servers", [[], ["--servers", "x=a,y=e"], ["--servers", "@servers.csv"]])
def test_a_changed_tree_and_policy_keep_ids_pauses_positions_and_seq(
    stage, broker, device, where, servers
):
    stage.file("servers.csv", "server,node\nx,a\ny,e\n")
    service = stage.serve(broker, fleet=["--tree", stage.tree, "--servers", "x=a,y=e"])
    firsts = [device.ask({"id": node, "node": node}) for node in "be"]
    device.command("pause", "x")
    service.kill()

    rows = "".join(f"{a},{b},{length}\n" for a, b, length in CHANGED)
    fleet = ["--tree", stage.file("new.csv", f"from,to,length\n{rows}"), "--policy", "lazy"]
    place = ["--broker", broker.url, "--state", where]
    refusal = run("serve", *fleet, *servers, *place, status=2, cwd=stage.root).stderr
    assert refusal.index("--") == refusal.index("--migrate")

    service = stage.serve(broker, *servers, "--migrate", fleet=fleet)
    (logged,) = service.events("migrated")
    assert logged["changed"] == ["network", "policy"]
    assert [device.ask({"id": node, "node": node}) for node in "be"] == firsts
    standing = [{"server": "x", "node": "b", "paused": True}, {"server": "y", "node": "d"}]
    until(lambda: device.last("positions").get("servers") == standing)
    following = device.ask({"id": "f", "node": "f"})
    assert (following["seq"], following["total_cost"]) == (3, firsts[1]["total_cost"] + 1)
    assert device.ask({"id": "new", "node": "e"}, answers="errors")["error"] == "unknown_node"

    for again in (["--migrate"], []):
        service.kill()
        service = stage.serve(broker, *servers, *again, fleet=fleet)
        assert not service.events("migrated")
        assert device.ask({"id": "e", "node": "e"}) == firsts[1]
    assert len({s["state_id"] for s in device.messages["status"] if s["state"] == "online"}) == 1
    journal = run("export", "--state", where).stdout
    assert json_lines(run("replay", "-", *fleet, "-k", 1, input=journal).stdout) == [following]


def test_a_shorter_list_removes_no_server_and_says_so(stage, broker):
    stage.serve(broker, fleet=["--tree", stage.tree, "-k", 4]).stop()
    service = stage.serve(broker, "--migrate", fleet=["--tree", stage.tree, "-k", 2])
    assert service.wait_for("servers_kept")["servers"] == ["2", "3"]
    assert service.wait_for("started")["servers"] == 4
    service.stop()
    again = "--tree", stage.tree, "-k", 4, "--broker", broker.url, "--state", stage.state
    assert "last migrated with --servers" in run("serve", *again, status=2).stderr


async def test_only_servers_that_are_new_in_the_list_are_added(where):
    with opened(OLD, where) as state:
        await command(state, "remove", "x")
        first = await command(state, "add", "z", node="e", id="c1")
    listed = replace(NEW, servers={"x": "a", "z": "a", "w": "f"})
    with opened(listed, where, migrate=True) as state:
        assert places(state) == {"y": "d", "z": "d", "w": "f"}
        assert await command(state, "add", "z", node="e", id="c1") == first


async def test_an_old_id_for_another_node_is_still_refused(where):
    with opened(OLD, where) as state:
        await send(state, [{"id": 1, "node": "e"}, {"id": 2, "node": "b"}])
    with opened(NEW, where, migrate=True) as state:
        assert (await send(state, {"id": 1, "node": "d"}))["errors"]["error"] == "id_conflict"
        assert (await send(state, {"id": 2, "node": "e"}))["errors"]["error"] == "unknown_node"


@pytest.mark.parametrize(
    ("edges", "policy", "position"),
    [
        ([("a", "b", 3), ("b", "c", 10), ("c", "z", 1)], None, ("c", "b", 3)),
        ([("a", "b", 3), ("b", "c", 10)], "lazy", ("c", None, 0)),
        ([("a", "b", 3), ("b", "c", 2)], None, ("c", None, 0)),
        ([("a", "b", 3), ("a", "c", 10)], None, ("c", None, 0)),
        ([("a", "b", 3)], None, ("b", None, 0)),
    ],
)
async def test_a_server_inside_an_edge_stays_or_goes_to_the_nearest_node(
    tmp_path, edges, policy, position
):
    old = DispatcherFactory(Tree.from_edges([("a", "b", 3), ("b", "c", 10)]), {"x": "a", "y": "c"})
    with opened(old, tmp_path) as state:
        await send(state, "b")
    with opened(
        DispatcherFactory(Tree.from_edges(edges), None, policy), tmp_path, migrate=True
    ) as state:
        assert state.fleet.positions["y"] == position
        moved = {"server": "y", "from": "c", "toward": "b", "to": position[0]}
        assert state.migration["servers_moved"] == ([] if position[1] else [moved])


async def test_the_nearest_node_is_by_the_old_one_way_roads(tmp_path):
    ring = [("a", "b", 1), ("b", "c", 5), ("c", "a", 1)]
    with opened(
        DispatcherFactory(Network.from_edges(ring, directed=True), {"x": "a"}), tmp_path
    ) as state:
        await send(state, "b")
    with opened(
        DispatcherFactory(Tree.from_edges([("a", "c")]), None), tmp_path, migrate=True
    ) as state:
        assert (places(state), state.fleet.policy) == ({"x": "c"}, "guarded")


async def test_open_jobs_move_and_a_new_server_takes_one_with_the_next_event(where):
    asked = [{"id": 1, "node": "e"}, {"id": 2, "node": "a", "to": "e"}, {"id": 3, "node": "e"}]
    old = replace(OLD, jobs=JOBS, skills={"y": ["gas"]})
    with opened(old, where) as state:
        firsts = [await send(state, job) for job in asked]
    new = replace(NEW, servers={"w": "a"}, jobs=JobSettings(2, "oldest", eagerness=5))
    for _ in range(2):  # as long as nobody has published them
        with opened(new, where, migrate=True) as state:
            said = [(event.event, event.id, event.state) for event in state.unpublished.events]
            moved = [(4, 1, "assigned"), (5, 2, "assigned"), (6, 3, "waiting")]
            assert said[2:] == [(3, 3, "waiting"), *moved, (7, 3, "assigned")]
    with opened(new, where) as state:
        assert state.dispatcher.order("x")["route"] == ["a", "b", "c", "d"]
        again = [await send(state, job) for job in asked]
        for now, first in zip(again[:2], firsts, strict=False):
            assert now["assignments"] == first["assignments"]
        assert (again[0]["jobs"]["event"], again[0]["jobs"]["node"]) == (4, "d")
        assert (again[2]["jobs"]["node"], again[2]["jobs"]["server"]) == ("d", "w")
        assert (await send(state, {"done": 1}, "reports/y"))["jobs"]["event"] == 8
        assert (await send(state, asked[0]))["jobs"]["state"] == "done"
        skilled = await send(state, {"node": "a", "skills": ["gas"]})
        assert skilled["assignments"]["server"] == "y"


async def test_new_skills_in_the_list_let_a_waiting_job_start(tmp_path):
    with opened(replace(OLD, jobs=JOBS), tmp_path) as state:
        await send(state, {"id": 1, "node": "a", "skills": ["gas"]})
    with opened(replace(OLD, jobs=JOBS, skills={"y": ["gas"]}), tmp_path, migrate=True) as state:
        assert state.dispatcher.order("y")["job"] == 1


async def test_jobs_can_be_switched_on_and_off_unless_some_are_open(where):
    with opened(OLD, where) as state:
        plain = await send(state, {"id": 1, "node": "b"})
        added = await command(state, "add", "z", node="c", id="c1")
    with opened(replace(OLD, jobs=JOBS), where, migrate=True) as state:
        assert await send(state, {"id": 1, "node": "b"}) == plain
        assert await command(state, "add", "z", node="c", id="c1") == added
        job = await send(state, {"id": 2, "node": "c"})
    with pytest.raises(InputError, match="Keep --jobs until"), opened(OLD, where, migrate=True):
        pass
    with opened(replace(OLD, jobs=JOBS), where) as state:
        await send(state, {"done": 2}, "reports/z")
    with opened(OLD, where, migrate=True) as state:
        assert [event.state for event in state.unpublished.events] == ["assigned", "done"]
        assert await send(state, {"id": 2, "node": "c"}) == {"assignments": job["assignments"]}
        assert await send(state, {"id": 1, "node": "b"}) == plain
        state.published = state.last_entry
        await send(state, "a")
    with opened(OLD, where) as state:
        assert state.unpublished is None
    with opened(replace(OLD, jobs=JOBS), where, migrate=True) as state:
        assert not state.unpublished.events
        following = await send(state, "d")
        assert (following["jobs"]["event"], following["assignments"]["seq"]) == (3, 4)


def random_roads(rng, has_cycles):
    names = rng.sample("abcdefghijkl", 9)
    edges = [(names[at], rng.choice(names[:at]), rng.randint(0, 9)) for at in range(1, 9)]
    if not has_cycles:
        return Tree.from_edges(edges)
    return Network.from_edges(edges + [(*rng.sample(names, 2), rng.randint(1, 9)) for _ in "123"])


@pytest.mark.parametrize("seed", range(24))
async def test_through_many_migrations_every_id_keeps_its_answer(tmp_path, seed):
    rng, firsts, events, has_jobs = random.Random(seed), {}, set(), seed % 2
    for turn in range(6):
        graph = random_roads(rng, has_cycles=rng.random() < 0.5)
        may_cover = graph.is_tree and not has_jobs
        policy = rng.choice([p for p in POLICY_NAMES if may_cover or p != "double-coverage"])
        jobs = JobSettings(turn + 1, eagerness=rng.choice([0, 5])) if has_jobs else None
        factory = DispatcherFactory(graph, {f"s{turn}": graph.name(0)}, policy, jobs=jobs)
        with opened(factory, tmp_path, migrate=True, retain=rng.choice([0, 7])) as state:
            tracker = has_jobs and state.dispatcher.jobs.tracker
            assert len(state.fleet) == turn + 1
            assert not (tracker and tracker.roster.free and tracker.queue.jobs)
            events |= {event.event for event in state.unpublished.events} if tracker else set()
            for asked, first in firsts.values():
                said = await send(state, asked, now=NOW + turn)
                assert "errors" not in said
                assert first is None or said["assignments"] == first
            for number in range(8):
                asked = {"id": f"{turn}.{number}", "node": rng.choice(graph.nodes)}
                asked["to"] = rng.choice(graph.nodes)
                said = await send(state, asked, now=NOW + turn)
                firsts[asked["id"]] = asked, said.get("assignments")
                busy = [s for s in tracker.roster.servers.values() if s.job] if tracker else []
                for server in rng.sample(busy, min(len(busy), number % 3)):
                    await send(state, {"done": server.job.id}, f"reports/{server.name}", NOW + turn)
            assert tracker or state.fleet.seq == len(firsts)
    assert sorted(events) == [*range(1, len(events) + 1)]


async def test_format_1_is_migrated_from_its_answers(tmp_path):
    tree = read_tree(FORMAT_1 / "tree.csv")
    edges = [(*line.split(","),) for line in (FORMAT_1 / "tree.csv").read_text().split()[1:]]
    folder = shutil.copytree(FORMAT_1 / "state", tmp_path / "state")
    with opened(DispatcherFactory(tree, None), folder, migrate=True) as state:
        assert state.migration is None
        await command(state, "move", "x", node="e")
        await command(state, "pause", "y")
        expected = state.fleet.report(), state.fleet.total_cost, state.id

    without_e = Tree.from_edges([["new" if end == "e" else end for end in edge] for edge in edges])
    before = contents(folder)
    with (
        pytest.raises(InputError, match=r"'x' at 'e'.*`move`"),
        opened(DispatcherFactory(without_e, None), folder, migrate=True),
    ):
        pass
    assert contents(folder) == before

    larger = Tree.from_edges([*edges, ("e", "far", 99)])
    with opened(DispatcherFactory(larger, None), folder, migrate=True) as state:
        assert (state.fleet.report(), state.fleet.total_cost, state.id) == expected
        for first in json_lines((FORMAT_1 / "assignments.jsonl").read_text()):
            assert (await send(state, first))["assignments"] == first
    with opened(DispatcherFactory(without_e, None), folder, migrate=True) as state:
        assert places(state)["x"] == min("abcdf", key=lambda node: tree.distance("e", node))


KILLED_AT_A_STATEMENT = """
import os, sys
from itertools import count
from kserver_stream.journal.stores.postgres.journal import PostgresJournal
from kserver_stream.journal.stores.sqlite import SqliteJournal
from tests.journal.test_migration import NEW, opened

def dying(run, writes=count(1)):
    def run_and_die(self, query, *values):
        rows = run(self, query, *values)
        if not query.startswith(("SELECT", "PRAGMA")) and next(writes) == int(sys.argv[2]):
            os.kill(os.getpid(), 9)
        return rows
    return run_and_die

for kind in (SqliteJournal, PostgresJournal):
    kind.run = dying(kind.run)
with opened(NEW, sys.argv[1], migrate=True):
    os.kill(os.getpid(), 9)
"""


async def test_a_kill_in_a_migration_leaves_the_old_state_or_the_new(where):
    def state_under(factory):
        try:
            with opened(factory, where) as state:
                return state.fleet.seq, places(state)
        except InputError as error:
            return "in use" not in str(error) and "refused"  # until the server sees it gone

    with opened(OLD, where) as state:
        await send(state, ["b", "e"])
    old, new = (2, {"x": "b", "y": "e"}), (2, {"x": "b", "y": "d"})
    for statement in [*sorted(random.Random(1).sample(range(2, 8), 3)), 8, 0]:
        script = [sys.executable, "-c", KILLED_AT_A_STATEMENT, str(where), str(statement)]
        assert subprocess.run(script, cwd=ROOT).returncode == -9  # noqa: ASYNC221
        found = [until(lambda b=factory: state_under(b)) for factory in (OLD, NEW)]
        assert found == ([old, "refused"] if statement else ["refused", new])
