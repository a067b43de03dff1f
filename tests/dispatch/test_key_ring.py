import random

import pytest

from kserver_stream.dispatch.repeats.key_ring import KeyRing


@pytest.mark.parametrize("capacity", [1, 2, 16, 17, 200])
def test_it_finds_exactly_the_last_keys_at_their_latest_places(capacity):
    rng = random.Random(capacity)
    numbers = range(-capacity, 2 * capacity)
    keys = [*numbers, *map(str, numbers), *zip(numbers), *(n + 2**61 - 1 for n in numbers)]
    ring, at_place = KeyRing(capacity), {}
    for step in range(3000):
        key = rng.choice(keys)
        at_place.pop(step % capacity, None)
        at_place[step % capacity] = key
        assert ring.add(key) == step % capacity
        places = {key: place for place, key in at_place.items()}
        for key in [*rng.choices(keys, k=3), rng.choice([*places])]:
            assert ring.find(key) == places.get(key, -1)
