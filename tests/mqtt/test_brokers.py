"""The round trip on each broker and transport, and what is said when a connection fails."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
import trustme

from tests.support import brokers
from tests.support.devices import Device
from tests.support.processes import SAMPLE, SAMPLE_FLEET, free_port, json_lines, require, run, until
from tests.support.sizes import scaled

PASSWORD = "s3cret/p@ss"
ROWS = (SAMPLE / "requests.csv").read_text().splitlines(keepends=True)
LOG = "".join(scaled(ROWS[:520], ROWS))


@pytest.fixture(scope="module")
def expected():
    return run("replay", "-", *SAMPLE_FLEET, input=LOG).stdout


def feed(url, *options, **settings):
    with TemporaryDirectory() as folder:
        (log := Path(folder, "requests.csv")).write_text(LOG)
        return run("replay", log, "--broker", url, *options, **settings).stdout


def test_the_embedded_broker(stage, expected):
    address = f"127.0.0.1:{free_port()}"
    service = stage.serve(None, "--listen", address, fleet=SAMPLE_FLEET)
    assert feed(address) == expected
    assert service.stop() == 0
    assert {event["level"] for event in service.events()} == {"info"}


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_a_default_mosquitto(stage, expected, version):
    broker = stage.mosquitto(deployed=False)
    stage.serve(broker, "--mqtt-version", version, fleet=SAMPLE_FLEET)
    assert feed(broker.url, "--mqtt-version", version) == expected


def test_nats(stage, expected):
    broker = stage.own(brokers.nats(stage.folder())).start()
    stage.serve(broker, "--server-topics", fleet=SAMPLE_FLEET)
    assert feed(broker.url) == expected


@pytest.mark.long
def test_rabbitmq(stage, expected):
    *_, broker = (stage.own(part).start() for part in brokers.rabbitmq(stage.folder()))
    stage.serve(broker, fleet=SAMPLE_FLEET)
    assert feed(broker.url) == expected


def test_websockets(stage, expected):
    port = free_port()
    stage.mosquitto(f"listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4")
    stage.serve(f"ws://127.0.0.1:{port}", fleet=SAMPLE_FLEET)
    assert feed(f"ws://127.0.0.1:{port}", "--batch", "500") == expected


@pytest.mark.parametrize("scheme", ["mqtt", "ws"])
def test_output_that_outruns_the_socket_arrives_whole(stage, scheme):
    port = free_port()
    protocol = "websockets" if scheme == "ws" else "mqtt"
    broker = stage.mosquitto(f"listener {port} 127.0.0.1\nprotocol {protocol}\nsocket_domain ipv4")
    proxy, device = stage.own(brokers.Proxy(port)), stage.device(broker)
    fleet = ["--tree", stage.tree, "--servers", "x" * 4000 + "=a"]  # 8 KB an assignment
    service = stage.serve(proxy.url.replace("mqtt", scheme), fleet=fleet)
    proxy.upstream_open.clear()
    device.publish(["b", "d"] * 600)
    service.wait_for("assigned", 1200)
    proxy.upstream_open.set()
    until(lambda: sum(map(len, device.messages["assignments"])) == 1200)
    assert not service.events("disconnected")


@pytest.fixture(params=["mqtts", "wss"])
def tls(stage, request):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(stage.root / "ca.pem")
    trustme.CA().cert_pem.write_to_path(stage.root / "other-ca.pem")
    for name in ("127.0.0.1", "client"):
        issued = authority.issue_cert(name)
        issued.private_key_and_cert_chain_pem.write_to_path(stage.root / f"{name}.pem")
    own = stage.root / "127.0.0.1.pem"
    stage.mosquitto(
        f"listener {port} 127.0.0.1\ncafile {stage.root / 'ca.pem'}\n"
        f"certfile {own}\nkeyfile {own}\nrequire_certificate true\nsocket_domain ipv4\n"
        f"protocol {'websockets' if request.param == 'wss' else 'mqtt'}"
    )
    return f"{request.param}://127.0.0.1:{port}"


def test_tls_with_an_own_ca_and_a_client_certificate(stage, tls, expected):
    files = ["--ca-file", stage.root / "ca.pem", "--cert-file", stage.root / "client.pem"]
    stage.serve(tls, *files, fleet=SAMPLE_FLEET)
    assert feed(tls, *files, "--batch", "500") == expected


@pytest.mark.parametrize(
    ("host", "authority", "cause"),
    [
        ("127.0.0.1", "other-ca.pem", "certificate verify failed"),
        ("localhost", "ca.pem", "Hostname mismatch"),
        ("127.0.0.1", "ca.pem", "certificate"),
    ],
)
def test_tls_is_verified_both_ways(stage, tls, host, authority, cause):
    service = stage.serve(tls.replace("127.0.0.1", host), "--ca-file", authority, wait=False)
    assert cause in service.wait_for("connection_failed")["cause"]


def test_a_password_from_a_file_the_environment_or_the_url_is_never_logged(stage, expected):
    broker = stage.mosquitto(brokers.password_settings(stage.root, PASSWORD, "ann"))
    login = ["--username", "ann", "--password-file", stage.file("secret", PASSWORD + "\n")]
    service = stage.serve(broker, *login, fleet=SAMPLE_FLEET)
    assert (
        feed(broker.url, env={"KSERVER_USERNAME": "ann", "KSERVER_PASSWORD": PASSWORD}) == expected
    )
    service.stop()
    again = stage.serve(broker.url.replace("//", "//ann:s3cret%2Fp%40ss@"), fleet=SAMPLE_FLEET)
    assert "s3cret" not in service.log.read_text() + again.log.read_text()


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_a_wrong_password_is_named(stage, version):
    url = stage.mosquitto(brokers.password_settings(stage.root, PASSWORD, "ann")).url.replace(
        "//", "//ann:s3cret@"
    )
    service = stage.serve(url, "--mqtt-version", version, wait=False)
    assert "password" in service.wait_for("login_refused", 2)["cause"]
    assert "s3cret" not in service.log.read_text()


def test_a_refused_subscription_is_named(stage):
    require("mosquitto")
    plugin = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"), None)
    if plugin is None:
        require("mosquitto_dynamic_security.so")
    rules = stage.file("rules.json", json.dumps({"defaultACLAccess": {"subscribe": False}}))
    broker = stage.mosquitto(f"plugin {plugin}\nplugin_opt_config_file {rules}")
    service = stage.serve(broker, wait=False)
    assert "kserver/default/requests" in service.wait_for("subscription_refused")["cause"]
    assert not service.events("connected")


def test_a_refused_publication_is_named(stage):
    rules = stage.file("rules", "topic read #\ntopic write kserver/default/status\n")
    service = stage.serve(stage.mosquitto(f"acl_file {rules}"), "--mqtt-version", "5")
    assert "kserver/default/positions" in service.wait_for("publish_refused")["cause"]


def test_two_instances_with_one_client_id_say_so(stage, broker):
    for service in [stage.serve(broker, "--no-state") for _ in range(2)]:
        assert "same client id" in service.wait_for("client_id_conflict")["cause"]


def test_it_starts_before_the_broker_and_republishes_to_one_that_forgot(stage):
    broker = stage.own(brokers.mosquitto(stage.folder(), deployed=False))
    service = stage.serve(broker, wait=False)
    service.wait_for("connection_failed")
    for seq in (0, 1):
        broker.start()
        device = Device(broker.port)
        device.wait_for_state("online")
        assert device.heard("positions")[-1]["seq"] == seq
        assert device.ask(b"b")["seq"] == seq + 1
        until(lambda: device.messages["positions"][-1]["seq"] > seq)  # noqa: B023
        device.kill()
        broker.kill()


def test_it_fails_over_to_the_next_broker(stage):
    first, second = stage.mosquitto(), stage.mosquitto()
    service = stage.serve(first, "--broker", second.url)
    first.kill()
    assert service.wait_for("connected", 2)["broker"] == second.url
    sent = run("send", "b", "--broker", first.url, "--broker", second.url)
    assert json_lines(sent.stdout)[0]["seq"] == 1


@pytest.mark.parametrize("end", ["stop", "kill"])
def test_status_is_offline_however_it_ends(stage, broker, device, end):
    service = stage.serve(broker)
    device.wait_for_state("online")
    getattr(service, end)()
    device.wait_for_state("offline")
    assert stage.device(broker).heard("status") == [{"state": "offline"}]


def test_a_will_that_comes_late_is_corrected(stage, broker, device):
    stage.serve(broker, "--keepalive", scaled(2, 3))
    device.wait_for_state("online")
    device.publish({"state": "offline"}, "status", retain=True)
    assert [status["state"] for status in device.heard("status", 3)] == [
        "online",
        "offline",
        "online",
    ]
