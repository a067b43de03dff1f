"""The last so many keys, each in a numbered place that the next takes over when it is forgotten.

A dict does the same, but to find and to forget a key it must read the old keys themselves, and
waiting on memory for those took a fifth of a replay. This table reads only their hashes.
"""

import numpy as np

from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import aligned_zeros, view, zeros


class KeyRing:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.keys: list[object] = []
        self.latest = -1
        self.codes = zeros(0)  # by place
        self._grow(16)

    def find(self, key: object) -> int:
        """Its latest place, or -1."""
        return (self.slots[self._slot(key, _code(key))] & 0x7FFF_FFFF) - 1

    def add(self, key: object) -> int:
        """Returns its place, which is either new, or that of the oldest key."""
        place = self.latest = (self.latest + 1) % self.capacity
        if place < len(self.keys):
            self._forget(place)
            self.keys[place] = key
        else:
            if place == len(self.codes):
                self._grow(2 * place)
            self.keys.append(key)
        self.codes[place] = _code(key)
        self._enter(place)
        soon = self.soon_forgotten()
        intrinsics.prefetch(self.slots[self.codes[soon] & self.mask])
        intrinsics.prefetch_item(self.keys, soon)
        return place

    def expect(self, key: object) -> None:
        """Starts loading what finding this key will read."""
        intrinsics.prefetch(self.slots[_code(key) & self.mask])

    def soon_forgotten(self) -> int:
        """A place whose objects are worth loading now: freeing one must write to it."""
        return min(self.latest + 4, len(self.keys) - 1)

    def _grow(self, places: int) -> None:
        self.codes = view(np.resize(self.codes, places))
        # An empty slot is 0. Any other has a key's code above its place plus 1.
        self.slots = view(aligned_zeros(2 * places, np.int64))
        self.mask = 2 * places - 1
        for place in range(len(self.keys)):
            self._enter(place)

    def _enter(self, place: int) -> None:
        code = self.codes[place]
        self.slots[self._slot(self.keys[place], code)] = (code << 32) + place + 1

    def _slot(self, key: object, code: int) -> int:
        """Where the key is, or would go."""
        slot = code & self.mask
        while found := self.slots[slot]:
            if found >> 32 == code and self.keys[(found & 0x7FFF_FFFF) - 1] == key:
                break
            slot = (slot + 1) & self.mask
        return slot

    def _forget(self, place: int) -> None:
        """Later slots move back into the gap, so that no search ends there too soon."""
        gap = self.codes[place] & self.mask
        while self.slots[gap] & 0x7FFF_FFFF != place + 1:
            if not self.slots[gap]:  # its key came again, and has a later place
                return
            gap = (gap + 1) & self.mask
        slot = (gap + 1) & self.mask
        while found := self.slots[slot]:
            if (slot - (found >> 32)) & self.mask >= (slot - gap) & self.mask:
                self.slots[gap], gap = found, slot
            slot = (slot + 1) & self.mask
        self.slots[gap] = 0


def _code(key: object) -> int:
    """31 bits. The product scatters integers, which are their own hashes."""
    code = hash(key)
    return ((code ^ code >> 31) & 0x7FFF_FFFF) * 0x61C8_8647 >> 12 & 0x7FFF_FFFF
