"""Vehicles that finish each order at once, and a stream of jobs for them."""

import random
from collections import Counter, defaultdict

from kserver_stream import read_tree
from tests.support.devices import decoded
from tests.support.job_logs import on
from tests.support.processes import SAMPLE, SAMPLE_FLEET, json_lines, run, until

JOBS = ["--jobs", "--travel-speed", 8]
TOPICS = ["assignments", "jobs", "errors", "status", "positions", "control/result", "orders/+"]


class JobStream:
    """Neither the sender nor a vehicle ever sends anything again by itself."""

    def __init__(self, stage, broker, jobs, seed, window=60):
        self.device = stage.device(broker, topics=["assignments", "jobs", "errors"], durable=True)
        self.vehicles = stage.device(broker, topics=["orders/+"], durable=True)
        self.vehicles.client.on_message = self._obey
        self.doers = defaultdict(set)
        rng, nodes = random.Random(seed), read_tree(SAMPLE / "tree.csv").nodes
        self.unsent = [
            {
                "id": job,
                "node": rng.choice(nodes),
                "to": rng.choice(nodes),
                "priority": job % 3 // 2,
            }
            for job in reversed(range(jobs))
        ]
        self.total, self.window = jobs, window
        self.events, self.done, self._read = {}, 0, 0

    def pump(self):
        """Takes in events, and fills the window. Returns how many jobs are done."""
        for event in self.device.messages["jobs"][self._read :]:
            self._read += 1
            self.done += event["state"] == "done" and event["event"] not in self.events
            assert self.events.setdefault(event["event"], event) == event
        while self.unsent and self.total - len(self.unsent) - self.done < self.window:
            self.device.publish(self.unsent.pop())
        return self.done

    def flow_until(self, done):
        until(lambda: self.pump() >= done)

    def check(self, state, *options):
        assert sorted(self.events) == [*range(1, len(self.events) + 1)]
        events = [self.events[number] for number in sorted(self.events)]
        once_each = Counter(range(self.total))
        for state_of_job in ("assigned", "done"):
            assert Counter(e["id"] for e in events if e["state"] == state_of_job) == once_each
        assert self.doers == {e["id"]: {e["server"]} for e in events if e["state"] == "done"}
        assert not self.device.messages["errors"]

        assignments = {answer["seq"]: answer for answer in self.device.messages["assignments"]}
        journal = run("export", "--state", state).stdout
        lines = json_lines(run("replay", "-", *SAMPLE_FLEET, *JOBS, *options, input=journal).stdout)
        assert [line for line in lines if "event" in line] == events
        assert {line["seq"]: line for line in lines if "seq" in line} == assignments

    def _obey(self, _client, _data, message):
        order, server = decoded(message.payload), message.topic.rpartition("/")[2]
        if order and order["job"] is not None:
            is_new = server not in self.doers[order["job"]]
            self.doers[order["job"]].add(server)
            if is_new:
                self.vehicles.publish({"done": order["job"]}, f"reports/{server}")


def states(device):
    heard = on("jobs", [("jobs", message) for message in device.messages["jobs"]])
    return [(event["id"], event["state"]) for event in heard]
