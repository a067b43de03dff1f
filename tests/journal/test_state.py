"""The state folder: recovery, retention, and refusals that leave it untouched."""

import random
import shutil
import sqlite3
from contextlib import closing

import msgpack
import pytest

from kserver_stream import Fleet, InputError, Tree
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.journal.backup import one_store
from kserver_stream.journal.stores.address import read_address
from kserver_stream.policies import POLICY_NAMES
from tests.support import states
from tests.support.http import Client
from tests.support.processes import ROOT, json_lines, run, until

EDGES = [("a", "b", 1), ("b", "c", 2.5), ("b", "d", 4), ("d", "e", 1)]
FORMAT_1 = ROOT / "tests" / "data" / "state-format-1"
FORMAT_2 = FORMAT_1.with_name("state-format-2")


def fresh(edges=EDGES, servers=("a", "e"), policy="guarded"):
    return Fleet(Tree.from_edges(edges), servers, policy)


def opened(fleet, folder, topics=None, retain=0, **options):
    starts = {name: position.node for name, position in fleet.positions.items()}
    factory = DispatcherFactory(fleet.tree, starts, fleet.policy, **options)
    return states.opened(factory, folder, fleet=(topics or Topics()).fleet, retain=retain)


async def serve(state, ids):
    """One commit for each."""
    for request_id in ids:
        node = random.Random(state.fleet.seq).choice("abcde")
        entry = (request_id, node, msgpack.packb(state.fleet.assign(node, request_id)))
        state.dispatcher.writer.record(entry, outcome := Outcome())
        await state.commit(outcome)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def execute(folder, statement):
    with closing(sqlite3.connect(folder / "journal.sqlite3")) as connection, connection:
        return connection.execute(statement).fetchall()


def on_tables(where, statement):
    with one_store(read_address(where), None) as store, store.writing() as journal:
        return journal.run(statement)


@pytest.fixture(params=["stopped", "killed"])
async def folder(request, tmp_path):
    with opened(fresh(), tmp_path / "stopped") as state:
        await serve(state, range(30))
        shutil.copytree(tmp_path / "stopped", tmp_path / "killed")  # with its write-ahead log
    return tmp_path / request.param


def refusal(folder, fleet=None, **settings):
    before = contents(folder)
    with (
        pytest.raises(InputError) as raised,
        opened(fleet or fresh(), folder, **settings),
    ):
        pass
    assert contents(folder) == before
    return str(raised.value)


@pytest.mark.parametrize(
    ("fleet", "cause"),
    [
        (fresh([*EDGES[:-1], ("d", "e", 2)]), "another tree"),
        (fresh([*EDGES[:-1], ("c", "e", 1)]), "another tree"),
        (fresh(servers=("e", "a")), "started as --servers '0=a,1=e'"),
        (fresh(policy="lazy"), "Pass --policy 'guarded'"),
    ],
)
def test_another_tree_or_fleet_is_refused(folder, fleet, cause):
    assert cause in refusal(folder, fleet)


def test_another_fleet_name_is_refused(folder):
    assert "Pass --fleet 'default'" in refusal(folder, topics=Topics(fleet="other"))


def test_a_folder_in_use_is_refused(stage, broker):
    stage.serve(broker)
    second = run(
        "serve", *stage.path_fleet, "--broker", broker.url, "--state", stage.state, status=2
    )
    assert "in use by another process" in second.stderr


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("PRAGMA user_version = 4", "newer format 4"),
        ("UPDATE commits SET data = x'90' WHERE last_entry = 7", "entry 7 fails its checksum"),
        ("DELETE FROM commits WHERE last_entry = 7", "entries after 6 are missing"),
        ("DELETE FROM snapshots", "no snapshot"),
        ("DROP TABLE identity", "is damaged"),
    ],
)
def test_a_newer_or_altered_journal_is_refused(folder, statement, cause):
    execute(folder, statement)
    assert cause in refusal(folder)


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("UPDATE {}format SET version = 4", "newer format 4"),
        ("UPDATE {}commits SET data = 'x' WHERE last_entry = 7", "entry 7 fails its checksum"),
        ("DELETE FROM {}commits WHERE last_entry = 7", "entries after 6 are missing"),
        ("DELETE FROM {}snapshots", "no snapshot"),
        ("DROP TABLE {}commits", "is damaged"),
    ],
)
async def test_a_newer_or_altered_journal_in_postgres_is_refused(stage, database, statement, cause):
    with opened(fresh(), stage.state) as state:
        await serve(state, range(30))
    on_tables(stage.state, statement)
    with pytest.raises(InputError, match=cause), opened(fresh(), stage.state):
        pass


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
async def test_a_database_of_any_encoding_holds_any_name(postgres, encoding):
    name, fleet = f"in_{encoding.lower()}", fresh(servers={"東": "a"})
    postgres.execute("postgres", f"CREATE DATABASE {name} ENCODING {encoding} TEMPLATE template0")
    with opened(fleet, postgres.url(name), Topics(fleet="север")) as state:
        await serve(state, range(3))
    assert len(json_lines(run("export", "--state", postgres.url(name)).stdout)) == 3
    with opened(fleet, postgres.url(name), Topics(fleet="север")) as state:
        assert (list(state.fleet.servers), state.fleet.seq) == (["東"], 3)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: b"not a database" * 99,
        lambda data: data[: len(data) // 2],
        lambda data: data[:-4096] + bytes(4096),
    ],
)
def test_a_damaged_file_is_refused(folder, spoil):
    execute(folder, "PRAGMA wal_checkpoint")
    path = folder / "journal.sqlite3"
    path.write_bytes(spoil(path.read_bytes()))
    assert "is damaged" in refusal(folder)


