"""The HTTP server: health, metrics and the live page, and with a token the routes of api.py."""

import asyncio
import logging
import socket
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from itertools import chain

import structlog
from aiohttp import web
from aiohttp.http import HttpProcessingError
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from kserver_stream.dispatch.messages.fields import read_id
from kserver_stream.errors import RefusalError
from kserver_stream.formats.wire.payloads import decode_json
from kserver_stream.mqtt.listening_ports import local_endpoint
from kserver_stream.service.pipeline import Pipeline
from kserver_stream.service.served_fleets import Instance
from kserver_stream.web.api import CHALLENGE, Api, has_token, require_token
from kserver_stream.web.live_feed import LiveFeed
from kserver_stream.web.metrics import metrics_registry
from kserver_stream.web.static_files import live_page, script, static_text
from kserver_stream.web.token import Token

MOST_VIEWERS = 100
_HEARTBEAT_SECONDS = 1.0
_STUCK_VIEWER_SECONDS = 30
_STANDING_BY = "This instance stands by. The live page is on the one that serves the fleet.\n"
_FOLDERS = ("common", "map", "live", "controls")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_HEADERS_WITH_A_TOKEN = {"X-Frame-Options": "DENY", "Referrer-Policy": "no-referrer"}


class _Routes:
    def __init__(self, instance: Instance, token: Token | None) -> None:
        self.instance = instance
        self.token = token
        self.registry = metrics_registry(instance)
        self.feeds: dict[Pipeline, LiveFeed] = {}
        self.assets = {
            "/style.css": (static_text(*(f"{files}/*.css" for files in _FOLDERS)), "text/css"),
            "/map.js": (script("common/*", "map/*"), "text/javascript"),
            "/live.js": (script("live/*", "controls/*", "page"), "text/javascript"),
        }
        self.html = live_page(has_controls=token is not None)
        self.viewers = 0

    async def page(self, request: web.Request) -> web.Response:
        """It holds nothing of a fleet. So it also comes with a 401, to ask for the token."""
        if not (has_token(request, self.token) or self._has_token_in_address(request)):
            return web.Response(
                status=401, headers=CHALLENGE, text=self.html, content_type="text/html"
            )
        if self._fleet_wanted(request) in self.instance.standby:
            return web.Response(text=_STANDING_BY, headers={"Refresh": "2"})
        return web.Response(text=self.html, content_type="text/html")

    async def asset(self, request: web.Request) -> web.Response:
        text, content_type = self.assets[request.path]
        return web.Response(text=text, content_type=content_type)

    async def health(self, _: web.Request) -> web.Response:
        return web.json_response({"alive": True} | self._standby())

    async def readiness(self, _: web.Request) -> web.Response:
        fleets = {name: pipeline.is_ready for name, pipeline in self.instance.pipelines.items()}
        ready = all(fleets.values()) and all(self.instance.standby.values())
        body = {"ready": ready, "fleets": fleets} | self._standby()
        return web.json_response(body, status=200 if ready else 503)

    async def metrics(self, _: web.Request) -> web.Response:
        body = generate_latest(self.registry)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})

    async def fleets(self, request: web.Request) -> web.Response:
        require_token(request, self.token)
        return web.json_response(list(self.instance.pipelines))

    async def network(self, request: web.Request) -> web.Response:
        return web.Response(
            body=await self._feed(self._pipeline(request)).network(),
            content_type="application/json",
        )

    async def job(self, request: web.Request) -> web.Response:
        """Its `id` is given as JSON, which tells text from a number."""
        feed = self._feed(self._pipeline(request))
        try:
            job_id = read_id(decode_json(request.query.get("id", "")))
        except RefusalError as refusal:
            raise web.HTTPBadRequest(text=refusal.message) from None
        return web.Response(body=feed.job(job_id), content_type="application/json")

    async def frames(self, request: web.Request) -> web.StreamResponse:
        pipeline = self._pipeline(request)

        def goes_on() -> bool:
            return self._is_served(pipeline) and has_token(request, self.token)

        if self.viewers >= MOST_VIEWERS:
            raise web.HTTPServiceUnavailable(text="too many viewers")
        headers = {"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}
        response = web.StreamResponse(headers=headers)
        self.viewers += 1
        try:
            with suppress(ConnectionError, TimeoutError):
                await response.prepare(request)
                await _stream(self._feed(pipeline), response, goes_on)
        finally:
            self.viewers -= 1
        if request.transport is not None:
            request.transport.abort()
        return response

    async def add_headers(self, _: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS | (_HEADERS_WITH_A_TOKEN if self.token else {}))

    def _has_token_in_address(self, request: web.Request) -> bool:
        return self.token is not None and self.token.matches(request.query.get("token", ""))

    def _standby(self) -> dict[str, list[str]]:
        return {"standby": sorted(self.instance.standby)} if self.instance.shared else {}

    def _fleet_wanted(self, request: web.Request) -> str:
        first = next(chain(self.instance.pipelines, self.instance.standby))
        return request.query.get("fleet", first)

    def _pipeline(self, request: web.Request) -> Pipeline:
        require_token(request, self.token)
        name = self._fleet_wanted(request)
        if name in self.instance.standby:
            raise web.HTTPServiceUnavailable(text=_STANDING_BY)
        if name not in self.instance.pipelines:
            raise web.HTTPNotFound(text="no such fleet")
        return self.instance.pipelines[name]

    def _is_served(self, pipeline: Pipeline) -> bool:
        return self.instance.pipelines.get(pipeline.name) is pipeline

    def _feed(self, pipeline: Pipeline) -> LiveFeed:
        if pipeline not in self.feeds:
            self.feeds = {own: feed for own, feed in self.feeds.items() if self._is_served(own)}
            self.feeds[pipeline] = LiveFeed(pipeline, has_token=self.token is not None)
        return self.feeds[pipeline]


async def _stream(
    feed: LiveFeed, response: web.StreamResponse, goes_on: Callable[[], bool]
) -> None:
    sent, sent_at = b"", 0.0
    while goes_on():
        frame, wait = feed.frame()
        if frame != sent or time.monotonic() - sent_at >= _HEARTBEAT_SECONDS:
            async with asyncio.timeout(_STUCK_VIEWER_SECONDS):
                await response.write(b"data: %b\n\n" % frame)
            sent, sent_at = frame, time.monotonic()
        await asyncio.sleep(min(wait, _HEARTBEAT_SECONDS))


def _without_request_text(record: logging.LogRecord) -> bool:
    """The error for a malformed request quotes its lines, where the token may stand."""
    if record.exc_info and isinstance(record.exc_info[1], HttpProcessingError):
        record.msg, record.args, record.exc_info = "http_request_malformed", (), None
    return True


@asynccontextmanager
async def web_server(
    listener: socket.socket, instance: Instance, token: Token | None = None
) -> AsyncIterator[str]:
    """Gives the page's address."""
    routes, app = _Routes(instance, token), web.Application()
    app.on_response_prepare.append(routes.add_headers)
    app.add_routes(
        [
            web.get("/", routes.page),
            *(web.get(path, routes.asset) for path in routes.assets),
            web.get("/healthz", routes.health),
            web.get("/readyz", routes.readiness),
            web.get("/metrics", routes.metrics),
            web.get("/live/fleets", routes.fleets),
            web.get("/live/network", routes.network),
            web.get("/live/frames", routes.frames, allow_head=False),
        ]
    )
    if token is not None:
        app.add_routes([*Api(instance, token).routes(), web.get("/live/job", routes.job)])
        logging.getLogger("aiohttp.server").addFilter(_without_request_text)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        address = f"http://{local_endpoint(listener)}/"
        structlog.get_logger().info("http_listening", address=address)
        yield address
    finally:
        await runner.cleanup()
