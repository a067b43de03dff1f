import pytest
from hypothesis import given
from hypothesis import strategies as st

from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.formats.wire.shortened_payloads import split_array, without_half_the_message

ITEMS = st.lists(st.text(max_size=40) | st.floats(0, 1e9), min_size=1, max_size=40)


@given(st.sampled_from(Encoding), ITEMS, st.integers(-10, 300))
def test_the_parts_of_an_array_fit_and_hold_all_of_it_in_order(encoding, items, room):
    parts = split_array(encoding, encoding.dump(items), room)
    assert [item for part in parts for item in encoding.load(part)] == items
    assert all(len(part) <= room or len(encoding.load(part)) == 1 for part in parts)


@pytest.mark.parametrize("encoding", Encoding)
def test_an_error_shrinks_until_only_its_id_and_code_are_left(encoding):
    payload = encoding.dump({"id": 1, "error": "unknown_node", "message": "é" * 100})
    for _ in range(7):
        payload = without_half_the_message(encoding, payload)
    assert encoding.load(payload) == {"id": 1, "error": "unknown_node", "message": "…"}
    assert without_half_the_message(encoding, payload) is None
