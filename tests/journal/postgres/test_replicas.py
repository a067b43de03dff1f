import pytest

from tests.journal.postgres.test_outages import Instances
from tests.support.postgres import PASSWORD, Postgres
from tests.support.processes import run, until

WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"


@pytest.fixture(scope="module")
def postgres():
    """Its settings change, and copying the shared one would take long."""
    server = Postgres()
    yield server.start()
    server.kill()


@pytest.fixture
def replica(stage, postgres, database):
    return stage.own(Postgres(replica_of=postgres))


@pytest.fixture
def require_a_replica(postgres):
    yield lambda: postgres.configure("synchronous_standby_names", "*")
    postgres.configure("synchronous_standby_names", "")
    postgres.configure("synchronous_commit", "on")


def url_of(database, *servers):
    hosts = ",".join(f"127.0.0.1:{server.port}" for server in servers)
    return f"postgresql://kserver:{PASSWORD}@{hosts}/{database}"


def test_an_absent_replica_is_an_outage(stage, broker, device, replica, require_a_replica):
    instances = Instances(stage, broker)
    require_a_replica()
    device.publish({"id": 1, "node": "b"})
    instances.check_outage(device)
    assert "synchronous replica" in instances.owner.wait_for("database_blocked")["cause"]
    replica.start()
    instances.check_recovery(device)


def test_nothing_unreplicated_is_published_after_a_reload_a_cancel_or_a_restart(
    stage, broker, device, postgres, database, replica, require_a_replica
):
    postgres.execute(database, f"ALTER DATABASE {database} SET client_min_messages = error")
    service = stage.serve(broker)

    def waits_and_has_published_nothing():
        until(
            lambda: postgres.rows(database, f"SELECT {WAITING}") or device.messages["assignments"]
        )
        return not device.messages["assignments"]

    require_a_replica()
    postgres.configure("synchronous_commit", "off")
    device.publish({"id": 1, "node": "b"})
    assert waits_and_has_published_nothing()
    postgres.execute(database, f"SELECT pg_cancel_backend(pid) {WAITING}")
    assert "cancelled" in service.wait_for("database_lost")["cause"]
    assert waits_and_has_published_nothing()
    postgres.crash()
    postgres.start()
    assert waits_and_has_published_nothing()
    replica.start()
    assert device.heard("assignments")[0]["seq"] == 1


def test_a_failover_that_loses_commits_is_reported(
    stage, broker, device, postgres, database, replica
):
    replica.start()
    both = ["--state", url_of(database, postgres, replica), "--heartbeat-timeout", 2]
    owner = stage.serve(broker, *both)
    device.ask(b"b")
    until(lambda: stage.launch("export", "--state", replica.url(database)).child.wait() == 0)
    replica.execute(database, "SELECT pg_promote()")
    assert device.ask(b"c")["seq"] == 2
    standby = stage.serve(broker, *both, wait=False)
    standby.wait_for("standing_by")
    postgres.crash()
    try:
        for service in (owner, standby):
            report = service.wait_for("seq_went_back")
            assert (report["level"], report["last_entry_seen"]) == ("error", 2)
        assert owner.events("seq_went_back")[0]["last_seq_served"] == 2
    finally:
        postgres.start()


def test_a_backup_goes_to_the_primary_wherever_that_is_listed(
    stage, broker, device, postgres, database, replica
):
    replica.start()
    service = stage.serve(broker, "--state", stage.root / "folder")
    device.ask(b"b")
    service.stop()
    run("backup", "--state", stage.root / "folder", "-o", url_of(database, replica, postgres))
    assert stage.serve(broker).events("started")[0]["seq"] == 1
