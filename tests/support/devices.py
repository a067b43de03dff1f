"""A plain paho client, which shares no code with the service."""

import json
import socket
import threading
import uuid
from collections import defaultdict

import msgpack
from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from tests.support.processes import PATIENCE, until

OUTPUTS = ("assignments", "errors", "positions", "status", "control/result")


def decoded(payload):
    if not payload:
        return None
    return json.loads(payload) if payload[:1] in b"[{" else msgpack.unpackb(payload)


def replying_to(topic, correlation=b"\x00\xff"):
    properties = Properties(PacketTypes.PUBLISH)
    properties.ResponseTopic, properties.CorrelationData = topic, correlation
    return properties


class Device:
    """Topics without a leading slash are under the fleet's base."""

    def __init__(
        self, port, fleet="default", topics=OUTPUTS, login=None, mqtt5=False, durable=False
    ):
        self.base = f"kserver/{fleet}/"
        self.raw = defaultdict(list)
        self.messages = defaultdict(list)
        self.client = paho.Client(
            paho.CallbackAPIVersion.VERSION2,
            uuid.uuid4().hex[:20],
            clean_session=None if mqtt5 else not durable,
            protocol=paho.MQTTv5 if mqtt5 else paho.MQTTv311,
        )
        self.subscribed = threading.Event()
        wanted = [(self.topic(topic), 1) for topic in topics]
        self.client.on_connect = lambda client, *_: self._on_connect(wanted)
        self.client.on_subscribe = lambda *arguments: self._on_subscribe(wanted, arguments[3])
        self.client.on_message = self._on_message
        self.client.max_inflight_messages_set(0)
        self.client.reconnect_delay_set(0.1, 0.2)
        if login:
            self.client.username_pw_set(*login)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        assert self.subscribed.wait(PATIENCE)

    def topic(self, name):
        return name[1:] if name.startswith("/") else self.base + name

    def publish(self, message, topic="requests", qos=1, **options):
        payload = message if isinstance(message, bytes) else json.dumps(message)
        return self.client.publish(self.topic(topic), payload, qos, **options)

    def heard(self, topic, count=1):
        """Waits for so many messages, and returns all."""
        until(lambda: len(self.messages[topic]) >= count)
        return self.messages[topic]

    def last(self, topic):
        """An empty mapping while nothing has come, or the topic is cleared."""
        return (self.messages[topic] and self.messages[topic][-1]) or {}

    def ask(self, message, topic="requests", answers="assignments", **options):
        before = len(self.messages[answers])
        self.publish(message, topic, **options)
        return self.heard(answers, before + 1)[before]

    def assignments(self, count):
        """Waits until so many ids are answered, alone or in arrays, and returns the answers."""

        def first_answers():
            found = {}
            for message in [*self.messages["assignments"]]:
                for answer in message if isinstance(message, list) else [message]:
                    assert found.setdefault(answer["id"], answer) == answer
            return len(found) >= count and [*found.values()]

        return until(first_answers)

    def command(self, command, server, **fields):
        return self.ask(
            {"command": command, "server": server, **fields}, "control", "control/result"
        )

    def wait_for_state(self, state):
        until(lambda: self.last("status").get("state") == state)

    def kill(self):
        self.client.disconnect()
        self.client.loop_stop()

    def _on_connect(self, wanted):
        self.client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.client.subscribe(wanted) if wanted else self.subscribed.set()

    def _on_subscribe(self, wanted, verdicts):
        if any(verdict.is_failure for verdict in verdicts):  # a cluster does, while it elects
            self.client.subscribe(wanted)
        else:
            self.subscribed.set()

    def _on_message(self, _client, _data, message):
        name = message.topic.removeprefix(self.base)
        self.raw[name].append(message)
        self.messages[name].append(decoded(message.payload))
