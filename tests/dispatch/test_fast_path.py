"""The compiled batch path gives the plain path's output, byte for byte."""

import random
from dataclasses import asdict
from decimal import Decimal

import pytest

from kserver_stream import Dispatcher, Fleet, Tree
from kserver_stream.build_kind import build_kind
from kserver_stream.dispatch.fast_path import assignment_encoder
from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.dispatch.outcome import Outcome, Writing
from tests.support.networks import random_network

NAMES = [
    '"',
    "\\",
    "a\nb",
    "\x00",
    "\x7f",
    "é",
    "\u2028",
    "😀",
    "17",
    " x",
    "n" * 31,
    "n" * 32,
    "n" * 300,
]
IDS = [
    None,
    0,
    -1,
    127,
    128,
    -33,
    2**32,
    10**18 - 1,
    10**18,
    2**63 - 1,
    2**63,
    -(2**63),
    2**64,
    True,
    1.0,
    "",
    "i" * 256,
    "i" * 257,
]
LENGTHS = {
    "whole": ["1", "127", "128", "255", "256", "65535", "65536", "4294967295", "4294967296"],
    "tiny": ["0", "0.000001", "0.00001", "0.1", "1.5", "999999.999999"],
    "huge": ["9007199254.740993", "10000000000", "20000000000.5"],
}
WRITINGS = [
    Writing(published, journalled, logged)
    for published in (*Encoding, None)
    for journalled, logged in ((True, True), (False, False))
]


class PlainDispatcher(Dispatcher):
    def take_plain(self, requests, start, outcome):
        return start


def outcomes(graph, servers, writing, log, policy=None):
    for kind in (Dispatcher, PlainDispatcher):
        dispatcher, outcome = kind(Fleet(graph, servers, policy), remember=20), Outcome()
        dispatcher.write(writing)
        for topic, message in log:
            dispatcher.take(topic, dispatcher.read(topic, message)[0], outcome)
        yield asdict(outcome), dispatcher.snapshot()


def awkward_log(rng, nodes, batches):
    def request():
        given_id = rng.choice([rng.choice(IDS + NAMES), rng.randrange(99), f"r{rng.random()}"])
        return {"id": given_id, "node": rng.choice([*nodes, "N" * 31, "nowhere", None])}

    for _ in range(batches):
        yield "requests", [request() for _ in range(rng.randint(1, 40))]
        command = rng.choice(["add", "remove", "pause", "resume", "resume"])
        yield "control", {"command": command, "server": rng.choice(NAMES[:4]), "node": nodes[0]}


@pytest.mark.parametrize("writing", WRITINGS, ids=str)
@pytest.mark.parametrize("lengths", LENGTHS)
def test_awkward_names_ids_and_numbers(monkeypatch, lengths, writing):
    monkeypatch.setattr(assignment_encoder, "_MOST_KEPT_NAMES", 8)
    rng = random.Random(lengths)
    tree = Tree.from_edges(
        (rng.choice(NAMES[:at]), NAMES[at], Decimal(rng.choice(LENGTHS[lengths])))
        for at in range(1, len(NAMES))
    )
    log = list(awkward_log(rng, NAMES, 30))
    batched, plain = outcomes(tree, {name: rng.choice(NAMES) for name in NAMES[:3]}, writing, log)
    assert batched == plain
    assert batched[1]["seq"] > 100
    assert (int(batched[1]["total_units"]) > 2**62) == (lengths == "huge")


@pytest.mark.parametrize("servers", [15, 16, 17] + [65_537] * (build_kind() == "compiled"))
def test_many_servers_move_at_once(servers):
    star = Tree.from_parents([-1] + [0] * servers, [0] + [2.5] * servers)
    log = [("requests", ["0", "1", "0"])]
    batched, plain = outcomes(star, range(1, servers + 1), WRITINGS[2], log)
    assert batched == plain


def test_on_a_network():
    rng = random.Random(1)
    network, _ = random_network(rng, "one-way", 20, "decimal")
    log = list(awkward_log(rng, network.nodes, 10))
    batched, plain = outcomes(network, network.nodes[:3], WRITINGS[0], log)
    assert batched == plain
