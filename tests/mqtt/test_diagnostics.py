"""What is said about a broker that gives less than was asked for."""

import pytest

from tests.support import brokers
from tests.support.processes import json_lines, run


def test_a_lost_session_is_named_after_a_reconnection_and_after_a_restart(stage):
    broker = stage.mosquitto(deployed=False)
    service = stage.serve(broker)
    service.stop()
    service.start().wait_for("connected")
    assert not service.events("session_lost")

    broker.kill()
    broker.start()
    assert "sent again" in service.wait_for("session_lost")["cause"]
    service.stop()
    broker.kill()
    broker.start()
    assert service.start().wait_for("session_lost")


def test_a_failing_network_is_not_blamed_on_a_second_instance_alone(stage, broker, device):
    gateway = stage.gateway(broker)
    service = stage.serve(gateway)
    for cuts in range(1, 6):
        device.wait_for_state("online")
        device.ask(b"b")
        gateway.cut()
        service.wait_for("connected", cuts + 1)
    assert len(conflicts := service.events("client_id_conflict")) <= 1
    assert all("network" in conflict["cause"] for conflict in conflicts)


def test_a_shortened_session_is_named(stage, broker):
    gateway = stage.gateway(broker, announces=b"\x11" + (3600).to_bytes(4))
    service = stage.serve(gateway, "--mqtt-version", "5")
    assert "3600 s" in service.wait_for("session_shortened")["cause"]


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_the_commands_need_no_client_id_from_the_broker(stage, version):
    broker = stage.mosquitto("allow_zero_length_clientid false")
    stage.serve(broker)
    way = ["--broker", broker.url, "--mqtt-version", version]
    assert json_lines(run("send", "b", *way).stdout)[0]["seq"] == 1
    assert json_lines(run("watch", "--count", 1, *way).stdout)


def test_what_nats_does_not_take_is_named(stage):
    broker = stage.own(brokers.nats(stage.folder())).start()
    service = stage.serve(broker, "--fleet", "a.b", wait=False)
    assert "dot" in service.wait_for("subscription_refused")["cause"]
    assert "TLS" not in service.log.read_text()
    assert "dot" in run("send", "b", "--broker", broker.url, "--fleet", "a.b", status=1).stderr
    refused = run("watch", "--broker", broker.url, "--mqtt-version", "5", status=1)
    assert "--mqtt-version" in refused.stderr


def test_a_prefix_that_ends_in_a_slash_is_kept_with_a_warning(stage, broker):
    service = stage.serve(broker, "--prefix", "site/")
    assert service.wait_for("empty_topic_level")["topic"] == "site//default/requests"
    assert service.wait_for("connected")["topic"] == "site//default/requests"
    assert (
        "empty_topic_level" in run("send", "b", "--broker", broker.url, "--prefix", "site/").stderr
    )


def test_a_retained_request_that_a_bridge_replays_is_served_with_a_warning(stage, broker):
    service, device = stage.serve(broker, "--mqtt-version", "5"), stage.device(broker)
    site = stage.mosquitto(f"connection up\naddress 127.0.0.1:{broker.port}\ntopic kserver/# out 1")
    stage.device(site, topics=[]).publish(b"b", retain=True)
    assert service.wait_for("retained_request")["topic"] == "kserver/default/requests"
    site.stop()
    site.start()
    assert device.heard("assignments", 2)[1]["seq"] == 2
