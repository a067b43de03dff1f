"""What the live page is told about one fleet.

Dispatch never calls this module. Each viewer's own task takes the newest frame when it is ready
for one, so a slow viewer only sees fewer frames.
"""

import asyncio
import time

import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.microseconds import to_moment
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.network.network import Network
from kserver_stream.service.pipeline import Pipeline
from kserver_stream.web.live_frames import (
    describe_alerts,
    describe_closures,
    describe_queue,
    describe_roster,
    describe_servers,
)
from kserver_stream.web.live_jobs import describe_id, describe_whole
from kserver_stream.web.map_data import describe_network, to_json, to_json_in_slices

_QUIET_INTERVAL, _BUSY_INTERVAL = 0.1, 1.0
_BUSY_RATE = 100  # requests a second; nobody can follow that by eye
_SHARE_OF_TIME = 0.01


class LiveFeed:
    def __init__(self, pipeline: Pipeline, has_token: bool) -> None:
        self._has_token = has_token
        self._pipeline = pipeline
        self._network: asyncio.Future[bytes] | None = None
        self._frame = b""
        self._made = self._expires = 0.0
        self._requests = pipeline.stats.requests

    async def network(self) -> bytes:
        if self._network is None:
            tree = self._pipeline.fleet.tree
            describing = asyncio.to_thread(lambda: to_json_in_slices(describe_network(tree)))
            self._network = asyncio.ensure_future(describing)
        return await asyncio.shield(self._network)

    def frame(self) -> tuple[bytes, float]:
        """The frame that all viewers share, and the seconds until the next."""
        now, requests = time.monotonic(), self._pipeline.stats.requests
        if now >= self._expires:
            is_busy = requests - self._requests > _BUSY_RATE * max(now - self._made, 0.2)
            self._frame, self._made, self._requests = self._describe(is_busy), now, requests
            affordable = (time.monotonic() - now) / _SHARE_OF_TIME
            interval = _BUSY_INTERVAL if is_busy else _QUIET_INTERVAL
            self._expires = now + max(interval, affordable)
        return self._frame, max(self._expires - now, 0.01)

    def job(self, job_id: Id | None) -> bytes:
        """For the page's card of one job, which the frame may not list."""
        jobs, now = self._pipeline.dispatcher.jobs, to_moment(self._pipeline.clock.now())
        return to_json(None if job_id is None else jobs and describe_whole(jobs, job_id, now))

    def _describe(self, is_busy: bool) -> bytes:
        pipeline, fleet, stats = self._pipeline, self._pipeline.fleet, self._pipeline.stats
        frame = {
            "connected": pipeline.connector.is_connected,
            "busy": is_busy,
            "policy": fleet.policy,
            "units": pipeline.settings.units,
            "seq": pipeline.positions.report["seq"],
            "travel": pipeline.positions.total_cost,
            "refused": stats.errors.total(),
            "size": len(fleet),
            "latest": [self._describe_assignment(*timed) for timed in stats.latest],
            "refusals": [
                refused._asdict() | describe_id(refused.id) | {"time": moment}
                for moment, refused in stats.latest_refusals
            ],
        }
        if jobs := pipeline.dispatcher.jobs:
            now = to_moment(pipeline.clock.now())
            frame["now"] = round(pipeline.clock.now())  # so a quiet frame changes once a second
            frame["free"] = len(jobs.tracker.roster.free)
            frame["policy"] = jobs.tracker.settings.planning or fleet.policy
            frame["servers"] = describe_roster(jobs.tracker, now, self._has_token)
            frame["queue"] = describe_queue(jobs, self._has_token)
            frame["alerts"] = describe_alerts(jobs.tracker, now)
            if isinstance(fleet.tree, Network):
                closures = pipeline.dispatcher.closures() or []
                frame["closures"] = describe_closures(fleet.tree, closures)
        else:
            frame["free"] = len(fleet) - len(fleet.paused)
            frame["servers"] = describe_servers(fleet.tree, pipeline.positions.report["servers"])
        return to_json(frame)

    def _describe_assignment(self, moment: float, brief: bytes) -> Message:
        done: Message = orjson.loads(brief + b"}")
        node = self._pipeline.fleet.tree.number(done["node"])
        return done | describe_id(done["id"]) | {"node": node, "time": moment}
