"""What must hold of a fleet with jobs whichever way it chooses servers, checked input by input."""

from collections import Counter
from datetime import datetime

from tests.support.job_logs import is_refused, on

ENDS = ("done", "cancelled", "expired")


class Promises:
    def __init__(self, dispatcher):
        self.dispatcher = dispatcher
        self.requests, self.states, self.endings, self.numbers = {}, {}, Counter(), []
        self.orders = {}  # as they are retained

    def before(self):
        tracker = self.dispatcher.jobs.tracker
        self.under_way = {job.id for job in tracker.open.values() if job.is_under_way}
        self.positions = {
            entry["server"]: entry for entry in self.dispatcher.positions()["servers"]
        }

    def after(self, topic, message, published):
        if topic == "requests" and not is_refused(published):
            self.requests[message["id"]] = message
        may_take = "release" in message or message.get("command") in ("release", "remove")
        positions = {entry["server"]: entry for entry in self.dispatcher.positions()["servers"]}
        for event in on("jobs", published):
            job, state = event["id"], event["state"]
            self.numbers.append(event["event"])
            self.states[job] = state
            self.endings[job] += state in ENDS
            assert may_take or job not in self.under_way or state not in ("waiting", "assigned")
            if state == "assigned":
                self._check_assignment(event, topic, positions)
        for name, order in published:
            if name.startswith("orders/"):
                self.orders[name.removeprefix("orders/")] = order and order["job"]
        held = {server: job for server, job in self.orders.items() if job is not None}
        assert held == {name: own["job"] for name, own in positions.items() if "job" in own}
        expected = [job for job, state in self.states.items() if state in ("assigned", "started")]
        assert sorted(held.values()) == sorted(expected)

    def _check_assignment(self, event, topic, positions):
        time, tracker = (
            datetime.fromisoformat(event["time"]).timestamp(),
            self.dispatcher.jobs.tracker,
        )
        assert time >= self.requests[event["id"]].get("not_before", 0) - tracker.settings.lead
        server = tracker.roster.servers[event["server"]]
        assert (server.shift_start or 0) <= time * 10**6 <= (server.shift_end or float("inf"))
        # Time that passes brings no server back, but may silence one after it got the job.
        seen = self.positions if topic == "clock" else positions
        assert not {"offline", "paused"} & seen[event["server"]].keys()

    def at_the_end(self):
        assert self.numbers == [*range(1, len(self.numbers) + 1)]
        is_open = self.dispatcher.jobs.tracker.open
        assert self.endings == {job: job not in is_open for job in self.requests}
