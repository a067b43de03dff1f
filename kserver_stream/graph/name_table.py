"""Numbers distinct names in the order they first appear.

A dict does the same, but at a million names it spends most of a tree's loading time waiting on
memory. This table knows which names come next, and loads their slots ahead.
"""

import numpy as np

from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import Integers, aligned_zeros, view


class NameTable:
    def __init__(self, capacity: int) -> None:
        """Holds up to `capacity` names."""
        self.texts: list[str] = []
        self.mask = (1 << (capacity + capacity // 2 + 1).bit_length()) - 1
        # An empty slot is 0. Any other has a hash's high half above a name's number plus 1.
        self.slots = view(aligned_zeros(self.mask + 1, np.int64))

    def add_all(self, names: list[str]) -> Integers:
        """Each name's number, new or not."""
        result = np.fromiter(map(hash, names), np.int64, len(names))
        self._add_hashed(names, view(result))
        return result

    def _add_hashed(self, names: list[str], codes: memoryview) -> None:
        """Overwrites each hash with the name's number."""
        last = len(names) - 1
        for position in range(last + 1):
            intrinsics.prefetch(self.slots[codes[min(position + 16, last)] & self.mask])
            slot = self._slot(names[position], codes[position])
            if not self.slots[slot]:
                self.texts.append(names[position])
                self.slots[slot] = (codes[position] >> 32 << 32) + len(self.texts)
            codes[position] = self._number_in(slot)

    def find(self, name: str) -> int:
        """The name's number, or -1."""
        return self._number_in(self._slot(name, hash(name)))

    def find_all(self, names: list[object], numbers: memoryview) -> None:
        """Fills `numbers`; -1 stands for anything that is not exactly a name."""
        for position in range(len(numbers)):
            name = names[position]
            numbers[position] = self.find(name) if type(name) is str else -1

    def _slot(self, name: str, code: int) -> int:
        """Where the name is, or would go."""
        slot = code & self.mask
        while self.slots[slot]:
            if self.slots[slot] >> 32 == code >> 32 and self.texts[self._number_in(slot)] == name:
                break
            slot = (slot + 1) & self.mask
        return slot

    def _number_in(self, slot: int) -> int:
        return (self.slots[slot] & 0x7FFF_FFFF) - 1
