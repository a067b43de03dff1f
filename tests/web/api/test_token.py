import json
import socket

import pytest

from tests.support.http import TOKEN, Client, fetch
from tests.support.processes import ROOT, free_port, require, run, until
from tests.test_docs import Terminal, blocks

GUARDED = {
    "/": None,
    "/live/fleets": None,
    "/live/network": None,
    "/live/frames": None,
    "/live/job?id=1": None,
    "jobs/1": None,
    "requests": {"node": "b"},
    "control": {"command": "pause", "server": "0"},
    "/fleets/other/control": {},
}


def test_without_the_token_all_but_health_is_refused(stage, broker):
    client = Client(stage)
    stage.serve(broker, *client.options)
    for path, body in GUARDED.items():
        for token in (None, "", TOKEN[:-1], TOKEN + "x", "é"):
            assert client.ask(path, body, token)[0] == 401, (path, token)
            assert client.headers["WWW-Authenticate"] == "Bearer"
        if path != "/":  # a link can open the page, and do nothing else
            assert client.ask(f"{path.partition('?')[0]}?token={TOKEN}", body, None)[0] == 401
    for path in ("/healthz", "/readyz", "/metrics", f"/?token={TOKEN}"):
        assert client.ask(path, token=None)[0] == 200
    assert client.headers["X-Frame-Options"] == "DENY"
    _, answer = client.ask("requests", {"node": "b"})
    assert (answer["seq"], answer["server"]) == (1, "0")


def test_without_the_option_nothing_can_be_sent(stage, broker):
    stage.serve(broker, "--http", f":{(port := free_port())}")
    assert fetch(port, "/fleets/default/requests", data=b'{"node": "b"}')[0] == 404


def test_the_token_follows_its_file_and_is_never_logged(stage, broker):
    client = Client(stage)
    service = stage.serve(broker, *client.options)
    with socket.create_connection(("127.0.0.1", client.port)) as viewer:
        headers = f"Host: x\r\nAuthorization: Bearer {TOKEN}"
        viewer.sendall(f"GET /live/frames HTTP/1.1\r\n{headers}\r\n\r\n".encode())
        assert b"200 OK" in viewer.recv(100)
        stage.file("new", "\ufeffsecond-token\r\n").replace(client.token_file)
        until(lambda: not viewer.recv(1 << 16))
    assert client.ask("/live/fleets")[0] == 401
    for spoil in (lambda: client.token_file.write_text(""), client.token_file.unlink):
        spoil()
        statuses = [client.ask("/live/fleets", token=own)[0] for own in ("second-token", "")]
        assert statuses == [200, 401]
    with socket.create_connection(("127.0.0.1", client.port)) as careless:
        careless.sendall(b"GET / HTTP/1.1\r\nAuthorization : Bearer second-token\r\n\r\n")
        assert b"400" in careless.recv(100)
    service.stop()
    assert len(service.events("credentials_unreadable")) == 2
    assert "second-token" not in service.log.read_text()


@pytest.mark.parametrize("content", ["\n", "two words", "one\ntwo"])
def test_a_file_without_one_token_is_refused(stage, content):
    options = ["--http", ":0", "--http-token-file", stage.file("token", content), "--no-state"]
    assert "must hold one token" in run("serve", *stage.path_fleet, *options, status=2).stderr


def test_the_example_in_the_docs(stage):
    require("curl")
    require("openssl")
    stage.file("tree.csv", stage.tree.read_text())
    port, terminal = str(free_port()), Terminal(stage)
    page = ROOT / "docs" / "reference" / "http.md"
    serving, asking = (block.replace("8080", port) for block in blocks(page, "sh"))
    terminal.serve(serving)
    assert json.loads(terminal.output("sh", "-c", asking, no_proxy="*"))["server"] == "0"


def test_a_token_needs_a_port(stage):
    options = ["--http-token-file", stage.file("token", TOKEN), "--no-state"]
    assert "needs --http" in run("serve", *stage.path_fleet, *options, status=2).stderr
