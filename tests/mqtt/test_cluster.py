"""Two instances and four fleets on a three-node NATS cluster, one node of which is killed."""

import pytest

from tests.support import brokers
from tests.support.processes import SAMPLE, Process, until
from tests.support.sizes import scaled
from tests.support.streams import Stream

FLEETS = ("a", "b"), ("c", "d")
REQUESTS = scaled(200, 600)
LISTENING = {"topics": ["assignments", "errors"], "durable": True}


@pytest.mark.long
def test_every_request_ends_with_exactly_one_assignment(stage):
    nodes = [stage.own(node) for node in brokers.nats_cluster([stage.folder() for _ in range(3)])]
    for node in nodes:
        Process.start(node)
    doomed, *survivors = [node.wait_until_listening() for node in nodes]
    until(lambda: any("new metadata leader" in node.log.read_text().lower() for node in nodes))

    services = []
    for number, names in enumerate(FLEETS):
        urls = [node.url for node in (doomed, survivors[number], survivors[1 - number])]
        config = stage.file(
            f"instance{number}.toml",
            f"tree = '{SAMPLE}/tree.csv'\nservers = '@{SAMPLE}/servers.csv'\nstate = 'state'\n"
            f"broker = {urls}\n" + "".join(f"[fleets.{name}]\n" for name in names),
        )
        services.append(stage.launch("serve", "--config", config))
        services[-1].wait_for("connected", 2)
    streams = {
        name: Stream(
            stage.device(survivors[number], fleet=name, **LISTENING), REQUESTS, seed=name, window=40
        )
        for number, names in enumerate(FLEETS)
        for name in names
    }

    def flow_until(answered):
        def is_reached():
            for stream in streams.values():
                stream.resend_after_silence()
            return min(stream.pump() for stream in streams.values()) >= answered

        until(is_reached, patience=400)

    flow_until(REQUESTS // 5)
    doomed.kill()
    flow_until(REQUESTS)
    for name, stream in streams.items():
        stream.check(stage.state / name)
    assert any(service.events("disconnected") for service in services)
