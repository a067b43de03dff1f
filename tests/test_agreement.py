"""One log gives the same answers from a Dispatcher, replay, the service and a recovery."""

import json
import random

import pytest

from kserver_stream import Dispatcher, Fleet, read_network
from tests.support.job_logs import is_refused, on
from tests.support.processes import json_lines, run, until

NODES = "node,x,y\n" + "".join(f"{node},{at},0\n" for at, node in enumerate("abcdef"))
TREE = "from,to,length,oneway\na,b,1,no\nb,c,2.5,no\nb,d,4,no\nd,e,0,no\nd,f,3,no\n"
GROUNDS = {"tree": TREE, "roads": TREE + "c,f,1,yes\ne,a,2,yes\n"}


def seeded_log(rng, length):
    """Few ids and servers, so that there are repeats, conflicts and refused changes."""
    log = []
    for _ in range(length):
        place = rng.choice([*({"node": node} for node in "abcdefFz"), {"x": 2.2, "y": 1}])
        if log and rng.random() < 0.2:
            log.append(rng.choice(log))
        elif rng.random() < 0.7:
            log.append(("requests", {"id": rng.choice([None, rng.randrange(length)]), **place}))
        else:
            command = rng.choice(["add", "move", "remove", "pause", "resume"])
            change = {"command": command, "server": rng.choice("xyw"), **place}
            log.append(("control", {"id": rng.choice([None, rng.randrange(length)]), **change}))
    return log


@pytest.mark.parametrize(
    ("shape", "policy"), [("tree", "double-coverage"), ("tree", "guarded"), ("roads", "adaptive")]
)
def test_all_four_agree(stage, broker, shape, policy):
    log = seeded_log(random.Random(policy), 300)
    files = stage.file("network.csv", GROUNDS[shape]), stage.file("nodes.csv", NODES)
    network = read_network(files[0], nodes=files[1])
    dispatcher = Dispatcher(Fleet(network, {"x": "a", "y": "f"}, policy), remember=100)
    expected = [dispatcher.handle(topic, message) for topic, message in log]
    published = [answer for (answer,) in expected]
    assignments = on("assignments", published)
    refusals = [message for _, message in published if "error" in message]
    assert len({refusal["error"] for refusal in refusals}) == 5
    assert len(assignments) > dispatcher.fleet.seq > 80

    fleet = ["--network", files[0], "--nodes", files[1], "--servers", "x=a,y=f", "--policy", policy]
    fleet += ["--remember", 100]
    lines = "".join(json.dumps(message) + "\n" for _, message in log)
    replay = ["replay", "-", *fleet, "--skip-bad"]
    assert json_lines(run(*replay, input=lines).stdout) == assignments
    summary = json.loads(run(*replay, "--summary", input=lines).stdout)
    assert summary["skipped"] == sum(map(is_refused, expected))

    device = stage.device(broker)
    service = stage.serve(broker, fleet=fleet)
    for position, ((topic, message), (answers, answer)) in enumerate(
        zip(log, published, strict=True)
    ):
        assert device.ask(message, topic, answers) == answer
        if position in (100, 200):
            # A second answer shows that the broker has read the first one's acknowledgement.
            for _ in range(2):
                device.ask(b"", "requests", "errors")
            service.kill()
            service.start().wait_for("connected")
            device.publish({"id": "restarted"})  # its refusal comes after any redelivery's
            until(lambda: device.last("errors").get("id") == "restarted")
    until(lambda: device.last("positions") == dispatcher.positions())
    journal = run("export", "--state", stage.state).stdout
    served = {assignment["seq"]: assignment for assignment in assignments}
    assert json_lines(run("replay", "-", *fleet, input=journal).stdout) == [*served.values()]
