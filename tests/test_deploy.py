"""The files in deploy/, as far as they can be checked without a container engine."""

import getpass
import re
import shutil
import subprocess
import sys

import kubernetes_validate
import pytest
import yaml

from tests.support.brokers import Broker, password_settings
from tests.support.postgres import Postgres
from tests.support.processes import ROOT, Process, free_port, require, run, until
from tests.support.vehicles import JOBS

DEPLOY = ROOT / "deploy"


def test_the_acl_keeps_devices_off_control_and_the_outputs(stage):
    logins = password_settings(stage.root, "pw", "dispatcher", "operator", "0")
    broker = stage.mosquitto(f"{logins}acl_file {DEPLOY / 'mosquitto.acl'}")
    login = {"KSERVER_USERNAME": "dispatcher", "KSERVER_PASSWORD": "pw"}
    stage.serve(broker, "--server-topics", env=login)
    operator = stage.device(broker, login=("operator", "pw"))
    device = stage.device(broker, login=("0", "pw"), topics=["assignments", "positions/+"])

    device.publish({"command": "pause", "server": "0"}, "control")
    for topic in ("assignments", "errors", "positions", "positions/0", "status", "control/result"):
        device.publish({"forged": True}, topic)
    assert device.ask(b"b")["server"] == "0"
    assert operator.command("pause", "1", id="mine") == {"id": "mine", "ok": True}
    assert not any({"forged": True} in heard for heard in operator.messages.values())
    assert device.heard("positions/0")[0]["server"] == "0"
    assert "positions/1" not in device.raw


def test_the_broker_settings_fit_into_debians_conf_d(stage):
    port, included = free_port(), stage.folder()
    settings = (DEPLOY / "mosquitto.conf").read_text().replace("1883", str(port))
    (included / "kserver.conf").write_text(settings)
    main = stage.file(  # what Debian's own file sets
        "main.conf",
        f"user {getpass.getuser()}\npersistence true\npersistence_location {stage.root}/\n"
        f"include_dir {included}\n",
    )
    broker = Broker(port, [require("mosquitto"), "-c", main], stage.root / "broker.log")
    stage.serve(stage.own(broker).start())
    assert stage.device(broker).ask(b"b")["seq"] == 1


def test_the_acl_keeps_each_vehicle_to_its_own_orders_and_reports(stage):
    logins = password_settings(stage.root, "pw", "dispatcher", "0")
    broker = stage.mosquitto(f"{logins}acl_file {DEPLOY / 'mosquitto.acl'}")
    stage.serve(broker, *JOBS, env={"KSERVER_USERNAME": "dispatcher", "KSERVER_PASSWORD": "pw"})
    vehicle = stage.device(broker, login=("0", "pw"), topics=["jobs", "orders/+"])
    vehicle.ask([{"id": "mine", "node": "a"}, {"id": "theirs", "node": "e"}], answers="jobs")

    vehicle.publish({"done": "theirs"}, "reports/1")
    vehicle.publish({"forged": True}, "orders/0")
    assert vehicle.ask({"done": "mine"}, "reports/0", "jobs")["event"] == 3
    until(lambda: any(vehicle.messages["orders/0"]) and vehicle.messages["orders/0"][-1] is None)
    assert [order.get("job") for order in vehicle.messages["orders/0"] if order] == ["mine"]
    assert "orders/1" not in vehicle.raw


def test_the_acl_lets_the_operator_close_a_road_and_a_vehicle_leave_a_will(stage):
    logins = password_settings(stage.root, "pw", "dispatcher", "operator", "0")
    broker = stage.mosquitto(f"{logins}acl_file {DEPLOY / 'mosquitto.acl'}")
    login = {"KSERVER_USERNAME": "dispatcher", "KSERVER_PASSWORD": "pw"}
    service = stage.serve(broker, *JOBS, fleet=["--network", stage.tree, "-k", 1], env=login)
    vehicle = stage.device(broker, login=("0", "pw"), topics=["closures"])
    vehicle.publish(["forged"], "closures").wait_for_publish()
    operator = login | {"KSERVER_USERNAME": "operator"}
    run("control", "close", "from=a", "to=b", "--broker", broker.url, env=operator)
    assert vehicle.heard("closures") == [[{"from": "a", "to": "b"}]]

    will = "--will-topic", "kserver/default/reports/0", "--will-payload", '{"online": false}'
    command = [require("mosquitto_sub"), "-h", "127.0.0.1", "-p", broker.port, "-u", 0, "-P", "pw"]
    phone = stage.own(Process([*command, *will, "-t", "kserver/#"], stage.root / "phone")).start()
    until(phone.log.read_bytes)
    phone.kill()
    assert service.wait_for("server_offline")["server"] == "0"


