"""`replay --broker`: feeds the log to a running service, and prints its answers."""

import asyncio
import math
from collections import defaultdict

from kserver_stream.cli.options.broker import FeedOptions
from kserver_stream.cli.options.fleet import FileOptions
from kserver_stream.cli.options.request_log import LogOptions
from kserver_stream.cli.output import print_json
from kserver_stream.cli.progress import with_progress
from kserver_stream.dispatch.answers import Message
from kserver_stream.errors import InputError, RefusalError
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.mqtt.sending_client.log_feed import LogFeed, Pace
from kserver_stream.mqtt.sending_client.requester import asking
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.service.runner import on_hangup, run_loop

_SEQS_IN_A_BLOCK = 1024


class _Answers:
    def __init__(self, bad_rows: BadRows, quiet: bool, promptly: bool) -> None:
        self._bad_rows = bad_rows
        self._quiet = quiet
        self._promptly = promptly
        self._last: Message = {"seq": 0, "total_cost": 0}
        self._requests = self._duplicates = self._changes = 0
        self._seen: defaultdict[int, int] = defaultdict(int)  # a bit for each seq, in blocks

    def take(self, answer: Message, line: int) -> None:
        if "error" in answer:
            self._bad_rows.refuse(line, RefusalError(answer["error"], answer["message"]))
            return
        if "ok" in answer:
            self._changes += 1
            return
        if "event" in answer:  # a job that has to wait
            self._requests += 1
        elif self._is_new(answer["seq"]):
            self._requests += 1
            if answer["seq"] > self._last["seq"]:
                self._last = answer
        else:
            self._duplicates += 1
        if not self._quiet:
            print_json(answer, flush=self._promptly)

    def _is_new(self, seq: int) -> bool:
        """A request that had to be sent again is served after those that followed it."""
        block, place = divmod(seq, _SEQS_IN_A_BLOCK)
        before = self._seen[block]
        self._seen[block] |= 1 << place
        return self._seen[block] != before

    def summary(self) -> Message:
        return {
            "requests": self._requests,
            "skipped": self._bad_rows.count,
            "total_cost": self._last["total_cost"],
            "duplicates": self._duplicates,
            "changes": self._changes,
        }


def feed_service(
    log: str,
    files: FileOptions,
    reading: LogOptions,
    feeding: FeedOptions,
    broker: BrokerSettings,
    topics: Topics,
    summary: bool,
) -> None:
    if feeding.speed is not None and not 0 < feeding.speed < math.inf:
        raise InputError("--speed takes a number above 0")
    with reading.open(log, files, None) as opened:
        source, bad_rows = opened.source, opened.bad_rows
        pace = None if feeding.speed is None else Pace(feeding.speed, opened.times)
        answers = _Answers(bad_rows, summary, promptly=pace is not None or source.is_live)

        async def feed() -> None:
            async with asking(broker, topics, answers.take, feeding.timeout) as requester:
                on_hangup(requester.must_reconnect.set)
                # Reading ahead can take long, and the connection must be kept alive meanwhile.
                entries = await asyncio.to_thread(opened.entries, requester.has_jobs, bool(pace))
                if pace:
                    await asyncio.to_thread(opened.check_times)
                entries = with_progress(entries, source, is_printing=not summary)
                await LogFeed(requester, bad_rows, pace, feeding.batch).run(entries, source.is_live)

        run_loop(feed())
        bad_rows.finish()
    if summary:
        print_json(answers.summary())
