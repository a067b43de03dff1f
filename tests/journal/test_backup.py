import shutil

from tests.journal.test_state import FORMAT_1, contents, execute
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
