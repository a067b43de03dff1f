"""Whose retained topics are still to be published again, in case the broker has lost them.

A broker that kept the session has most likely kept these too, so they go a few at a time. All at
once, they could exceed a rate at which the broker hangs up, and would do so at every connection.
"""

import time
from collections.abc import Iterable
from itertools import islice

_SERVERS_A_STEP = 10
_STEP_SECONDS = 0.5


class RetainedRefresh:
    def __init__(self) -> None:
        self._left: dict[str, None] = {}
        self._has_begun = False
        self._next_step = 0.0

    def __bool__(self) -> bool:
        return bool(self._left)

    def begin(self, servers: Iterable[str], has_session: bool) -> list[str]:
        """Returns those that are due now. The first time in a process, that is all."""
        self._left |= dict.fromkeys(servers)  # those that the last one did not reach go first
        is_urgent, self._has_begun = not (self._has_begun and has_session), True
        return self._take(len(self._left)) if is_urgent else self.take_due()

    def take_due(self) -> list[str]:
        return self._take(_SERVERS_A_STEP) if time.monotonic() >= self._next_step else []

    def _take(self, count: int) -> list[str]:
        self._next_step = time.monotonic() + _STEP_SECONDS
        servers = list(islice(self._left, count))
        for server in servers:
            del self._left[server]
        return servers
