"""A stream of requests with ids, and the checks that nothing was lost or served twice."""

import random
import time
from collections import defaultdict

from kserver_stream import read_tree
from tests.support.processes import SAMPLE, SAMPLE_FLEET, json_lines, run, until


class Stream:
    def __init__(self, device, requests, seed, with_changes=False, window=300, batch_share=0):
        """`batch_share` of the messages take along the requests that follow them."""
        self.device = device
        self.window = window
        self.heard_at = time.monotonic()
        rng, nodes = random.Random(seed), read_tree(SAMPLE / "tree.csv").nodes
        self.unsent = [("requests", {"id": n, "node": rng.choice(nodes)}) for n in range(requests)]
        for number in range(requests // 20 if with_changes else 0):
            change = {
                "id": f"c{number}",
                "command": rng.choice(["add", "add", "move", "remove", "pause", "resume"]),
                "server": rng.choice(["bravo", "delta", "echo", "x", "y"]),  # never all of them
                "node": rng.choice(nodes),
            }
            self.unsent.insert(rng.randrange(requests), ("control", change))
        self._starts_batch = lambda: batch_share and rng.random() < batch_share
        self.total = len(self.unsent)
        self.unsent.reverse()
        self.waiting = {}
        self.answers = defaultdict(list)
        self._read = defaultdict(int)

    def pump(self):
        """Takes in answers, and fills the window. Returns how many ids are answered."""
        for topic in ("assignments", "control/result"):
            for message in self.device.messages[topic][self._read[topic] :]:
                self._read[topic] += 1
                self.heard_at = time.monotonic()
                for answer in message if isinstance(message, list) else [message]:
                    self.answers[answer["id"]].append(answer)
                    self.waiting.pop(answer["id"], None)
        while self.unsent and len(self.waiting) < self.window:
            topic, message = self._take_unsent()
            if topic == "requests" and self._starts_batch():
                message = [message]
                while self.unsent and self.unsent[-1][0] == topic:
                    message.append(self._take_unsent()[1])
            self.device.publish(message, topic)
        return len(self.answers)

    def _take_unsent(self):
        sent = self.unsent.pop()
        self.waiting[sent[1]["id"]] = sent
        return sent

    def flow_until(self, answered):
        until(lambda: self.pump() >= answered)

    def resend_after_silence(self):
        """Resending on a fixed beat would swamp a broker that is merely slow."""
        if time.monotonic() - self.heard_at > 3:
            self.heard_at = time.monotonic()
            for topic, message in self.waiting.values():
                self.device.publish(message, topic)

    def check(self, state, *options):
        """Returns how many answers were repeats."""
        assert len(self.answers) == self.total
        assert not self.device.messages["errors"]
        for first, *repeats in self.answers.values():
            assert all(repeat == first for repeat in repeats)
        firsts = (first for first, *_ in self.answers.values() if "seq" in first)
        assignments = sorted(firsts, key=lambda answer: answer["seq"])
        assert [answer["seq"] for answer in assignments] == [*range(1, len(assignments) + 1)]
        journal = run("export", "--state", state).stdout
        replayed = run("replay", "-", *SAMPLE_FLEET, *options, input=journal).stdout
        assert json_lines(replayed) == assignments
        return sum(map(len, self.answers.values())) - self.total
