"""While nothing can be committed, no instance is ready, and the status stays offline."""

import os
import signal
import time

import psycopg

from kserver_stream.journal.stores.postgres.schemas import table_prefix
from tests.support.http import is_ready
from tests.support.processes import free_port, until

COMMITS = f"{table_prefix('default')}commits"
FULL_DISK = f"""
CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN
    PERFORM pg_sleep(0.45);  -- so that a heartbeat comes in between
    RAISE disk_full USING MESSAGE = 'No space left on device';
END $$;
CREATE TRIGGER no_room BEFORE INSERT ON {COMMITS} EXECUTE FUNCTION no_room()"""


class Instances:
    """An owner and a standby."""

    def __init__(self, stage, broker):
        self.ports = [free_port(), free_port()]
        self.owner, self.standby = (
            stage.serve(broker, "--http", f":{port}", "--heartbeat-timeout", 2, wait=wait)
            for port, wait in zip(self.ports, (True, False), strict=True)
        )
        self.standby.wait_for("standing_by")

    def events(self, name):
        return self.owner.events(name) + self.standby.events(name)

    def check_outage(self, device):
        """For longer than a timeout, so that each has had a turn."""
        self.owner.wait_for("database_lost")
        device.wait_for_state("offline")
        until(lambda: not any(map(is_ready, self.ports)))
        end = time.monotonic() + 2.5
        while time.monotonic() < end:
            assert not any(map(is_ready, self.ports))
            time.sleep(0.05)
        assert len(self.events("connected")) == len(self.events("standing_by")) == 1
        assert not device.messages["assignments"]

    def check_recovery(self, device):
        assert device.heard("assignments")[0]["seq"] == 1
        until(lambda: all(map(is_ready, self.ports)))


def test_a_locked_table(stage, broker, device, database):
    instances = Instances(stage, broker)
    with psycopg.connect(stage.state) as administrator:
        administrator.execute(f"LOCK {COMMITS} IN SHARE MODE")
        device.publish({"id": 1, "node": "b"})
        instances.check_outage(device)
        assert "waiting for a lock" in instances.events("database_blocked")[0]["cause"]
    instances.check_recovery(device)


def test_a_full_disk(stage, broker, device, postgres, database):
    instances = Instances(stage, broker)
    postgres.execute(database, FULL_DISK)
    device.publish({"id": 1, "node": "b"})
    instances.check_outage(device)
    assert "No space left" in instances.events("database_lost")[0]["cause"]
    causes = [event["cause"] for event in instances.events("database_unreachable")]
    assert ["No space left" in cause for cause in causes] == [True, True]
    postgres.execute(database, "DROP FUNCTION no_room CASCADE")
    instances.check_recovery(device)


def test_a_commit_that_hangs_for_any_other_cause(stage, broker, device, postgres, database):
    """A frozen backend waits for nothing that PostgreSQL could name, as on a stuck disk."""
    instances = Instances(stage, broker)
    ((backend,),) = postgres.rows(database, "SELECT pid FROM pg_locks WHERE locktype = 'advisory'")
    os.kill(backend, signal.SIGSTOP)
    try:
        device.publish({"id": 1, "node": "b"})
        instances.check_outage(device)
        assert instances.standby.wait_for("database_blocked")["backend"] == backend
    finally:
        os.kill(backend, signal.SIGCONT)
    instances.check_recovery(device)
