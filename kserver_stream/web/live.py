"""What the live page is told about one fleet.

Dispatch never calls this module. Each viewer's own task takes the newest frame when it is ready
for one, so a slow viewer only sees fewer frames.
"""

import asyncio
import time

import orjson

from kserver_stream.service.pipeline import Pipeline
from kserver_stream.web.drawing import describe_network, locate, to_json

_QUIET_INTERVAL, _BUSY_INTERVAL = 0.1, 1.0
_BUSY_RATE = 100  # requests a second; nobody can follow that by eye
_SHARE_OF_TIME = 0.01


class LiveView:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._network: asyncio.Future[bytes] | None = None
        self._frame = b""
        self._made = self._expires = 0.0
        self._requests = pipeline.stats.requests

    async def network(self) -> bytes:
        if self._network is None:
            tree = self._pipeline.fleet.tree
            describing = asyncio.to_thread(lambda: to_json(describe_network(tree)))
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

    def _describe(self, is_busy: bool) -> bytes:
        pipeline, tree = self._pipeline, self._pipeline.fleet.tree
        servers = [
            (
                entry["server"],
                *locate(tree, entry["node"], entry.get("toward"), entry.get("offset", 0)),
                "paused" in entry,
            )
            for entry in pipeline.positions.report["servers"]
        ]
        latest = [
            (done["seq"], tree.number(done["node"]), done["server"], done["distance"])
            for done in (orjson.loads(brief) for _, brief in pipeline.stats.latest)
        ]
        return to_json(
            {
                "connected": pipeline.connector.is_connected,
                "busy": is_busy,
                "policy": pipeline.fleet.policy,
                "seq": pipeline.positions.report["seq"],
                "travel": pipeline.positions.total_cost,
                "refused": pipeline.stats.errors.total(),
                "servers": servers,
                "latest": latest,
            }
        )
