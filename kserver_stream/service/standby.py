"""Serves the fleets on a database that this instance can get, and stands by for the others.

1. Ask for the fleet's lock, again and again.   A standby has no connection to the broker.
2. Start the heartbeat, and commit one write.   So the replica has all that will be published.
3. Recover the state.
4. Connect under the fleet's client id.         The broker hands over all that is unacknowledged.
5. If the database fails or is silent, drop the state and the broker, and go back to 1.
"""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from kserver_stream.journal.stores.address import Database
from kserver_stream.journal.stores.base import StoreLostError
from kserver_stream.journal.stores.postgres.store import LastSeen
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.service.database_session import DatabaseSession
from kserver_stream.service.fleet_host import FleetHost, serve_until_stopped
from kserver_stream.service.served_fleets import Instance

_POLL_SECONDS = 0.2
_RETRY_SECONDS = 0.5
_WENT_BACK = (
    "the database has lost commits that this instance saw, by a failover to a replica that lagged "
    "or by a restore. Their answers are forgotten, and their `seq` numbers will be given out "
    "again. The next owner's `started` has the last `seq` that is left"
)


class _Standby:
    """Competes for one fleet, and serves it whenever it has the lock."""

    def __init__(self, host: FleetHost, database: Database, instance: Instance) -> None:
        self._host = host
        self._database = database
        self._instance = instance
        self._timeout = host.settings.journal.heartbeat_timeout
        self._seen = LastSeen()
        self._last_logged = ""
        self._is_after_outage = False
        self._unblocked: tuple[int | None, float] | None = None  # the owner's backend, and since

    async def run(self, broker: BrokerSettings) -> None:
        """Until the fleet's pipeline is stopped."""
        name, is_stopped = self._host.name, False
        while not is_stopped:
            session = DatabaseSession(self._database, name, self._timeout, self._seen)
            try:
                await session.connect()
                async with session.heartbeat():  # it may have to prepare a large network
                    await session.run(partial(self._host.check, session.store))
                await self._check_for_lost_commits(session)
                await self._wait_for_the_lock(session)
                async with session.heartbeat():
                    await self._serve(session, broker)
                is_stopped = True
            except* StoreLostError as losses:
                self._note_loss(losses)
            finally:
                self._instance.release(name)
                await session.close()
            is_stopped |= self._instance.is_stopping
            await asyncio.sleep(0 if is_stopped else _RETRY_SECONDS)

    async def _check_for_lost_commits(self, session: DatabaseSession) -> None:
        entry_seen = self._seen.entry
        has_lost = await session.ask(session.store.has_lost_commits)
        await session.ask(session.store.note_last_commit)
        if has_lost:
            entries = {"last_entry_seen": entry_seen, "last_entry": self._seen.entry}
            if self._seen.seq is not None:
                entries["last_seq_served"] = self._seen.seq
            self._host.log.error("seq_went_back", **entries, cause=_WENT_BACK)

    async def _wait_for_the_lock(self, session: DatabaseSession) -> None:
        instance, next_check = self._instance, 0.0
        while True:
            await session.ask(session.store.confirm)  # so that a dead one holds up no other's turn
            async with instance.turn:
                if instance.has_room and await session.ask(session.store.try_to_own):
                    instance.claim(self._host.name)
                    return
            if time.monotonic() >= next_check:
                next_check = time.monotonic() + min(self._timeout / 10, 1)
                instance.standby[self._host.name] = await self._check_the_owner(session)
            await asyncio.sleep(_POLL_SECONDS)

    async def _check_the_owner(self, session: DatabaseSession) -> bool:
        """Whether this instance is ready. It is not while the owner's commit is blocked."""
        owner, longest_wait = await session.ask(session.store.owner), self._timeout / 4
        # An owner that is well sends several heartbeats within the timeout.
        if owner.seconds > (longest_wait if owner.waits_for else self._timeout):
            self._is_after_outage, self._unblocked = True, None
            awaited = owner.waits_for or "its backend, which keeps the lock and does not answer"
            cause = f"nothing can be committed: the fleet's owner is waiting for {awaited}"
            if self._is_new_cause(cause):
                self._host.log.error("database_blocked", backend=owner.pid, cause=cause)
            return False
        if self._is_after_outage:  # each new owner may run into the same trouble, so give it time
            if self._unblocked is None or self._unblocked[0] != owner.pid:
                self._unblocked = owner.pid, time.monotonic()
            if time.monotonic() - self._unblocked[1] < 2 * longest_wait:
                return False
            self._is_after_outage = False
        if owner.waits_for != "a lock":  # or this would wait for it too
            await session.ask(session.store.note_last_commit)
        has_room = self._instance.has_room
        cause = "another instance serves it" if has_room else "this one is at its --max-fleets"
        if self._is_new_cause(cause):
            self._host.log.info("standing_by", state=str(self._database), cause=cause)
        return True

    async def _serve(self, session: DatabaseSession, broker: BrokerSettings) -> None:
        await session.run(session.store.check_writable)
        state = await session.run(partial(self._host.recover, session.stack, session.store))
        await session.run(session.store.note_last_commit)
        self._last_logged = ""
        self._instance.add(pipeline := self._host.pipeline(state))
        try:
            await serve_until_stopped(pipeline, broker)
        finally:
            self._seen.seq = state.saved_seq

    def _note_loss(self, loss: BaseException) -> None:
        while isinstance(loss, BaseExceptionGroup):
            loss = loss.exceptions[0]
        self._is_after_outage |= self._host.name in self._instance.claimed
        self._unblocked = None
        if self._host.name in self._instance.pipelines:
            self._host.log.error("database_lost", cause=str(loss))
        elif self._is_new_cause(str(loss)):
            self._host.log.error("database_unreachable", cause=str(loss))

    def _is_new_cause(self, cause: str) -> bool:
        is_new, self._last_logged = cause != self._last_logged, cause
        return is_new


@asynccontextmanager
async def standing_by(instance: Instance, broker: BrokerSettings) -> AsyncIterator[None]:
    """The block must end by stopping the instance. Each fleet then gives up its lock last."""
    async with asyncio.TaskGroup() as tasks:
        standbys = {
            host.name: tasks.create_task(_Standby(host, database, instance).run(broker))
            for host in instance.shared
            if isinstance(database := host.settings.journal.state, Database)
        }
        yield
        for name in instance.standby:
            standbys[name].cancel()
