import shutil

from kserver_stream.formats.wire.topics import Topics
from tests.journal.test_state import FORMAT_1, contents, execute, fresh, opened, serve
from tests.support.processes import SAMPLE_FLEET, json_lines, run, until
from tests.support.streams import Stream


def test_a_backup_under_load_opens_and_goes_on_exactly(stage, broker, device, either_store):
    options = ["--policy", "guarded", "--retain", 500]
    service = stage.serve(broker, *options, fleet=SAMPLE_FLEET)
    stream = Stream(device, 200_000, seed=6)
    stream.flow_until(1500)
    backup = stage.launch("backup", "--state", stage.state, "-o", stage.root / "copy")
    until(lambda: stream.pump() and backup.child.poll() is not None)
    assert backup.child.returncode == 0, backup.log.read_text()
    stream.flow_until(stream.pump() + 500)
    service.kill()

    elsewhere = stage.mosquitto()
    restored = stage.serve(elsewhere, "--state", stage.root / "copy", fleet=SAMPLE_FLEET[:2])
    started = restored.events("started")[0]
    assert started["state_id"] == service.events("started")[0]["state_id"]
    assert started["seq"] >= 1500
    originals = [stream.answers[number][0] for number in range(1000, started["seq"] + 200)]
    sender = stage.device(elsewhere)
    sender.publish([{"id": answer["id"], "node": answer["node"]} for answer in originals][-9000:])
    assert sender.assignments(len(originals[-9000:])) == originals[-9000:]


def test_a_folder_moves_into_postgres_once_its_service_has_stopped(stage, broker, device, database):
    folder = shutil.copytree(FORMAT_1 / "state", stage.root / "old")
    tree = ["--tree", FORMAT_1 / "tree.csv"]
    service = stage.serve(broker, "--state", folder, fleet=tree)
    last = device.ask({"id": "last", "node": "c"})
    move = ["backup", "--state", folder, "-o", stage.state]
    assert "in use" in run(*move, status=2).stderr
    service.stop()
    run(*move)
    assert "already has a journal" in run(*move, status=2).stderr
    assert run("export", "--state", stage.state).stdout == run("export", "--state", folder).stdout

    stage.serve(broker, "--migrate", "--policy", "lazy", fleet=tree)
    assert device.ask({"id": "last", "node": "c"}) == last
    assert device.ask(b"a")["seq"] == last["seq"] + 1
    assert len({s["state_id"] for s in device.messages["status"] if s["state"] == "online"}) == 1


def test_all_fleets_of_a_config_are_backed_up_at_once(stage, broker, either_store):
    config = stage.file("f.toml", 'tree = "path.csv"\nk = 2\n[fleets."n.1"]\n[fleets.south]\n')
    serve = ["serve", "--config", config, "--broker", broker.url, "--state"]
    service = stage.launch(*serve, stage.state)
    service.wait_for("connected", 2)
    device = stage.device(broker, fleet="n.1")
    device.ask(b"b")
    logged = run("backup", "--state", stage.state, "-o", stage.root / "copy").stderr
    assert [line["fleet"] for line in json_lines(logged)] == ["n.1", "south"]
    service.stop()
    stage.launch(*serve, stage.root / "copy").wait_for("connected", 2)
    assert device.ask(b"b")["seq"] == 2


def test_a_backup_keeps_its_format_overwrites_nothing_and_copies_no_damage(tmp_path):
    source, copy = shutil.copytree(FORMAT_1 / "state", tmp_path / "state"), tmp_path / "copy"
    run("backup", "--state", source, "-o", copy)
    assert execute(copy, "PRAGMA user_version") == [(1,)]
    before = contents(copy)
    assert "already has" in run("backup", "--state", source, "-o", copy, status=2).stderr
    assert contents(copy) == before
    execute(source, "UPDATE commits SET data = x'90'")
    refusal = run("backup", "--state", source, "-o", tmp_path / "other", status=2).stderr
    assert f"{source} is damaged" in refusal
    assert not (tmp_path / "other" / "journal.sqlite3").exists()


async def test_every_journal_in_a_folder_is_backed_up_to_the_same_place(tmp_path):
    """It was served without --config too, and one fleet has a `state` of its own choosing."""
    fleets = {"": "default", "n%2E1": "n.1", "other name": "south"}
    for folder, fleet in fleets.items():
        with opened(fresh(), tmp_path / "state" / folder, Topics(fleet=fleet)) as state:
            await serve(state, range(len(fleet)))
    run("backup", "--state", tmp_path / "state", "-o", tmp_path / "copy")
    for folder, fleet in fleets.items():
        with opened(fresh(), tmp_path / "copy" / folder, Topics(fleet=fleet)) as state:
            assert state.fleet.seq == len(fleet)


async def test_damage_deep_in_a_large_journal_is_blamed_on_it_and_not_on_the_copy(tmp_path):
    source = tmp_path / "state"
    with opened(fresh(), source) as state:
        await serve(state, range(3))
    ((page,),) = execute(source, "SELECT rootpage FROM sqlite_schema WHERE name = 'commits'")
    execute(source, "CREATE TABLE ballast AS SELECT zeroblob(17 << 20)")  # too large to check whole
    with (source / "journal.sqlite3").open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(bytes(4096))
    refusal = run("backup", "--state", source, "-o", tmp_path / "copy", status=2).stderr
    assert f"{source} is damaged" in refusal


def test_a_restored_backup_keeps_its_state_id_and_gives_later_numbers_out_again(
    stage, broker, device, either_store
):
    service = stage.serve(broker)
    kept = device.ask({"id": "kept", "node": "b"})
    run("backup", "--state", stage.state, "-o", stage.root / "monday")
    lost = device.ask({"id": "lost", "node": "c"})
    service.stop()
    run("backup", "--state", stage.root / "monday", "-o", stage.root / "restored")
    restored = stage.serve(broker, "--state", stage.root / "restored")
    assert restored.events("started")[0]["state_id"] == service.events("started")[0]["state_id"]
    assert device.ask({"id": "kept", "node": "b"}) == kept
    assert device.ask({"id": "next", "node": "e"})["seq"] == lost["seq"]
