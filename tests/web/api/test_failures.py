"""What is sent over HTTP keeps the promises, whatever fails."""

import json
import random
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPException

import psycopg
import pytest

from kserver_stream.journal.stores.postgres.schemas import table_prefix
from tests.journal.conftest import database, postgres  # noqa: F401
from tests.support.http import TOKEN, Client
from tests.support.processes import PATIENCE, SAMPLE_FLEET, until
from tests.support.sizes import scaled
from tests.support.vehicles import JOBS, JobStream


def insist(client, request):
    """Sends it until it is answered, as a sender should."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with suppress(OSError, HTTPException, ValueError):
            status, answer = client.ask("requests", request)
            if status < 500:
                assert status == 200, answer
                return answer
        time.sleep(0.05)
    raise AssertionError("it was never answered")


def test_jobs_sent_with_retries_are_each_served_once_through_kills(stage, broker):
    jobs, kills = scaled((200, 2), (1000, 10))
    client, stream = Client(stage), JobStream(stage, broker, jobs, seed=1)
    requests, stream.unsent, answers = stream.unsent[::-1], [], []
    service = stage.serve(broker, *client.options, *JOBS, fleet=SAMPLE_FLEET)
    rng = random.Random(1)
    with ThreadPoolExecutor(8) as senders:
        for kill in range(kills):
            sent = [senders.submit(insist, client, request) for request in requests[kill::kills]]
            sent[rng.randrange(len(sent) // 2)].result()
            service.kill()
            service.start()
            answers += [each.result() for each in sent]
    stream.flow_until(jobs)
    stream.check(stage.state)
    published = stream.device.messages["assignments"] + list(stream.events.values())
    assert all(answer in published for answer in answers)


@pytest.mark.parametrize("options", [[], JOBS], ids=["plain", "jobs"])
def test_what_was_answered_without_a_broker_is_published_after_a_crash(stage, broker, options):
    device = stage.device(broker, topics=["assignments", "positions/1"])
    options = [*options, "--server-topics"]
    service = stage.serve(broker, *options)  # a journal from before the token
    device.ask({"id": "old", "node": "b"})
    device.heard("positions/1")
    service.stop()
    client, gateway = Client(stage), stage.gateway(broker)
    service = stage.serve(gateway, *client.options, *options)
    gateway.kill()
    until(lambda: client.ask("/readyz")[0] == 503)
    status, answer = client.ask("requests", {"node": "e"})
    assert status == client.ask("control", {"command": "remove", "server": "1"})[0] == 200
    service.kill()
    assert len(device.messages["assignments"]) == 1

    service = stage.serve(broker, *options)
    assert device.heard("assignments", 2)[1:] == [answer]
    until(lambda: device.messages["positions/1"][-1] is None)
    service.stop()
    stage.serve(broker, *options)
    assert device.ask({"id": "old", "node": "b"})["id"] == "old"  # and nothing came before it
    assert len(device.messages["assignments"]) == 3


def test_a_full_outbox_turns_requests_away_unchanged(stage, broker):
    client = Client(stage)
    stage.serve(broker, *client.options, "--remember", 8)
    broker.stop()
    statuses = [client.ask("requests", {"id": at, "node": "b"})[0] for at in range(3)]
    assert (statuses, client.headers["Retry-After"]) == ([200, 200, 503], "1")
    broker.start()
    assert insist(client, {"id": "next", "node": "c"})["seq"] == 3


def test_a_sender_that_hangs_up_is_served_once_or_not_at_all(stage, broker, device):
    client = Client(stage)
    service = stage.serve(broker, *client.options)
    for request_id, missing in (("cut", 5), ("whole", 0)):
        body = json.dumps({"id": request_id, "node": "b"})
        with socket.create_connection(("127.0.0.1", client.port)) as sender:
            sender.sendall(
                "POST /fleets/default/requests HTTP/1.1\r\nHost: x\r\n"
                f"Authorization: Bearer {TOKEN}\r\n"
                f"Content-Length: {len(body) + missing}\r\n\r\n{body}".encode()
            )
            time.sleep(0.1)
    _, answer = client.ask("requests", {"id": "whole", "node": "b"})
    assert (answer["seq"], device.heard("assignments")[0]) == (1, answer)
    assert service.stop() == 0
    assert not [event for event in service.events() if event["level"] == "error"]


def test_a_stop_answers_all_that_it_has_committed(stage, broker):
    client, served = Client(stage), []
    service = stage.serve(broker, *client.options)

    def send():
        with suppress(OSError, HTTPException):
            while True:
                status, answer = client.ask("requests", {"node": "b"})
                assert status in (200, 503)
                served.extend([answer["seq"]] if status == 200 else [])

    with ThreadPoolExecutor(4) as senders:
        sending = [senders.submit(send) for _ in range(4)]
        until(lambda: len(served) > 50)
        assert service.stop() == 0
        for each in sending:
            each.result()
    assert sorted(served) == [*range(1, service.events("stopped")[0]["seq"] + 1)]


def test_a_standby_and_an_owner_that_loses_its_database(stage, broker, database):  # noqa: F811
    owner, standby = Client(stage), Client(stage)
    stage.serve(broker, *owner.options, "--heartbeat-timeout", 2)
    other = stage.serve(broker, *standby.options, wait=False)
    other.wait_for("standing_by")
    status, answer = standby.ask("requests", {"id": 1, "node": "b"})
    assert (status, answer["error"], standby.headers["Retry-After"]) == (503, "unavailable", "1")
    other.stop()

    with psycopg.connect(stage.state) as blocker:
        blocker.execute(f"LOCK TABLE {table_prefix('default')}commits IN EXCLUSIVE MODE")
        status, answer = owner.ask("requests", {"id": 1, "node": "b"})
        assert (status, answer["error"]) == (504, "outcome_unknown")
    assert insist(owner, {"id": 1, "node": "b"})["seq"] == 1
