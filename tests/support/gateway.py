"""A proxy that reads MQTT, and treats a client's publications as hosted brokers document."""

import socket
import threading
from contextlib import suppress
from itertools import cycle
from typing import NamedTuple

from tests.support.brokers import Proxy

PASS, DROP, WITHHOLD, HANG_UP = "pass", "drop", "withhold the confirmation", "hang up"
CONNECT, CONNACK, PUBLISH, PUBACK, SUBSCRIBE, SUBACK, PINGREQ = 1, 2, 3, 4, 8, 9, 12


class Published(NamedTuple):
    topic: str
    size: int
    in_flight: int  # with this one
    packet_id: bytes
    qos: int
    is_retained: bool

    @property
    def leaf(self):
        return self.topic.removeprefix("kserver/default/")


def packets(source):
    """Each packet's type, its bytes, and its body."""
    with source.makefile("rb") as stream:
        while head := stream.read(2):
            while head[-1] & 0x80:
                head += stream.read(1) or b"\0"
            body = stream.read(sum((byte & 0x7F) << 7 * at for at, byte in enumerate(head[1:])))
            yield head[0] >> 4, head + body, body


class Gateway(Proxy):
    """`policy(published)` gives one of the actions above, or an MQTT 5 code to refuse with.

    `announces` are further properties for MQTT 5's CONNACK, packed.
    """

    def __init__(self, broker, policy=lambda _: PASS, announces=b""):
        self.policy = policy
        self.announces = announces
        self.seen = []
        self.connections = self.pings = 0
        self.still_open = set()
        super().__init__(broker.port)

    def _join(self, near, far):
        self.connections += 1
        self.still_open.add(near)
        unconfirmed, withheld = set(), set()
        for relay in (self._relay_up, self._relay_down):
            ends = near, far, unconfirmed, withheld
            threading.Thread(target=self._run, args=(relay, *ends), daemon=True).start()

    def _run(self, relay, near, far, *ids):
        with suppress(OSError):
            for end in (near, far):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            relay(near, far, *ids)
        for end in (near, far):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        self.still_open.discard(near)

    def _relay_up(self, near, far, unconfirmed, withheld):
        for kind, packet, body in packets(near):
            self.pings += kind == PINGREQ
            if kind == PUBLISH:
                end = 2 + int.from_bytes(body[:2])
                packet_id = body[end : end + 2]
                unconfirmed.add(packet_id)
                topic = body[2:end].decode()
                flags = packet[0] >> 1 & 3, bool(packet[0] & 1)
                self.seen.append(Published(topic, len(packet), len(unconfirmed), packet_id, *flags))
                action = self.policy(self.seen[-1])
                if action == HANG_UP:
                    return
                if action == WITHHOLD:
                    withheld.add(packet_id)
                elif action != PASS:
                    if action != DROP:
                        unconfirmed.discard(packet_id)
                        near.sendall(b"\x40\x03" + packet_id + bytes([action]))
                    continue
            far.sendall(packet)

    def _relay_down(self, near, far, unconfirmed, withheld):
        for kind, packet, body in packets(far):
            if kind == CONNACK and self.announces:
                properties = body[3:] + self.announces
                packet = bytes([0x20, len(properties) + 3, *body[:2], len(properties)]) + properties
            if kind == PUBACK:
                if body[:2] in withheld:
                    withheld.remove(body[:2])
                    continue
                unconfirmed.discard(body[:2])
            near.sendall(packet)


class Balancer(Gateway):
    """Gives each connection the next of `backends`, round and round.

    None is a healthy one. `(kind, count)` passes packets on, and hangs up in place of the
    count-th of that kind, whichever way it goes.
    """

    def __init__(self, broker, backends):
        self.backends = cycle(backends)
        super().__init__(broker)

    def _join(self, near, far):
        if (fault := next(self.backends)) is None:
            super()._join(near, far)
            return
        for ends in ((near, far), (far, near)):
            threading.Thread(
                target=self._run, args=(_relay_until, *ends, *fault), daemon=True
            ).start()


def _relay_until(source, sink, fatal_kind, count):
    for kind, packet, _ in packets(source):
        count -= kind == fatal_kind
        if not count:
            return
        sink.sendall(packet)


def hanging_up_at(*leaves):
    return lambda published: HANG_UP if published.leaf.startswith(leaves) else PASS


def in_turn(leaf, *actions):
    """These actions for the first publications on one topic."""
    left = iter(actions)
    return lambda published: next(left, PASS) if published.leaf == leaf else PASS