def test_the_example_configuration_serves_wherever_it_is_copied(stage, broker):
    config = shutil.copy(DEPLOY / "fleets.toml", stage.folder())
    own = ["--broker", broker.url, "--http", ":0"]
    stage.launch("serve", "--config", config, *own).wait_for("connected", 2)
    assert stage.device(broker, fleet="repairs").ask(b"Depot")["server"] == "alpha"


def test_the_systemd_unit(stage):
    text = (DEPLOY / "kserver-stream.service").read_text()
    unit = stage.file("k.service", text.replace("/opt/kserver/bin/kserver-stream", sys.executable))
    verdict = subprocess.run([require("systemd-analyze"), "verify", unit], capture_output=True)
    assert verdict.returncode == 0
    assert b"k.service" not in verdict.stderr


@pytest.mark.parametrize("name", ["compose.yaml", "compose-postgres.yaml"])
def test_the_compose_file_fits_its_schema(name):
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    verdict = subprocess.run([*check, DEPLOY / name], capture_output=True, text=True)
    assert verdict.returncode == 0, verdict.stdout


def test_the_kubernetes_objects_fit_their_schemas_and_each_pod_has_its_fleets():
    fleets, _, pods = objects = [*yaml.safe_load_all((DEPLOY / "kubernetes.yaml").read_text())]
    for described in objects:
        kubernetes_validate.validate(described, kubernetes_validate.latest_version(), strict=True)
    assert [*fleets["data"]] == [f"kserver-{pod}.toml" for pod in range(pods["spec"]["replicas"])]


def test_the_deployment_fits_its_schemas_and_its_replicas_leave_one_to_spare(stage, broker):
    fleets, pods = objects = [
        *yaml.safe_load_all((DEPLOY / "kubernetes-postgres.yaml").read_text())
    ]
    for described in objects:
        kubernetes_validate.validate(described, kubernetes_validate.latest_version(), strict=True)
    config = stage.file("fleets.toml", fleets["data"]["fleets.toml"])
    for name in ("north.csv", "south.csv"):
        shutil.copy(stage.tree, stage.root / name)
    url = stage.own(Postgres()).start().url("postgres")
    settings = {"KSERVER_STATE": url, "KSERVER_BROKER": broker.url}
    replicas = range(pods["spec"]["replicas"])
    started = [stage.launch("serve", "--config", config, env=settings) for _ in replicas]
    until(lambda: sorted(len(pod.events("connected")) for pod in started) == [0, 1, 1])


def installed_settings(name, folder):
    """The file's variable for the state, pointed at that folder."""
    (variable,) = re.findall(r"(KSERVER_\w*STATE)=/", (DEPLOY / name).read_text())
    return {variable: str(folder)}


def serve_config(stage, broker, state, env):
    top = f'state = "{state}"' if state else ""
    config = stage.file("f.toml", f'tree = "path.csv"\nk = 2\n{top}\n[fleets.default]\n')
    return stage.launch("serve", "--config", config, "--broker", broker.url, env=env)


@pytest.mark.parametrize("name", ["Dockerfile", "kserver-stream.service"])
def test_a_configured_database_beats_the_installed_folder(stage, broker, name):
    url = f"postgresql://127.0.0.1:{free_port()}/absent"
    service = serve_config(stage, broker, url, installed_settings(name, stage.state))
    until(lambda: service.events("database_unreachable") or service.events("started"))
    assert not stage.state.exists()


def test_a_journal_in_the_installed_folder_is_never_left_behind(stage, broker, device):
    url = f"postgresql://127.0.0.1:{free_port()}/absent"
    released, installed = (
        {"KSERVER_STATE": str(stage.state)},
        installed_settings("Dockerfile", stage.state),
    )
    for seq, (state, env) in enumerate(
        [("other", released), (None, installed), ("other", installed)], 1
    ):
        service = serve_config(stage, broker, state, env)
        service.wait_for("connected")
        assert device.ask(b"b")["seq"] == seq
        service.stop()
    assert service.events("state_kept")
    assert len(run("export", "--fleet", "default", env=installed).stdout.splitlines()) == 3
    for env, cause in [(released, "Unset KSERVER_STATE"), (installed, "has a journal in")]:
        assert cause in serve_config(stage, broker, url, env).wait_for("failed")["message"]


def test_the_units_reload_renews_the_connection(stage, broker):
    (command,) = re.findall(
        "^ExecReload=(.*)", (DEPLOY / "kserver-stream.service").read_text(), re.M
    )
    service = stage.serve(broker)
    subprocess.run(command.replace("$MAINPID", str(service.child.pid)).split(), check=True)
    service.wait_for("connected", 2)