async def test_the_same_tree_in_another_order_is_the_same_tree(folder):
    steady = fresh()
    steady.serve_many([random.Random(seq).choice("abcde") for seq in range(30)])
    with opened(fresh([(b, a, w) for a, b, w in EDGES[::-1]]), folder) as state:
        assert [state.fleet.serve(node)[:6] for node in "cadbe"] == [
            steady.serve(n)[:6] for n in "cadbe"
        ]


@pytest.mark.parametrize("policy", POLICY_NAMES)
async def test_pruning_bounds_the_journal_and_keeps_the_remembered_ids(stage, either_store, policy):
    settings = {"retain": 40, "remember": 100}
    with opened(fresh(policy=policy), stage.state, **settings) as state:
        await serve(state, [*range(300), *[None] * 290])
        expected = state.fleet.snapshot()
    assert on_tables(stage.state, "SELECT count(*) FROM {}commits")[0][0] <= 100 + 2 * 40
    with opened(fresh(policy=policy), stage.state, **settings) as state:
        assert state.fleet.snapshot() == expected
        nodes = [random.Random(seq).choice("abcde") for seq in range(300)]
        known = [seq for seq in range(len(nodes)) if state.recent.find(seq, False)]
        assert known == [*range(200, 300)]


def test_the_export_of_a_pruned_journal_replays_from_its_snapshot(
    stage, broker, device, either_store
):
    options = ["--policy", "guarded"]
    stage.serve(broker, *options, "--retain", "30", "--remember", "5")
    device.command("add", "x", node="c")
    answers = []
    for number in range(100):
        answers.append(device.ask({"id": number % 7, "node": "abcde"[number * number % 5]}))
        if number == 90:
            device.command("pause", "0")
    journal = run("export", "--state", stage.state).stdout
    assert "snapshot" in json_lines(journal)[0]
    replayed = json_lines(run("replay", "-", *stage.path_fleet, *options, input=journal).stdout)
    assert 30 <= len(replayed) < 70
    assert replayed == answers[-len(replayed) :]


def test_a_refused_change_stays_refused_when_it_is_delivered_again(
    stage, broker, device, either_store
):
    service = stage.serve(broker)
    first = device.command("pause", "x", id="c1")
    device.command("add", "x", node="c")
    service.kill()
    service.start().wait_for("connected")
    device.publish({"id": "c1", "command": "pause", "server": "x"}, "control")
    until(lambda: device.messages["control/result"].count(first) == 2)
    assert device.ask(b"c")["server"] == "x"


@pytest.mark.parametrize("has_token", [False, True])
def test_format_1_opens(stage, broker, device, has_token):
    """The fixture was left by a killed service, so it has a snapshot and entries after it."""
    shutil.copytree(FORMAT_1 / "state", stage.state)
    fleet = ["--tree", FORMAT_1 / "tree.csv", "--servers", "x=a,y=e", "--policy", "guarded"]
    recorded = json_lines((FORMAT_1 / "assignments.jsonl").read_text())
    stage.serve(broker, *Client(stage).options * has_token, fleet=fleet)
    assert device.ask([{"id": a["id"], "node": a["node"]} for a in recorded]) == recorded
    assert device.command("add", "z", node="c", id="c1") == {"id": "c1", "ok": True}
    following = device.ask([{"node": node} for node in "edcbaedcba"])
    assert following[0]["seq"] == len(recorded) + 1
    journal = run("export", "--state", stage.state).stdout
    assert json_lines(run("replay", "-", *fleet, input=journal).stdout) == recorded + following


def test_format_2_opens(stage, broker):
    """Left by a killed service, with a snapshot and steps after it. `y` is busy and paused."""
    shutil.copytree(FORMAT_2 / "state", stage.state)
    fleet = ["--network", FORMAT_2 / "network.csv", "--jobs", "--travel-speed", 2]
    events, assignments = (
        json_lines((FORMAT_2 / f"{topic}.jsonl").read_text()) for topic in ("jobs", "assignments")
    )
    device = stage.device(broker, topics=["jobs", "assignments", "orders/+"])
    stage.serve(broker, fleet=fleet)
    assert device.heard("orders/y")[0]["route"] == ["d", "c", "b", "a"]
    assert device.ask({"id": "j2", "node": "d"}) == assignments[1]
    for server, job in (("y", "j4"), ("x", "j1"), ("x", "j3")):
        device.publish({"done": job}, f"reports/{server}")
    until(lambda: device.last("jobs").get("event") == 12)
    following = device.messages["jobs"][-5:]
    assert [(event["id"], event["state"], event["server"]) for event in following] == [
        ("j4", "done", "y"),
        ("j1", "done", "x"),
        ("j3", "assigned", "x"),
        ("j3", "done", "x"),
        ("j5", "assigned", "x"),
    ]
    journal = run("export", "--state", stage.state).stdout
    servers = stage.file("servers.csv", "server,node,skills\nx,a,gas\ny,e,\n")
    lines = json_lines(run("replay", "-", *fleet, "--servers", f"@{servers}", input=journal).stdout)
    assert [line for line in lines if "event" in line] == events + following
