"""Vehicles, and a stream of jobs for them."""

import random
import sys
from collections import defaultdict

from kserver_stream import read_tree
from tests.support.devices import decoded
from tests.support.job_logs import on
from tests.support.processes import SAMPLE, SAMPLE_FLEET, Process, json_lines, run, until

JOBS = ["--jobs", "--travel-speed", 8]
TOPICS = ["assignments", "jobs", "errors", "status", "positions", "control/result", "orders/+"]


def sample_vehicle(stage, broker, name, *options):
    """Run as a copy of it would be, apart from the package."""
    command = [sys.executable, SAMPLE / "vehicle.py", name, "127.0.0.1", broker.port, *options]
    return stage.own(Process(command, stage.folder() / "vehicle.log")).start()


class JobSender:
    """It never sends anything again by itself."""

    def __init__(self, stage, broker, jobs, seed, window=60):
        self.device = stage.device(broker, topics=["assignments", "jobs", "errors"], durable=True)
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
        assert sorted(e["id"] for e in events if e["state"] == "done") == [*range(self.total)]

        assignments = {answer["seq"]: answer for answer in self.device.messages["assignments"]}
        journal = run("export", "--state", state).stdout
        lines = json_lines(run("replay", "-", *SAMPLE_FLEET, *JOBS, *options, input=journal).stdout)
        assert [line for line in lines if "event" in line] == events
        assert {line["seq"]: line for line in lines if "seq" in line} == assignments


class JobStream(JobSender):
    """With vehicles that finish each order at once, and never report twice."""

    def __init__(self, stage, broker, *arguments, **options):
        super().__init__(stage, broker, *arguments, **options)
        self.vehicles = stage.device(broker, topics=["orders/+"], durable=True)
        self.vehicles.client.on_message = self._obey
        self.doers = defaultdict(set)

    def check(self, state, *options):
        super().check(state, *options)
        events = self.events.values()
        assert sorted(e["id"] for e in events if e["state"] == "assigned") == [*range(self.total)]
        assert self.doers == {e["id"]: {e["server"]} for e in events if e["state"] == "done"}
        assert not self.device.messages["errors"]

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
