"""Requests, commands and look-ups over HTTP. Every answer is held to docs/openapi.yaml."""

import re
from urllib.parse import quote

import pytest
import yaml
from jsonschema import Draft7Validator
from referencing import Registry
from referencing.jsonschema import DRAFT7

from kserver_stream import __version__
from kserver_stream.web.api import STATUSES, Api
from tests.support.http import Client
from tests.support.processes import ROOT, until
from tests.support.vehicles import JOBS, TOPICS, states

DOCUMENTS = {
    name: yaml.safe_load((ROOT / "docs" / name).read_text())
    for name in ("openapi.yaml", "asyncapi.yaml")
}
OPENAPI = DOCUMENTS["openapi.yaml"]
REGISTRY = Registry().with_resources(
    (name, DRAFT7.create_resource(document)) for name, document in DOCUMENTS.items()
)


def validate(message, holder):
    """`holder` points to a request body or a response."""
    schema = {"$ref": f"openapi.yaml{holder}/content/application~1json/schema"}
    Draft7Validator(schema, registry=REGISTRY).validate(message)


class CheckedClient(Client):
    def ask(self, path, body=None, **options):
        status, answer = super().ask(path, body, **options)
        leaf = re.sub("jobs/.*", "jobs/{id}", re.sub("^/fleets/[^/]*/", "", path))
        route = f"/fleets/{{fleet}}/{leaf}"
        ((method, operation),) = OPENAPI["paths"][route].items()
        here = f"#/paths/{route.replace('/', '~1')}/{method}"
        validate(answer, operation["responses"][str(status)].get("$ref", f"{here}/responses/200"))
        return status, answer

    def refusal(self, path, body=None, **options):
        status, answer = self.ask(path, body, **options)
        return status, answer["error"]


@pytest.fixture
def client(stage):
    return CheckedClient(stage)


def test_the_document_has_the_routes_and_their_statuses():
    served = {
        (route.method.lower(), re.sub(r":[^}]*", "", route.path))
        for route in Api(None, None).routes()
    }
    assert served == {(method, path) for path, own in OPENAPI["paths"].items() for method in own}
    responses = OPENAPI["paths"]["/fleets/{fleet}/requests"]["post"]["responses"]
    for error, status in STATUSES.items():
        name = responses[str(status)]["$ref"].rpartition("/")[2]
        assert f"`{error}`" in OPENAPI["components"]["responses"][name]["description"]
    for leaf in ("requests", "control"):
        body = OPENAPI["paths"][f"/fleets/{{fleet}}/{leaf}"]["post"]["requestBody"]
        holder = f"#/paths/~1fleets~1{{fleet}}~1{leaf}/post/requestBody"
        validate(body["content"]["application/json"]["example"], holder)
    assert OPENAPI["info"]["version"] == __version__


@pytest.mark.parametrize("encoding", ["msgpack", "json"])
def test_a_request_is_answered_and_published_as_over_mqtt(stage, broker, device, client, encoding):
    stage.serve(broker, *client.options, "--encoding", encoding)
    status, first = client.ask("requests", {"id": "r1", "node": "b"})
    assert (status, first["seq"], first["server"]) == (200, 1, "0")
    assert device.heard("assignments") == [first]
    assert device.ask({"id": "r1", "node": "b"}) == first
    assert client.ask("requests", {"id": "r1", "node": "b"}) == (200, first)

    status, batch = client.ask("requests", [{"node": "c"}, {"id": 2, "node": "z"}, "e"])
    assert [own.get("seq") or own["error"] for own in batch] == [2, "unknown_node", 3]
    assert device.heard("assignments", 4)[3] == batch[::2]
    assert device.heard("errors") == [batch[1]]

    pause = {"id": "c1", "command": "pause", "server": "0"}
    assert client.ask("control", pause) == (200, {"id": "c1", "ok": True})
    assert device.heard("control/result") == [{"id": "c1", "ok": True}]
    assert client.ask("requests", {"node": "a"})[1]["server"] == "1"


def test_refusals(stage, broker, client):
    stage.serve(broker, *client.options)
    client.ask("requests", {"id": 1, "node": "b"})
    for path, body, expected in [
        ("requests", b'{"node": ', (400, "bad_payload")),
        ("requests", b"", (400, "bad_payload")),
        ("requests", [], (400, "bad_payload")),
        ("requests", b"[" * 100_000, (400, "bad_payload")),
        ("requests", {"node": "z"}, (422, "unknown_node")),
        ("requests", {"id": 1, "node": "c"}, (409, "id_conflict")),
        ("requests", ["a"] * 10_001, (413, "too_large")),
        ("requests", {"node": "a", "padding": "x" * 2**20}, (413, "too_large")),
        ("control", [], (400, "bad_payload")),
        ("control", {"command": "pause", "server": "z"}, (422, "unknown_server")),
        ("control", {"command": "add", "server": "0", "node": "a"}, (409, "server_exists")),
        ("jobs/1", None, (404, "unknown_job")),
        ("/fleets/other/requests", {"node": "a"}, (404, "unknown_fleet")),
    ]:
        assert client.refusal(path, body) == expected, body
    assert client.refusal("requests", {"node": "a"}, token="x") == (401, "unauthorized")
    assert client.ask("requests", {"node": "a", "padding": "x" * (2**20 - 50)})[1]["seq"] == 2


def test_a_job_is_followed_to_its_end(stage, broker, client):
    device = stage.device(broker, topics=TOPICS)
    fleet = ["--tree", stage.tree, "--servers", "cab=a"]
    stage.serve(broker, *client.options, *JOBS, "--queue-limit", 2, fleet=fleet)
    status, assignment = client.ask("requests", {"id": 7, "node": "b"})
    assert (status, [assignment]) == (200, device.heard("assignments"))
    assert client.ask("jobs/7") == (200, device.heard("jobs")[0] | {"assignment": assignment})

    odd_id = "a/b {c}?%41 é"
    _, waiting = client.ask("requests", {"id": odd_id, "node": "c"})
    assert (waiting["id"], waiting["state"]) == (odd_id, "waiting")
    assert client.ask(f"jobs/{quote(odd_id, safe='')}") == (200, waiting)
    _, batch = client.ask("requests", [{"node": "d", "max_wait": 0}, {"node": "d"}, "e"])
    assert [own.get("state") or own["error"] for own in batch] == [
        "expired",
        "waiting",
        "queue_full",
    ]
    assert client.ask(f"jobs/{batch[1]['id']}") == (200, batch[1])
    assert client.refusal("requests", {"node": "e"}) == (429, "queue_full")
    assert client.headers["Retry-After"] == "1"

    assert client.ask("control", {"command": "done", "job": 7})[0] == 200
    until(lambda: (odd_id, "assigned") in states(device))
    assert client.ask("requests", {"id": odd_id, "node": "c"})[1]["server"] == "cab"
    _, ended = client.ask("jobs/7")
    assert (ended["state"], ended["assignment"]) == ("done", assignment)
    assert client.refusal("jobs/07") == (404, "unknown_job")
    assert client.refusal("control", {"command": "cancel", "job": 8}) == (404, "unknown_job")
