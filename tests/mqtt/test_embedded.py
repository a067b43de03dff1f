import signal
import socket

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
