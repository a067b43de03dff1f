"""Seeded runs, against a naive model and against the promises."""

import json
import random
from collections import Counter

import msgpack
import pytest

from kserver_stream import Dispatcher, Fleet
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.dispatch.recovery.redo import redo
from tests.policies.test_on_roads import ONE_MOVERS
from tests.support.job_logs import (
    is_refused,
    on,
    random_message,
    random_message_of_a_real_day,
    some_skills,
)
from tests.support.job_promises import Promises
from tests.support.naive_jobs import NaiveJobs
from tests.support.networks import random_network
from tests.support.sizes import scaled
from tests.support.trees import build_tree, random_edges

GRAPHS = {
    "tree": lambda rng: build_tree(random_edges(rng, "random", 25, "whole")),
    "path": lambda rng: build_tree(random_edges(rng, "path", 40, "unit")),
    "zero": lambda rng: build_tree(random_edges(rng, "deep", 17, "zero")),
    "roads": lambda rng: random_network(rng, "one-way", 20, "decimal")[0],
}


def setting(rng, shape):
    graph = GRAPHS[shape](rng)
    servers = {f"s{number}": rng.choice(graph.nodes) for number in range(rng.randint(1, 4))}
    return graph, servers, {name: some_skills(rng) for name in servers}


def messages(rng, graph, dispatcher, count):
    now = 0
    for job_id in range(count):
        now += rng.choice([0, 0, 1, 10])
        yield *random_message(rng, graph.nodes, dispatcher, job_id), now


def messages_of_a_real_day(rng, graph, dispatcher, count, has_closures=False):
    now, earlier = 0, []
    for job_id in range(count):
        now += rng.choice([0, 0, 1, 1, 10])
        yield (
            *random_message_of_a_real_day(
                rng, graph.nodes, dispatcher, job_id, now, earlier, has_closures
            ),
            now,
        )


def assert_same_as_the_model(dispatcher, naive, graph, inputs):
    for topic, message, now in inputs:
        published = dispatcher.handle(topic, message, now)
        assert is_refused(published) != naive.handle(topic, message, now)
        assert [(e["id"], e["state"], e["server"]) for e in on("jobs", published)] == naive.events
        naive.events.clear()
        for entry in dispatcher.positions()["servers"]:
            own, job = naive.servers[entry["server"]], naive.job_of(entry["server"])
            assert graph.distance(entry["node"], naive.shown_node(entry["server"])) == 0
            assert entry.get("job") == (job and job.id)
            assert ("paused" in entry, "offline" in entry) == (bool(own.paused_by), own.offline)


@pytest.mark.parametrize("queue", ["nearest", "oldest"])
@pytest.mark.parametrize("shape", GRAPHS)
def test_events_refusals_and_positions_match_the_naive_model(shape, queue):
    rng = random.Random(f"{shape} {queue}")
    for _ in range(5):
        graph, servers, skills = setting(rng, shape)
        dispatcher = Dispatcher(Fleet(graph, servers, "nearest"), True, 2, queue, skills=skills)
        naive = NaiveJobs(graph.distance, servers, skills, 2, queue)
        assert_same_as_the_model(dispatcher, naive, graph, messages(rng, graph, dispatcher, 250))


@pytest.mark.parametrize("silence", [None, 25])
@pytest.mark.parametrize("shape", GRAPHS)
def test_a_real_day_matches_the_naive_model(shape, silence):
    rng = random.Random(f"{shape} {silence}")
    for queue in ["nearest", "oldest"] * scaled(2, 10):
        graph, servers, skills = setting(rng, shape)
        options = {"lead": 15, "silence": silence}
        fleet = Fleet(graph, servers, "nearest")
        dispatcher = Dispatcher(fleet, True, 2, queue, skills=skills, **options)
        naive = NaiveJobs(graph.distance, servers, skills, 2, queue, **options)
        day = messages_of_a_real_day(rng, graph, dispatcher, 300)
        assert_same_as_the_model(dispatcher, naive, graph, day)


@pytest.mark.parametrize("policy", ONE_MOVERS)
@pytest.mark.parametrize("shape", GRAPHS)
def test_a_real_day_keeps_the_promises_and_repeats_from_snapshots_and_the_journal(shape, policy):
    rng = random.Random(f"{shape} {policy} day")
    graph, servers, skills = setting(rng, shape)
    options = {"reposition": rng.random() < 0.5, "skills": skills, "lead": 15, "silence": 25}
    check_a_real_day(rng, lambda: Dispatcher(Fleet(graph, servers, policy), True, 2, **options))


