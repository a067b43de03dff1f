"""Standard error, written so that a reader who stops reading stops nothing else.

Once it is in the background, a thread writes it from a bounded queue. What finds the queue full is
dropped and counted, and a line says so when there is room again. A regular file has no reader to
wait for, so it is always written directly, and a killed process loses no line of it.
"""

import atexit
import os
import select
import stat
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

_MOST_BYTES = 4 << 20
_EXIT_WAIT_SECONDS = 2


class StandardError:
    def __init__(self) -> None:
        self.dropped = 0  # lines
        self._is_in_background = False
        self._changed = threading.Condition()
        self._queued: list[bytes] = []
        self._unwritten_bytes = 0
        self._dropped_when_logged = 0

    def write(self, lines: bytes) -> None:
        if not self._is_in_background:
            with suppress(OSError):  # a full or closed log must not stop dispatch
                sys.stderr.buffer.write(lines)
                sys.stderr.buffer.flush()
            return
        with self._changed:
            if self._unwritten_bytes < _MOST_BYTES:
                self._queue(lines)
            else:
                self.dropped += lines.count(b"\n")

    def move_to_background(self, describe_dropped: Callable[[int], bytes]) -> None:
        try:
            fd = sys.stderr.fileno()
            if self._is_in_background or stat.S_ISREG(os.fstat(fd).st_mode):
                return
        except OSError:  # not a file at all
            return
        self._is_in_background = True
        threading.Thread(target=self._run, args=(fd, describe_dropped), daemon=True).start()
        atexit.register(self._wait_until_written)

    def _queue(self, lines: bytes) -> None:
        self._queued.append(lines)
        self._unwritten_bytes += len(lines)
        self._changed.notify_all()

    def _run(self, fd: int, describe_dropped: Callable[[int], bytes]) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._queued)
                queued, self._queued = self._queued, []
            _write_all(fd, lines := b"".join(queued))
            with self._changed:
                self._unwritten_bytes -= len(lines)
                if dropped := self.dropped - self._dropped_when_logged:
                    self._dropped_when_logged = self.dropped
                    self._queue(describe_dropped(dropped))
                self._changed.notify_all()

    def _wait_until_written(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._unwritten_bytes, _EXIT_WAIT_SECONDS)


def _write_all(fd: int, lines: bytes) -> None:
    """Past `sys.stderr`, whose lock a blocked thread would hold against the interpreter's exit."""
    left = memoryview(lines)
    with suppress(OSError):
        while left:
            try:
                left = left[os.write(fd, left) :]
            except BlockingIOError:  # whoever shares the pipe has made it non-blocking
                select.select([], [fd], [])


standard_error = StandardError()
