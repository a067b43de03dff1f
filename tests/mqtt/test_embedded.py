import socket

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
