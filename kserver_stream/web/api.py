"""The routes that act on a fleet, as docs/openapi.yaml states them.

The token counts only in the Authorization header. No browser adds that by itself, and none lets
another site's page set it, since no route allows a cross-origin request.
"""

import asyncio
import time

import orjson
from aiohttp import web

from kserver_stream.errors import RefusalError, bad_payload, quote
from kserver_stream.formats.wire.payloads import MAX_MESSAGE_BYTES
from kserver_stream.service.served_fleets import Instance
from kserver_stream.service.submissions import LOOKUP, Answer, Submission, Submissions
from kserver_stream.web.token import Token

CHALLENGE = {"WWW-Authenticate": "Bearer"}
STATUSES = {
    "bad_payload": 400,
    "unknown_fleet": 404,
    "unknown_job": 404,
    "id_conflict": 409,
    "job_under_way": 409,
    "no_server_available": 409,
    "server_exists": 409,
    "too_large": 413,
    "queue_full": 429,
    "unavailable": 503,
    "outcome_unknown": 504,
}
_OTHER_REFUSAL = 422
_WORTH_RETRYING = (429, 503, 504)
_BODY_SECONDS = 30


def has_token(request: web.Request, token: Token | None) -> bool:
    """Or needs none."""
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    return token is None or (scheme.lower() == "bearer" and token.matches(given.strip()))


def require_token(request: web.Request, token: Token | None) -> None:
    if not has_token(request, token):
        cause = "the token is missing or wrong; send it as `Authorization: Bearer TOKEN`"
        text = orjson.dumps(_error(RefusalError("unauthorized", cause))).decode()
        raise web.HTTPUnauthorized(headers=CHALLENGE, text=text, content_type="application/json")


class Api:
    def __init__(self, instance: Instance, token: Token) -> None:
        self._instance = instance
        self._token = token

    def routes(self) -> list[web.RouteDef]:
        fleet = "/fleets/{fleet:[^/]+}"
        return [
            web.post(f"{fleet}/requests", self._handle, name="requests"),
            web.post(f"{fleet}/control", self._handle, name="control"),
            web.get(f"{fleet}/jobs/{{id:.*}}", self._handle, name=LOOKUP, allow_head=False),
        ]

    async def _handle(self, request: web.Request) -> web.Response:
        require_token(request, self._token)
        topic, path = str(request.match_info.route.name), request.match_info
        try:
            is_lookup = topic == LOOKUP
            payload = path["id"].encode(errors="replace") if is_lookup else await _body(request)
            submission = Submission(topic, payload, time.monotonic())
            answer = await self._submissions(path["fleet"]).submit(submission)
        except RefusalError as refusal:
            answer = _error(refusal)
        return _response(answer)

    def _submissions(self, fleet: str) -> Submissions:
        if fleet in self._instance.standby:
            raise RefusalError("unavailable", "this instance stands by; another serves the fleet")
        if fleet not in self._instance.pipelines:
            raise RefusalError("unknown_fleet", f"unknown fleet {quote(fleet)}")
        return self._instance.pipelines[fleet].submissions


async def _body(request: web.Request) -> bytes:
    """Of one that is too large, enough is kept to be refused for its size."""
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            return await request.content.readexactly(MAX_MESSAGE_BYTES + 1)
    except asyncio.IncompleteReadError as whole:
        return whole.partial
    except (TimeoutError, ConnectionError, web.RequestPayloadError):
        raise bad_payload("the body did not arrive whole") from None


def _error(refusal: RefusalError) -> Answer:
    return {"id": None, "error": refusal.code, "message": refusal.message}


def _response(answer: Answer) -> web.Response:
    """A batch is 200, whatever came of its requests."""
    error = answer.get("error") if isinstance(answer, dict) else None
    status = 200 if error is None else STATUSES.get(error, _OTHER_REFUSAL)
    return web.Response(
        status=status,
        headers={"Retry-After": "1"} if status in _WORTH_RETRYING else {},
        body=orjson.dumps(answer),
        content_type="application/json",
    )
