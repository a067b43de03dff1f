"""What may stand between an instance and its database."""

import random
import socket
from contextlib import closing

import pytest

from kserver_stream.journal.stores.address import read_address
from kserver_stream.journal.stores.postgres.session import Session
from kserver_stream.journal.stores.postgres.store import PostgresStore
from kserver_stream.journal.stores.tables import Commit
from tests.support.postgres import PASSWORD, PgBouncer, SlowProxy
from tests.support.processes import run


def test_silent_hosts_are_passed_over_and_do_not_delay_a_stop(stage, broker, postgres, database):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        hosts = ",".join(f"127.0.0.1:{port}" for port in (silent.getsockname()[1], postgres.port))
        url = f"postgresql://kserver:{PASSWORD}@{hosts}/{database}?connect_timeout="
        patient = stage.serve(broker, "--state", f"{url}1000", wait=False)
        with silent.accept()[0]:
            assert patient.stop() == 0
        stage.serve(broker, "--state", f"{url}2", "--heartbeat-timeout", 1)


def test_a_large_network_passes_a_slow_link_both_ways(stage, broker, device, postgres, database):
    """Whole, it would take twice the timeout."""
    rng = random.Random(1)
    names = ["a", *(rng.randbytes(50).hex() for _ in range(5000))]
    edges = "".join(f"a,{name}\n" for name in names[1:])
    fleet = ["--tree", stage.file("star.csv", f"from,to\n{edges}"), "--servers", "a"]
    proxy = stage.own(SlowProxy(postgres.port, bytes_per_second=300_000))
    slow = ["--state", postgres.url(database, proxy.port), "--heartbeat-timeout", 1]
    for seq, options in enumerate([[], ["--migrate", "--policy", "lazy"]], 1):
        service = stage.serve(broker, *slow, *options, fleet=fleet)
        assert device.ask({"node": names[seq]})["seq"] == seq
        assert service.stop() == 0


def test_values_that_travel_in_pieces_come_back_whole(stage, database):
    def new_store():  # whose pieces are small again
        session = Session(read_address(stage.state), timeout=1)
        return closing(PostgresStore(session, "default"))

    rng = random.Random(2)
    sizes = [300_000, 0, 5, 16_384, 16_385, 9000, 9000, 100_000, 1]
    commits = [Commit(n, 0, 0, 1.5, n, rng.randbytes(size), 7) for n, size in enumerate(sizes, 1)]
    with new_store() as store, store.creating():
        pass
    for commit in commits:
        with new_store() as store, store.writing() as journal:
            journal.append(commit)
    for start in range(len(commits)):
        with new_store() as store, store.reading() as journal:
            assert list(journal.commits_after(start)) == commits[start:]
            assert not journal.run("SELECT * FROM {}snapshots")


@pytest.mark.parametrize("order", ["server_round_robin = 0", "server_round_robin = 1"])
def test_a_pool_that_shares_sessions_is_refused(stage, broker, postgres, database, order):
    pool = stage.own(PgBouncer(postgres, f"pool_mode = transaction\n{order}")).start()
    url = postgres.url(database, pool.port)
    service = stage.serve(broker, "--state", url, wait=False)
    assert "pool_mode = session" in service.wait_for("failed")["message"]
    assert service.child.wait() == 2
    assert not postgres.rows(database, "SELECT FROM pg_tables WHERE tablename ^@ 'kserver_'")
    assert "no journal" in run("export", "--state", url, status=2).stderr


@pytest.mark.parametrize("size", [1, 5])
def test_a_pool_in_session_mode_works(stage, broker, device, postgres, database, size):
    pool = stage.own(PgBouncer(postgres, f"pool_mode = session\ndefault_pool_size = {size}"))
    stage.serve(broker, "--state", postgres.url(database, pool.start().port))
    assert device.ask(b"b")["seq"] == 1
