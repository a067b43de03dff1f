import signal
import socket

import pytest
from paho.mqtt import client as paho

from tests.support.processes import free_port, run, until


def test_a_taken_port_suggests_the_broker_option(stage):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        refused = run("serve", *stage.path_fleet, "--listen", address, status=2, cwd=stage.root)
    assert f"--broker mqtt://{address}" in refused.stderr
    assert not (stage.root / "kserver-state").exists()


def test_it_will_not_listen_beyond_loopback_unguarded(stage):
    refused = run("serve", *stage.path_fleet, "--no-state", "--listen", "0.0.0.0:0", status=2)
    assert "--allow-anonymous" in refused.stderr


def test_with_a_password_every_client_needs_it(stage):
    address = f"127.0.0.1:{free_port()}"
    login = {"KSERVER_USERNAME": "ann", "KSERVER_PASSWORD": "right"}
    stage.serve(None, "--listen", address, env=login)
    assert '"seq":1' in run("send", "b", "--broker", address, env=login).stdout
    for wrong in ({}, login | {"KSERVER_PASSWORD": "wrong"}):
        assert "cannot connect" in run("send", "b", "--broker", address, env=wrong, status=1).stderr


def test_a_failed_login_leaves_the_session_of_its_client_id_alone(stage):
    port, login = free_port(), {"KSERVER_USERNAME": "ann", "KSERVER_PASSWORD": "right"}
    service = stage.serve(None, "--listen", f":{port}", "--client-id", "one", env=login)
    device = stage.device(port, login=("ann", "right"))
    old = login | {"KSERVER_PASSWORD": "old"}
    second = stage.serve(
        f"127.0.0.1:{port}", "--no-state", "--client-id", "one", env=old, wait=False
    )
    second.wait_for("login_refused")

    wiper = paho.Client(paho.CallbackAPIVersion.VERSION2, "one", clean_session=True)
    wiper.connect("127.0.0.1", port)
    until(lambda: wiper.loop() == paho.MQTT_ERR_CONN_REFUSED)
    assert [device.ask(b"b")["seq"] for _ in range(60)] == [*range(1, 61)]
    assert not service.events("disconnected")


def test_a_new_client_hears_only_the_retained_topics_that_it_subscribes_to(stage):
    port = free_port()
    stage.serve(None, "--listen", f":{port}")
    stage.device(port).heard("status")
    newcomer = stage.device(port, topics=["assignments", "positions"])
    newcomer.heard("positions")
    newcomer.ask(b"b")
    assert sorted(newcomer.raw) == ["assignments", "positions"]
    assert [message.retain for message in newcomer.raw["positions"]].count(True) == 1


def test_a_cleared_topic_is_no_longer_retained_and_wildcards_find_the_others(stage):
    port = free_port()
    stage.serve(None, "--listen", f":{port}", "--server-topics")
    device = stage.device(port, topics=["positions/+", "control/result"])
    device.heard("positions/1")
    device.command("remove", "1")
    until(lambda: device.messages["positions/1"][-1] is None)
    late = stage.device(port, topics=["positions/+"])
    late.ask({"mine": 1}, "positions/mine", "positions/mine")
    assert sorted(late.raw) == ["positions/0", "positions/mine"]


def test_a_client_is_served_before_it_confirms_the_retained_topics(stage):
    port = free_port()
    service, watcher = stage.serve(None, "--listen", f":{port}"), stage.device(port)
    watcher.heard("status")
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, manual_ack=True)
    client.on_message = lambda *_: client.publish("kserver/default/requests", "b")
    client.connect("127.0.0.1", port)
    client.subscribe("kserver/default/status", 1)
    until(lambda: client.loop(0.01) or watcher.messages["assignments"])
    assert watcher.messages["assignments"][0]["seq"] == 1
    assert service.stop() == 0
    assert {event["level"] for event in service.events()} == {"info"}


@pytest.mark.parametrize("is_clean", [False, True])
def test_a_client_that_returns_before_its_old_connection_ended_hears_its_answers(stage, is_clean):
    port, heard, clients = free_port(), [], []
    stage.serve(None, "--listen", f":{port}")
    for _ in range(2):
        clients.append(client := paho.Client(paho.CallbackAPIVersion.VERSION2, "van", is_clean))
        client.on_message = lambda hearer, *_: heard.append(hearer)
        client.connect("127.0.0.1", port)
        client.subscribe("kserver/default/assignments", 1)
        client.publish("kserver/default/requests", "b")
        until(lambda client=client: client.loop(0.01) or client in heard)
    assert heard == clients
    until(lambda: clients[0].loop(0.01) == paho.MQTT_ERR_CONN_LOST)


def test_requests_that_came_while_the_service_was_thrown_off_are_served(stage):
    port = free_port()
    service = stage.serve(None, "--listen", f":{port}", "--client-id", "one")
    device = stage.device(port)
    device.wait_for_state("online")
    rival = paho.Client(paho.CallbackAPIVersion.VERSION2, "one", clean_session=False)
    rival.connect("127.0.0.1", port)
    rival.disconnect()
    device.wait_for_state("offline")
    for number in range(20):
        device.publish({"id": number, "node": "b"})
    assert [answer["id"] for answer in device.assignments(20)] == [*range(20)]
    assert not service.events("ignored")


def test_a_client_that_speaks_mqtt_5_is_told_so(stage):
    address = f"127.0.0.1:{free_port()}"
    stage.serve(None, "--listen", address)
    refused = run("send", "b", "--broker", address, "--mqtt-version", 5, status=1)
    assert "--mqtt-version" in refused.stderr


def test_a_renewed_password_holds_for_the_next_login(stage):
    address, secret = f"127.0.0.1:{free_port()}", stage.file("secret", "old")
    login = ["--username", "ann", "--password-file", secret]
    service = stage.serve(None, "--listen", address, *login)
    secret.write_text("")  # halfway through, which must not open the broker to all
    run("send", "b", "--broker", address, status=1)
    secret.write_text("new")
    service.child.send_signal(signal.SIGHUP)
    assert '"seq":1' in run("send", "b", "--broker", address, *login).stdout
    run("send", "b", "--broker", address, *login[:2], env={"KSERVER_PASSWORD": "old"}, status=1)


def test_a_sender_that_leaves_at_once_loses_nothing(stage):
    port = free_port()
    stage.serve(None, "--listen", f"127.0.0.1:{port}")
    watcher = stage.device(port)
    for qos in (0, 1):
        sender = stage.device(port, topics=[])
        for sent in [sender.publish(b"b", qos=qos) for _ in range(500)]:
            sent.wait_for_publish()
        sender.kill()
    until(lambda: len(watcher.messages["assignments"]) == 1000)
    assert watcher.messages["assignments"][-1]["seq"] == 1000
