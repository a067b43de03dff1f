import json

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.dispatch.messages.inputs import Refused, read_command, read_requests
from kserver_stream.errors import ERROR_CODES
from kserver_stream.formats.wire.payloads import decode_or_refusal
from tests.support.payloads import HOSTILE

KEYS = st.sampled_from(["id", "node", "command", "server", "time"])
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.text()
    | st.just("add"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS | st.integers(0, 3), inner),
    max_leaves=8,
)
MESSAGES = VALUES.map(msgpack.packb) | VALUES.map(lambda value: json.dumps(value).encode())
EDITS = st.lists(
    st.tuples(st.integers(0, 60), st.integers(0, 2), st.binary(max_size=2)), max_size=3
)


def decode_requests(payload):
    return read_requests(decode_or_refusal(payload))


def decode_command(payload):
    return read_command(decode_or_refusal(payload))


def check_outcome(payload):
    """Whatever comes out is named, and can be published in both encodings."""
    requests, _ = decode_requests(payload)
    assert requests
    for outcome in [*requests, decode_command(payload)]:
        if isinstance(outcome, Refused):
            assert outcome.error in ERROR_CODES
            assert 0 < len(outcome.message) < 1000
        assert type(outcome[0]) in (str, int, type(None))
        for encoding in Encoding:
            assert encoding.dump([part for part in outcome if not isinstance(part, tuple)])
    assert all(type(request[1]) is str for request in requests)


@settings(max_examples=500)
@given(st.binary(max_size=40))
def test_arbitrary_bytes_give_requests_or_a_named_refusal(payload):
    check_outcome(payload)


@settings(max_examples=700)
@given(MESSAGES, EDITS)
def test_mutated_messages_give_requests_or_a_named_refusal(payload, edits):
    for at, removed, added in edits:
        payload = payload[:at] + added + payload[at + removed :]
    check_outcome(payload)


@pytest.mark.parametrize("name", HOSTILE)
def test_hostile_payloads(name):
    payload, code = HOSTILE[name]
    check_outcome(payload)
    (outcome,), _ = decode_requests(payload)
    assert getattr(outcome, "error", "unknown_node") == code


@pytest.mark.parametrize(
    ("payload", "node"),
    [
        (b"7", "7"),
        (b"007\r\n", "007"),
        (b"1e5", "1e5"),
        (b"null", "null"),
        ("Αθήνα".encode(), "Αθήνα"),
        ("\u0700a".encode(), "\u0700a"),  # starts with MessagePack's byte for an array
        (b'"b"', "b"),
        (b"b\0", "b"),
        (b'{"node": "b"}\r\n\0\0\0', "b"),
        (msgpack.packb({"node": "b"}) + bytes(300), "b"),
        (msgpack.packb(256), "256"),  # its own last byte is a NUL
        (b'\xef\xbb\xbf {"node": 17.0}', "17"),
        (b'{"node": "b", "time": NaN}', "b"),
        (msgpack.packb("b"), "b"),
        (msgpack.packb(130), "130"),
        (msgpack.packb({"node": 17, 5: b"\xff"}), "17"),
    ],
)
def test_the_encoding_is_told_by_content(payload, node):
    assert decode_requests(payload) == ([(None, node)], False)


def test_the_limits_themselves_are_allowed():
    assert (
        decode_requests(msgpack.packb([{"id": "é" * 128, "node": "b"}] * 3000))[0][0][0]
        == "é" * 128
    )
    assert decode_requests(msgpack.packb([{"node": "b"}] * 10_000)) == (
        [(None, "b")] * 10_000,
        True,
    )
