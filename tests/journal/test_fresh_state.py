from tests.support.processes import run, until
from tests.support.vehicles import JOBS


def test_the_state_id_changes_exactly_when_seq_starts_afresh(stage, broker):
    def state_id(*options):
        service = stage.serve(broker, *options)
        device = stage.device(broker)
        device.wait_for_state("online")
        found = device.messages["status"][-1]["state_id"]
        service.stop()
        return found

    first = state_id()
    assert state_id() == first
    assert len({first, state_id("--state", "other"), *map(state_id, ["--no-state"] * 2)}) == 4


def test_a_new_state_id_is_published_before_the_answers_to_requests_that_waited(stage, broker):
    """Or a subscriber would drop those as seen, under the old one."""
    stage.serve(broker).stop()
    device = stage.device(broker)
    device.wait_for_state("offline")
    device.publish({"id": 1, "node": "b"}).wait_for_publish()
    stage.serve(broker, "--state", "other")
    device.heard("assignments")
    device.wait_for_state("online")
    assert device.raw["status"][1].timestamp < device.raw["assignments"][0].timestamp


def test_a_fresh_state_clears_the_topics_of_servers_that_it_does_not_have(stage, broker):
    options, topics = ["--server-topics", *JOBS], ["positions/+", "orders/+"]
    device = stage.device(broker, topics=topics)
    old = stage.serve(broker, *options, fleet=["--tree", stage.tree, "--servers", "v.1=a,kept=e"])
    device.publish(b"a")
    until(lambda: any(device.messages["orders/v%2E1"]))
    old.stop()
    fleet = ["--tree", stage.tree, "--servers", "kept=c"]
    stage.serve(broker, *options, "--state", "other", fleet=fleet)
    until(lambda: not any(device.messages[f"{t[:-1]}v%2E1"][-1] for t in topics))
    assert None not in device.messages["positions/kept"]
    assert stage.device(broker, topics=topics).heard("positions/kept")[0]["node"] == "c"


def test_a_broker_that_turns_away_the_search_for_them_does_not_stop_the_service(stage):
    broker = stage.mosquitto("clientid_prefixes ks-")
    service = stage.serve(broker, "--server-topics")
    service.wait_for("leftovers_unchecked")
    assert not service.events("disconnected")
    assert service.stop() == 0


def test_without_a_state_the_servers_cannot_be_left_out(stage, broker, either_store):
    place = ["--broker", broker.url, "--state", stage.state]
    assert "--servers a,b" in run("serve", "--tree", stage.tree, *place, status=2).stderr
    assert not (stage.root / "state").exists()
