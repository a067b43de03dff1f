"""A journal is used where it is, and is never started afresh because it was not found."""

import json

import pytest

from kserver_stream.journal.stores.address import read_address
from kserver_stream.journal.stores.base import StoreLostError
from kserver_stream.journal.stores.postgres.schemas import table_prefix
from kserver_stream.journal.stores.postgres.session import Session
from kserver_stream.journal.stores.postgres.store import PostgresStore
from tests.support.processes import run, until

TABLES = table_prefix("default")


def schemas(postgres, database):
    query = "SELECT DISTINCT schemaname FROM pg_tables WHERE tablename ^@ 'kserver_' ORDER BY 1"
    return [schema for (schema,) in postgres.rows(database, query)]


def test_a_new_first_schema_does_not_split_the_fleet(stage, broker, device, postgres, database):
    owner, standby = stage.serve(broker), stage.serve(broker, wait=False)
    standby.wait_for("standing_by")
    assert device.ask(b"b")["seq"] == 1
    postgres.execute(database, "CREATE SCHEMA kserver")
    newcomer = stage.serve(broker, wait=False)
    until(lambda: newcomer.events("standing_by") or newcomer.events("started"))
    assert schemas(postgres, database) == ["public"]
    assert newcomer.stop() == owner.stop() == 0
    assert device.ask(b"c")["seq"] == 2
    assert len(run("export", "--state", stage.state).stdout.splitlines()) == 2


def test_a_journal_off_the_search_path_needs_a_choice(stage, broker, device, postgres, database):
    service = stage.serve(broker)
    device.ask(b"b")
    postgres.execute(database, 'CREATE SCHEMA "odd%?""{}"')
    postgres.execute(database, f'ALTER DATABASE {database} SET search_path = "odd%?""{{}}"')
    others = "datname = current_database() AND pid <> pg_backend_pid()"
    postgres.execute(
        database, f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {others}"
    )
    assert service.wait_for("started", 2)["seq"] == 1  # it remembers the schema
    serve = ["serve", *stage.path_fleet, "--broker", broker.url, "--state", stage.state]
    assert "'public', which is not on the search path" in run(*serve, status=2).stderr

    chosen = f"{stage.state}?options=-csearch_path%3D%22odd%25%3F%22%22{{}}%22"
    separate = stage.serve(broker, "--state", chosen, "--prefix", "other")
    assert separate.events("started")[0]["seq"] == 0
    assert schemas(postgres, database) == ['odd%?"{}', "public"]


def test_of_two_that_disagree_on_the_first_schema_only_one_creates(stage, postgres, database):
    early, late = (PostgresStore(Session(read_address(stage.state)), "default") for _ in range(2))
    assert early.try_to_own()
    postgres.execute(database, "CREATE SCHEMA kserver")
    with late.locked(), late.creating():
        pass
    with pytest.raises(StoreLostError, match="now in the schema 'kserver'"), early.creating():
        pass
    early.close()
    late.close()


def test_a_standby_does_not_replace_tables_that_vanish(stage, broker, postgres, database):
    owner, standby = stage.serve(broker), stage.serve(broker, wait=False)
    standby.wait_for("standing_by")
    postgres.execute(database, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    owner.kill()
    assert "tables are gone" in standby.wait_for("database_unreachable")["cause"]
    assert not schemas(postgres, database)


def test_journals_old_and_new_work_under_a_publication(stage, broker, device, postgres, database):
    postgres.execute(database, "CREATE PUBLICATION everything FOR ALL TABLES")
    service = stage.serve(broker)
    assert device.ask(b"b")["seq"] == 1
    service.stop()
    for table in ("format", "identity", "network"):  # as the release made them
        postgres.execute(database, f"ALTER TABLE {TABLES}{table} REPLICA IDENTITY DEFAULT")
    service = stage.serve(broker, "--migrate", "--policy", "lazy")
    assert device.ask(b"c")["seq"] == 2
    assert "database_" not in json.dumps(service.events())
