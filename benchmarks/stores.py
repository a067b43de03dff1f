"""The journal in PostgreSQL against SQLite, takeovers, and fleets shared among instances."""

import asyncio
import signal
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import psutil

from benchmarks.load import messages
from benchmarks.measure import Options, Row, duration, seconds, side_by_side, versus
from benchmarks.service import rate, rates
from kserver_stream.journal.settings import DEFAULT_HEARTBEAT_TIMEOUT
from kserver_stream.mqtt.connecting.command_client import listening
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl
from kserver_stream.service.runner import run_loop
from tests.support.brokers import Broker
from tests.support.postgres import Postgres
from tests.support.processes import SAMPLE_FLEET, Process, Service, until
from tests.support.stage import Stage

FLEETS = [f"f{number}" for number in range(8)]
OUTSTANDING_A_FLEET = 60


@contextmanager
def _with_postgres(options: Options) -> Iterator[tuple[Stage, Broker, Postgres]]:
    with closing(Stage(Path(tempfile.mkdtemp(dir=options.scratch)).resolve())) as stage:
        postgres = stage.own(Postgres()).start()
        stage.state = postgres.url("postgres")
        yield stage, stage.mosquitto("persistence false"), postgres


def against_sqlite(options: Options) -> Iterator[Row]:
    with _with_postgres(options) as (stage, broker, _):
        stage.serve(broker, fleet=SAMPLE_FLEET)
        stage.serve(broker, "--fleet", "local", "--state", "local", fleet=SAMPLE_FLEET)
        for what, load in (("one request a message", [20_000]), ("batches of 100", [200_000, 100])):
            trials = (partial(rate, broker, fleet, *load) for fleet in ("default", "local"))
            shared, local = side_by_side(options.rounds, *trials)
            what = f"on PostgreSQL, {what}: times the rate on SQLite"
            yield Row(what, rates(shared, local), shared / local)


def takeover(options: Options) -> Iterator[Row]:
    """Each time runs from the blow until a request that is sent after it has its answer."""
    with _with_postgres(options) as (stage, broker, _):
        pair = [stage.serve(broker, fleet=SAMPLE_FLEET, wait=first) for first in (True, False)]
        plain = stage.serve(broker, "--fleet", "local", "--state", "local", fleet=SAMPLE_FLEET)
        for fleet in ("default", "local"):
            rate(broker, fleet, 105_000, batch=100)  # all the ids that are remembered
        shared, local = (stage.device(broker, fleet=name) for name in ("default", "local"))

        def restart() -> float:
            return seconds(lambda: (plain.kill(), plain.start(), local.ask(b"Depot")))

        def take_over(blow: signal.Signals) -> float:
            owner, standby = pair
            standby.wait_for("standing_by")
            taken = seconds(lambda: (owner.child.send_signal(blow), shared.ask(b"Depot")))
            owner.kill()
            owner.start().wait_for("standing_by")
            pair.reverse()
            return taken

        after_a_kill = partial(take_over, signal.SIGKILL)
        killed, restarted = side_by_side(options.rounds, after_a_kill, restart)
        what = "takeover after a kill: times a restart on SQLite"
        yield Row(what, versus(killed, restarted), killed / restarted)
        frozen = take_over(signal.SIGSTOP)
        what = "takeover after a freeze: times the heartbeat's timeout and that restart"
        yield Row(what, duration(frozen), frozen / (DEFAULT_HEARTBEAT_TIMEOUT + restarted))


def sharing(options: Options) -> Iterator[Row]:
    with _with_postgres(options) as (stage, broker, postgres):
        tables = "".join(f"[fleets.{name}]\n" for name in FLEETS)
        serve = ["serve", *SAMPLE_FLEET, "--config", stage.file("fleets.toml", tables)]

        def instances(count: int) -> list[Service]:
            place = ["--state", postgres.url(postgres.new_database()), "--prefix", f"on{count}"]
            own = [*place, "--broker", broker.url, "--max-fleets", len(FLEETS) // count]
            started = [stage.launch(*serve, *own) for _ in range(count)]
            until(lambda: sum(len(each.events("connected")) for each in started) == len(FLEETS))
            return started

        running, cores = {count: instances(count) for count in (2, 1)}, {}

        def total_rate(count: int) -> float:
            loads = {name: messages(400, batch=100) for name in FLEETS}
            parts = {"instances": running[count], "PostgreSQL": [postgres], "Mosquitto": [broker]}
            before, sender = [*map(_cpu_seconds, parts.values())], time.process_time()
            taken = run_loop(_seconds_to_answer(broker, f"on{count}", loads))
            used = {name: _cpu_seconds(own) - before.pop(0) for name, own in parts.items()}
            used["the sender"] = time.process_time() - sender
            cores[count] = {name: spent / taken for name, spent in used.items()}
            return len(FLEETS) * 40_000 / taken

        two, one = side_by_side(options.rounds, partial(total_rate, 2), partial(total_rate, 1))
        what = "eight fleets in batches of 100, on two instances: times the rate on one"
        yield Row(what, rates(two, one), two / one)
        for count, used in cores.items():
            detail = ", ".join(f"{name} {share:.2f}" for name, share in used.items())
            yield Row(f"cores in use with {count} of them", detail, sum(used.values()))


async def _seconds_to_answer(broker: Broker, prefix: str, loads: dict[str, list[bytes]]) -> float:
    """Each answer releases its fleet's next message."""
    unanswered, finished = sum(map(len, loads.values())), asyncio.Event()

    def send_next(fleet: str) -> None:
        if loads[fleet]:
            connection.publish(f"{prefix}/{fleet}/requests", loads[fleet].pop())

    def on_answer(delivery: Delivery) -> None:
        nonlocal unanswered
        send_next(delivery.topic.decode().split("/")[1])
        if not (unanswered := unanswered - 1):
            finished.set()

    settings = BrokerSettings((BrokerUrl.parse(broker.url),))
    async with listening(settings, [f"{prefix}/+/assignments"], on_answer) as connection:
        started = time.perf_counter()
        for fleet in [*loads] * OUTSTANDING_A_FLEET:
            send_next(fleet)
        async with asyncio.timeout(600):
            await finished.wait()
        return time.perf_counter() - started


def _cpu_seconds(processes: list[Process]) -> float:
    parents = [psutil.Process(process.child.pid) for process in processes]
    return sum(sum(own.cpu_times()[:4]) for top in parents for own in (top, *top.children()))