def check_a_real_day(rng, new_dispatcher, count=400, has_closures=True):
    dispatcher, restarted, recovered = new_dispatcher(), new_dispatcher(), new_dispatcher()
    dispatcher.write(Writing(journalled=True))
    promises = Promises(dispatcher)
    for topic, message, now in messages_of_a_real_day(
        rng, dispatcher.fleet.tree, dispatcher, count, has_closures
    ):
        published, outcome = [], Outcome()
        for own_topic, own_message in (("clock", {}), (topic, message)):
            promises.before()
            inputs, part = dispatcher.read(own_topic, own_message)[0], Outcome()
            dispatcher.take(own_topic, inputs, part, now)
            published += (said := dispatcher.messages(part))
            promises.after(own_topic, own_message, said)
            outcome.entries += part.entries
        assert restarted.handle(topic, message, now) == published
        if rng.random() < 0.1:
            restarted.restore(json.loads(json.dumps(restarted.snapshot())))
        for entry in outcome.entries:
            assert redo(recovered, msgpack.unpackb(entry))
        assert recovered.positions(now) == dispatcher.positions(now)
    promises.at_the_end()


@pytest.mark.parametrize("reposition", [False, True])
@pytest.mark.parametrize("policy", ONE_MOVERS)
@pytest.mark.parametrize("shape", GRAPHS)
def test_every_policy_keeps_the_promises_and_a_snapshot_goes_on_exactly(shape, policy, reposition):
    rng = random.Random(f"{shape} {policy}")
    graph, servers, skills = setting(rng, shape)
    dispatcher, restarted = (
        Dispatcher(Fleet(graph, servers, policy), True, 2, reposition=reposition, skills=skills)
        for _ in range(2)
    )
    jobs, holders, waiting, endings, numbers = {}, {}, set(), Counter(), []
    for topic, message, now in messages(rng, graph, dispatcher, 200):
        published = dispatcher.handle(topic, message, now)
        assert restarted.handle(topic, message, now) == published
        if rng.random() < 0.1:
            restarted.restore(json.loads(json.dumps(restarted.snapshot())))
        if topic == "requests":
            jobs[message["id"]] = {"priority": 0, "skills": []} | message
        elif message.get("command") == "prioritize" and not is_refused(published):
            jobs[message["job"]]["priority"] = message["priority"]
        elif message.get("command") == "add" and not is_refused(published):
            skills[message["server"]] = message["skills"]

        def doable(server):
            return [jobs[job] for job in waiting if {*jobs[job]["skills"]} <= {*skills[server]}]

        for event in on("jobs", published):
            job, state, server = event["id"], event["state"], event["server"]
            numbers.append(event["event"])
            holders = {name: held for name, held in holders.items() if held != job}
            waiting.add(job)
            if state == "assigned":
                assert server not in holders
                assert jobs[job]["priority"] == max(other["priority"] for other in doable(server))
                assert jobs[job] in doable(server)
                holders[server] = job
            if state != "waiting":
                waiting.remove(job)
            endings[job] += state in ("done", "cancelled", "expired")
        for entry in dispatcher.positions()["servers"]:
            assert entry.get("job") == holders.get(entry["server"])
            assert "job" in entry or "paused" in entry or not doable(entry["server"])
    assert numbers == [*range(1, len(numbers) + 1)]
    assert endings == {job: job not in (*waiting, *holders.values()) for job in jobs}


@pytest.mark.parametrize("policy", ONE_MOVERS)
@pytest.mark.parametrize("shape", GRAPHS)
def test_jobs_that_are_done_before_the_next_get_the_answers_without_jobs(shape, policy):
    rng = random.Random(f"{shape} {policy}")
    graph, servers, _ = setting(rng, shape)
    servers |= {"x": graph.nodes[0], "y": graph.nodes[-1]}
    plain, dispatcher = (
        Fleet(graph, servers, policy),
        Dispatcher(Fleet(graph, servers, policy), True, 1),
    )
    for job, node in enumerate(rng.choices(graph.nodes[:9], k=120)):
        (assignment,) = on(
            "assignments", dispatcher.handle("requests", {"id": job, "node": node}, job)
        )
        assert assignment.items() >= plain.assign(node, job).items()
        reports = f"reports/{assignment['server']}"
        dispatcher.handle(reports, {"node": rng.choice(graph.nodes)}, job)
        dispatcher.handle(reports, {"done": job}, job)


@pytest.mark.parametrize("shape", GRAPHS)
def test_a_long_queue_is_served_in_the_naive_order(shape):
    rng = random.Random(shape)
    graph = GRAPHS[shape](rng)
    servers = {"x": graph.nodes[0]}
    dispatcher = Dispatcher(Fleet(graph, servers, "nearest"), True, 1)
    naive, events = NaiveJobs(graph.distance, servers, {}, 1, "nearest"), []
    for job in range(120):
        naive.handle("requests", {"id": job, "node": (node := rng.choice(graph.nodes))}, job // 2)
        events += on("jobs", dispatcher.handle("requests", {"id": job, "node": node}, job // 2))
    while job := naive.job_of("x"):
        naive.handle("reports/x", {"done": job.id, "node": (node := rng.choice(graph.nodes))}, 60)
        events += on("jobs", dispatcher.handle("reports/x", {"done": job.id, "node": node}, 60))
    assert [(event["id"], event["state"], event["server"]) for event in events] == naive.events
