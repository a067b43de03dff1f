"""What commits 06adf74 and 14f6ad5 offered still holds. Later releases may only add to it."""

import json

import pytest

from tests.support import interface, released_logs
from tests.support.http import fetch
from tests.support.processes import ROOT, free_port, until

RELEASES = {
    path.stem: json.loads(path.read_text()) for path in ROOT.glob("tests/data/released/*.json")
}
FIRST, SECOND = RELEASES["06adf74"], RELEASES["14f6ad5"]
POSITION = {"server", "node", "toward", "offset"}
FIELDS = {
    "assignments": {"seq", "id", "node", "server", "distance", "cost", "total_cost", "moves"},
    "errors": {"id", "error", "message"},
    "positions": {"seq", "servers"},
    "positions/1": {"seq", "paused", *POSITION},
    "status": {"state", "fleet", "policy", "engine", "nodes", "journal", "version", "build"},
    "control/result": {"id", "ok", "error", "message"},
}
ROUTES = ("/", "/healthz", "/readyz", "/metrics", "/style.css", "/map.js", "/live.js")
METRICS = (
    *("requests_total", "errors_total", "duplicates_total", "changes_total", "travel_total"),
    *("latency_seconds_bucket", "backlog", "dropped_total", "connected", "connections_total"),
    *("servers", "servers_paused"),
)


@pytest.mark.parametrize("commit", sorted(RELEASES))
def test_python_names_and_parameters(commit):
    current = interface.python_names()
    for name, released in RELEASES[commit]["python"].items():
        now = {parameter: rest for parameter, *rest in current[name]}
        by_place = [parameter for parameter, kind, _ in released if kind != "KEYWORD_ONLY"]
        assert [*now][: len(by_place)] == by_place, name
        for parameter, kind, was_optional in released:
            now_kind, is_optional = now.pop(parameter)
            assert (now_kind, is_optional or not was_optional) == (kind, True), name
        assert all(is_optional for _, is_optional in now.values()), name


@pytest.mark.parametrize("commit", sorted(RELEASES))
def test_commands_options_variables_and_defaults(commit):
    current = interface.command_options()
    for option, (variable, default) in RELEASES[commit]["options"].items():
        # On a tree and without jobs it is still double-coverage, as the next test's status shows.
        default = "None" if option.endswith("--policy") else default
        assert current[option] == [variable, default], option


def test_topics_fields_routes_and_metrics(stage, broker):
    device, port = stage.device(broker, topics=FIELDS), free_port()
    fleet = ["--tree", stage.file("tree.csv", "a,b,1.5\nb,c,4\n"), "--servers", "a,c"]
    stage.serve(broker, "--server-topics", "--http", f":{port}", fleet=fleet)
    assert set(device.ask({"id": "r1", "node": "b"})["moves"][1]) == POSITION
    device.ask(b"z", answers="errors")
    device.command("pause", "1")
    device.command("add", "1", node="a")
    until(lambda: "paused" in device.last("positions/1"))
    for topic, fields in FIELDS.items():
        assert device.messages[topic][-1].keys() >= fields, topic
    assert device.messages["status"][-1]["policy"] == "double-coverage"
    assert [fetch(port, route)[0] for route in ROUTES] == [200] * len(ROUTES)
    assert json.loads(fetch(port, "/readyz")[1]).items() >= {"ready": True}.items()
    assert json.loads(fetch(port, "/readyz")[1])["fleets"] == {"default": True}
    assert all(f"\nkserver_{name}{{" in fetch(port, "/metrics")[1] for name in METRICS)


@pytest.mark.parametrize("policy", interface.POLICIES)
def test_each_policys_answers_and_snapshot(policy):
    assert interface.answers(policy) == FIRST["answers"][policy]


def test_topics_fields_routes_and_metrics_with_jobs(stage, broker):
    current = interface.served(stage, broker)
    for part, released in SECOND["served"].items():
        assert set(current[part]) >= set(released), part


@pytest.mark.parametrize("log", released_logs.LOGS)
def test_the_messages_that_a_log_causes(log):
    published = released_logs.LOGS[log]()
    assert published.keys() == SECOND["logs"][log].keys()
    for topic, released in SECOND["logs"][log].items():
        assert released_logs.summary(published[topic], released["fields"]) == released, topic
