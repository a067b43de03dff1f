"""Files that are renewed on disk, and SIGHUP."""

import os
import signal
import subprocess

import pytest
import trustme

from tests.support.brokers import password_settings
from tests.support.processes import free_port, json_lines, run, until


def issue(folder):
    """A new authority, and from it all the files of a broker and of a client."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    own = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    own.write_to_path(folder / "broker.pem")
    client = authority.issue_cert("client")
    client.cert_chain_pems[0].write_to_path(folder / "client.pem")
    client.private_key_pem.write_to_path(folder / "client.key")


def test_a_renewed_authority_certificate_and_key_are_read_at_the_next_connection(stage):
    root, port = stage.root, free_port()
    issue(root)
    broker = stage.mosquitto(
        f"listener {port} 127.0.0.1\ncafile {root}/ca.pem\ncertfile {root}/broker.pem\n"
        f"keyfile {root}/broker.pem\nrequire_certificate true"
    )
    files = ["--ca-file", "ca.pem", "--cert-file", "client.pem", "--key-file", "client.key"]
    service = stage.serve(f"mqtts://127.0.0.1:{port}", *files)

    (root / "client.key").write_text("half written")
    service.child.send_signal(signal.SIGHUP)
    service.wait_for("connected", 2)
    assert "client.pem" in service.wait_for("credentials_unreadable")["cause"]

    broker.stop()
    issue(root)
    broker.start()
    service.wait_for("connected", 3)
    assert stage.device(broker).ask(b"b")["seq"] == 1


def test_sighup_reconnects_with_the_renewed_password(stage):
    broker = stage.mosquitto(password_settings(stage.root, "old", "ann"))
    login = ["--username", "ann", "--password-file", stage.file("secret", "old")]
    service = stage.serve(broker, *login)
    watcher = stage.launch("watch", "--broker", broker.url, *login, stdin=subprocess.DEVNULL)
    until(lambda: "online" in watcher.log.read_text())
    stage.file("secret", "new")
    for process in (service, watcher):
        process.child.send_signal(signal.SIGHUP)
    service.wait_for("login_refused")
    assert watcher.child.wait(60) == 1
    assert "password" in watcher.log.read_text()

    password_settings(stage.root, "new", "ann")
    broker.child.send_signal(signal.SIGHUP)
    service.wait_for("connected", 2)
    assert json_lines(run("send", "b", "--broker", broker.url, *login).stdout)[0]["seq"] == 1


def test_a_password_from_a_pipe_is_read_once(stage):
    broker = stage.mosquitto(password_settings(stage.root, "pw", "ann"))
    reading, writing = os.pipe()
    os.write(writing, b"pw\n")
    os.close(writing)
    service = stage.serve(
        broker, "--username", "ann", "--password-file", "/dev/stdin", stdin=reading
    )
    os.close(reading)
    service.child.send_signal(signal.SIGHUP)
    service.wait_for("connected", 2)
    assert {event["level"] for event in service.events()} == {"info"}


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_sighup_under_load_serves_even_requests_without_ids_once(stage, broker, device, version):
    service = stage.serve(broker, "--mqtt-version", version)
    for number in range(3000):
        device.publish(b"abcde"[number % 5 :][:1])
        if number == 1000:
            service.child.send_signal(signal.SIGHUP)
    service.wait_for("connected", 2)
    device.publish({"id": "last", "node": "a"})
    until(lambda: device.heard("assignments")[-1]["id"] == "last")
    assert [answer["seq"] for answer in device.messages["assignments"]] == [*range(1, 3002)]
    assert {status["state"] for status in device.messages["status"]} == {"online"}


def test_a_feed_goes_on_after_sighup(stage, broker, device):
    stage.serve(broker)
    gateway = stage.gateway(broker)
    log = stage.file("log.csv", "time,node\n0,b\n2,c\n")
    feed = stage.launch(
        "replay", log, "--broker", gateway.url, "--speed", 1, stdin=subprocess.DEVNULL
    )
    device.heard("assignments")
    feed.child.send_signal(signal.SIGHUP)
    assert feed.child.wait(60) == 0
    assert (gateway.connections, device.heard("assignments", 2)[-1]["seq"]) == (2, 2)
