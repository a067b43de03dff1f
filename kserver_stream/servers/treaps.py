"""Balanced search trees of servers, ordered by (key, server). A server is in at most one.

A tree is known by its root, or -1 when empty. Operations are O(log k) expected. A server's key
must not change while it shares a tree with another.
"""

import numpy as np

from kserver_stream.native.arrays import view, zeros


class Treaps:
    def __init__(self, keys: memoryview) -> None:
        count = len(keys)
        self.key = keys
        # Priorities shape the trees, never the answers.
        self.priority = view(np.random.default_rng(0).permutation(count).astype(np.int32))
        # A server's left child is at 2 * server, its right child next to that.
        self.links = view(np.full(2 * count + 1, -1, np.int32))
        self.root_link = 2 * count
        # The servers whose subtrees the last change altered, ancestors first.
        self.changed = zeros(count, np.int32)
        self.changed_count = 0

    def _precedes(self, first: int, second: int) -> bool:
        if self.key[first] == self.key[second]:
            return first < second
        return self.key[first] < self.key[second]

    def _visit(self, server: int) -> None:
        self.changed[self.changed_count] = server
        self.changed_count += 1

    def insert(self, root: int, server: int) -> int:
        """Returns the new root."""
        self.changed_count = 0
        link = self.root_link
        self.links[link] = root
        at = root
        while at >= 0 and self.priority[at] > self.priority[server]:
            self._visit(at)
            link = 2 * at + self._precedes(at, server)
            at = self.links[link]
        self.links[link] = server
        self._visit(server)
        smaller = 2 * server
        larger = 2 * server + 1
        while at >= 0:  # split what was here between the server's two sides
            self._visit(at)
            if self._precedes(at, server):
                self.links[smaller] = at
                smaller = 2 * at + 1
                at = self.links[smaller]
            else:
                self.links[larger] = at
                larger = 2 * at
                at = self.links[larger]
        self.links[smaller] = -1
        self.links[larger] = -1
        return self.links[self.root_link]

    def remove(self, root: int, server: int) -> int:
        """Returns the new root. Needs the server to be in this tree."""
        self.changed_count = 0
        link = self.root_link
        self.links[link] = root
        at = root
        while at != server:
            self._visit(at)
            link = 2 * at + self._precedes(at, server)
            at = self.links[link]
        left = self.links[2 * server]
        right = self.links[2 * server + 1]
        self.links[2 * server] = -1
        self.links[2 * server + 1] = -1
        while left >= 0 and right >= 0:  # zip the server's two sides together
            if self.priority[left] > self.priority[right]:
                self._visit(left)
                self.links[link] = left
                link = 2 * left + 1
                left = self.links[link]
            else:
                self._visit(right)
                self.links[link] = right
                link = 2 * right
                right = self.links[link]
        self.links[link] = max(left, right)
        return self.links[self.root_link]

    def first(self, root: int) -> int:
        """The first server with the least key. Needs a non-empty tree."""
        while self.links[2 * root] >= 0:
            root = self.links[2 * root]
        return root

    def first_with_greatest_key(self, root: int) -> int:
        """Needs a non-empty tree."""
        best = root
        while self.links[2 * best + 1] >= 0:
            best = self.links[2 * best + 1]
        at = root
        while at >= 0:
            if self.key[at] == self.key[best]:
                best = at
                at = self.links[2 * at]
            else:
                at = self.links[2 * at + 1]
        return best
