"""Moves paho's bytes, with one system call for many packets. It uses paho's private parts.

By itself, paho makes three calls to read a packet and one to write it. It also spends far longer
on framing a small packet than a request takes to decide, so the frequent ones are cut out here.
"""

import asyncio
import io
import socket
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import DISCONNECT, PUBACK, PUBLISH

_READ_BYTES = 1 << 16  # a turn of the loop reads this much, so other fleets get theirs
_SHORT_PACKET_BYTES = 1 << 14  # below this, a packet's length takes two bytes at most


class Transport:
    def __init__(
        self,
        paho: Any,
        on_packet: Callable[[int, bytes], None],
        on_failure: Callable[[Exception], None],
        on_written: Callable[[], None],
    ) -> None:
        """`on_packet` gets the first byte and the body of a PUBLISH or a PUBACK."""
        self.is_blocked = False  # the socket takes no more for now
        self.is_paused = False
        self._paho = paho
        self._on_packet = on_packet
        self._on_failure = on_failure
        self._on_written = on_written
        self._loop = asyncio.get_running_loop()
        self._fd = -1
        self._unread = io.BytesIO()

    def take_over_socket(self) -> None:
        paho = self._paho
        self._fd = paho.socket().fileno()
        raw_socket = getattr(paho.socket(), "_socket", paho.socket())  # under WebSockets
        raw_socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._receive, paho._sock_recv = paho._sock_recv, self._take_unread
        self._send, paho._sock_send = paho._sock_send, self._send_or_block
        accept_close = paho.on_socket_close

        def on_socket_close(*arguments: Any) -> None:
            self._loop.remove_writer(self._fd)
            accept_close(*arguments)

        paho.on_socket_close = on_socket_close
        paho.on_socket_register_write = lambda *_: self._loop.call_soon(self.flush)
        paho.on_socket_unregister_write = None
        self._loop.remove_writer(self._fd)
        self.resume_reading()
        self.flush()

    def pause_reading(self) -> None:
        if self._paho.socket() is not None and self._fd >= 0:
            self._loop.remove_reader(self._fd)
            self.is_paused = True

    def resume_reading(self) -> None:
        if self._paho.socket() is not None and self._fd >= 0:
            self._loop.add_reader(self._fd, self._read)
            self.is_paused = False

    def flush(self) -> None:
        """Writes what is queued now, rather than at the loop's next turn."""
        queue = self._paho._out_packet
        if not queue or self._paho.socket() is None:
            return
        self._join_packets(queue)
        was_blocked = self.is_blocked
        try:
            self._paho.loop_write()
        except Exception as error:
            self._on_failure(error)
        self.is_blocked = bool(queue)
        if self._paho.socket() is not None and self.is_blocked != was_blocked:
            if self.is_blocked:
                self._loop.add_writer(self._fd, self.flush)
            else:
                self._loop.remove_writer(self._fd)
        if not self.is_blocked:
            self._on_written()

    def _join_packets(self, queue: Any) -> None:
        # A blocked write must be retried with the same bytes, and paho must see its DISCONNECT.
        head = [queue.popleft()] if self.is_blocked else []
        if len(queue) > 1 and queue[-1]["command"] != DISCONNECT:
            joined = b"".join([packet["packet"] for packet in queue])
            queue.clear()
            self._paho._packet_queue(0, joined, 0, 1)
        queue.extendleft(head)

    def _read(self) -> None:
        try:
            while data := self._receive(_READ_BYTES):
                self._unread = io.BytesIO(data)
                while self._unread.tell() < len(data) and self._paho.socket() is not None:
                    self._paho.loop_read()  # one packet, which also renews its keep-alive
                    if not self._paho._in_packet["command"]:
                        self._unread.seek(self._cut_packets(data, self._unread.tell()))
                # TLS may hold decrypted bytes that the loop cannot see.
                if not getattr(self._paho.socket(), "pending", int)():
                    return
            raise ConnectionError("the broker closed the connection")
        except BlockingIOError:
            return
        except Exception as error:
            self._on_failure(error)

    def _cut_packets(self, data: bytes, at: int) -> int:
        """Returns where the first packet starts that is of another kind, long, or not whole."""
        while at + 3 < len(data) and data[at] & 0xF0 in (PUBLISH, PUBACK) and self._paho.socket():
            start, size = at + 2, data[at + 1]
            if size > 127:
                start, size = at + 3, size - 128 + (data[at + 2] << 7)
            if size >= _SHORT_PACKET_BYTES or start + size > len(data):
                break
            self._on_packet(data[at], data[start : start + size])
            at = start + size
        return at

    def _send_or_block(self, data: bytes) -> int:
        """Part of a WebSocket frame counts as 0 bytes, at which paho would drop the rest."""
        if sent := self._send(data):
            return int(sent)
        raise BlockingIOError

    def _take_unread(self, size: int) -> bytes:
        if data := self._unread.read(size):
            return data
        raise BlockingIOError
