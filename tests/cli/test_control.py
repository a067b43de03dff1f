"""`control` and `send` against a service, on the path a-b-c-d-e with servers 0 at a and 1 at e."""

import json

import pytest

from kserver_stream.cli.commands.control import _value
from tests.support.http import metric
from tests.support.processes import free_port, json_lines, run, until
from tests.support.vehicles import JOBS, TOPICS, states


@pytest.fixture
def device(stage, broker):
    return stage.device(broker, topics=[*TOPICS, "closures"])


@pytest.fixture
def control(broker):
    return lambda *words, **options: run("control", *words, "--broker", broker.url, **options)


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("server", "007", "007"),
        ("server", "true", "true"),
        ("server", "null", None),
        ("server", "", None),
        ("server", '"null"', "null"),
        ("node", "[1, 2]", "[1, 2]"),
        ("from", "1.10", "1.10"),
        ("priority", "-3", -3),
        ("lat", "+43.5", 43.5),
        ("factor", "nan", "nan"),
        ("priority", "9" * 30, 1e30),
        ("one_way", "True", True),
        ("skills", "gas, 7", ["gas", "7"]),
        ("skills", '["a,b"]', ["a,b"]),
        ("until", "2030-01-01T00:00:00Z", "2030-01-01T00:00:00Z"),
        ("shift_end", "1900000000", 1_900_000_000),
    ],
)
def test_text_becomes_the_value_that_its_key_takes(key, text, value):
    assert (_value(key, text), type(_value(key, text))) == (value, type(value))


def test_without_jobs(stage, broker, device, control):
    stage.serve(broker)
    added = control("add", "server=007", "node=c", "skills=gas", "--id", "c1")
    assert json.loads(added.stdout) == {"id": "c1", "ok": True}
    assert '"key":"skills"' in added.stderr
    assert device.ask({"node": "c"})["server"] == "007"
    assert json.loads(control("pause", "server=7", status=2).stdout)["error"] == "unknown_server"
    assert "without --jobs" in control("shift", "server=0", "shift_end=5", status=2).stderr
    assert "is not KEY=VALUE" in control("pause", "cab1", status=2).stderr


def test_with_jobs_and_what_watch_and_the_metrics_show(stage, broker, device, control):
    port = free_port()
    fleet = ["--network", stage.tree, "--servers", "a,e", "--http", f":{port}"]
    service, watcher = (
        stage.serve(broker, *JOBS, fleet=fleet),
        stage.launch("watch", "--broker", broker.url),
    )
    device.ask({"id": 7, "node": "a"})
    assert json.loads(control("assign", "job=7", "server=1").stdout)["ok"]
    until(lambda: device.last("assignments").get("server") == "1")
    assert "unknown_job" in control("cancel", 'job="7"', status=2).stdout
    control("shift", "server=0", "shift-start=2999-01-01T00:00:00Z", "shift_end=null")
    control("slow", "from=a", "to=b", "one_way=true", "factor=2.5")
    slow = {"from": "a", "to": "b", "one_way": True, "factor": 2.5}
    until(
        lambda: (
            {"topic": "kserver/default/closures", "payload": [slow]}
            in json_lines(watcher.log.read_text())
        )
    )
    device.ask({"id": 8, "node": "a", "not_before": 4e9}, answers="jobs")
    device.publish({"online": False}, "reports/1")
    assert service.wait_for("server_offline").items() >= {"server": "1", "cause": "report"}.items()
    names = "servers_offline", "servers_off_shift", "jobs_booked", "closures", "jobs_overdue"
    assert [metric(port, name) for name in names] == [1, 1, 1, 1, 0]


def test_send_books_a_job_and_hands_on_details_that_no_log_shows(stage, broker, device):
    service = stage.serve(broker, *JOBS)

    def send(*words, **options):
        sent = run("send", *words, "--broker", broker.url, **options)
        assert "secret" not in sent.stderr + sent.stdout
        return json.loads(sent.stdout or sent.stderr)

    for time in ("2999-01-01T00:00:00+01:00", "4000000000"):
        assert send("a", "--not-before", time, "--details", "secret")["state"] == "booked"
    assert "no time zone" in send("a", "--not-before", "2999-01-01 08:00", status=2)["message"]
    assert "4,096 bytes" in send("a", "--details", "secret" * 999, status=2)["message"]
    assert send("z", "--details", "secret", status=2)["error"] == "unknown_node"
    send("a", "--assign-to", 1, "--expected-duration", 60, "--details", '{"secret": 4}')
    send("e", "--details", "[secret] 0123")
    until(lambda: len(states(device)) == 4 and device.last("orders/0"))
    assert device.messages["orders/1"][-1]["details"] == {"secret": 4}
    assert device.messages["orders/0"][-1]["details"] == "[secret] 0123"

    for bad in (b'{"details": "secret', {"node": "a", "details": ["secret"] * 999}):
        device.ask(bad, answers="errors")
    device.command("pause", "0", details="secret")
    service.wait_for("fleet_changed")
    assert "secret" not in service.log.read_text()


def test_the_service_warns_once_of_a_key_that_it_does_not_read(stage, broker, device):
    service = stage.serve(broker, *JOBS)
    for job in range(2):
        device.ask({"id": job, "node": "a", "notBefore": 4e9, "customer": "Ann"})
    service.wait_for("assigned", 2)
    (warning,) = service.events("key_unread")
    assert (warning["key"], warning["may_be"]) == ("notBefore", "not_before")
