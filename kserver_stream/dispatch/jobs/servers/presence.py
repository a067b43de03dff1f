"""Which servers have gone silent.

Reports that say nothing new are not journalled, so recovery could not tell a silence. Each one is
therefore recorded as an input of its own, and recorded inputs never set off another.

Silence is measured only while reports could be heard. A caller that can be cut off from them says
so by calling `note_listening` regularly. Of a longer gap between two calls, only a quarter of the
timeout counts.
"""

from collections import OrderedDict
from itertools import takewhile

from kserver_stream.dispatch.jobs.microseconds import NEVER

_GAPS_A_TIMEOUT = 4


class Presence:
    def __init__(self, timeout: int | None) -> None:
        self.timeout = timeout  # None: no silence is too long
        self._heard: OrderedDict[str, int] = OrderedDict()  # less the time away; earliest first
        self._away = 0
        self._listened_until: int | None = None

    def hear(self, server: str, now: int) -> None:
        if self.timeout is not None:
            self._heard[server] = now - self._away
            self._heard.move_to_end(server)

    def forget(self, server: str) -> None:
        self._heard.pop(server, None)

    def is_timing(self) -> bool:
        """Whether any server could go silent."""
        return bool(self._heard)

    def last_heard(self) -> dict[str, int]:
        """Of those that have not gone silent, earliest first."""
        return {server: heard + self._away for server, heard in self._heard.items()}

    def note_listening(self, now: int) -> None:
        """The first call starts every server's timeout afresh."""
        if self.timeout is None:
            return
        if self._listened_until is None:
            self._heard = OrderedDict.fromkeys(self._heard, now - self._away)
        else:
            self._away += max(now - self._listened_until - self.timeout // _GAPS_A_TIMEOUT, 0)
        self._listened_until = now

    def next_due(self) -> int:
        if self.timeout is None or not self._heard:
            return NEVER
        due = next(iter(self._heard.values())) + self._away + self.timeout
        return due if self._listened_until is None or due <= self._listened_until else NEVER

    def silent_at(self, now: int) -> list[str]:
        latest = now - self._away - (self.timeout or 0)
        return list(takewhile(lambda server: self._heard[server] <= latest, self._heard))
