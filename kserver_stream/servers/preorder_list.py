"""Servers in preorder of their points, which is by (node, depth). Equal ones come in any order.

Added servers gather behind the others, in sorted runs whose lengths are the bits of their number.
So the adding pays for their sorting, and `settle` takes them in with no more than O(k).
"""

from kserver_stream.native.arrays import zeros


class PreorderList:
    def __init__(self, node: memoryview, depth: memoryview) -> None:
        self.node = node
        self.depth = depth
        self.order = zeros(len(node))
        self.size = 0
        self.unsettled = 0
        self.left_run = zeros(len(node))

    def precedes(self, first: int, second: int) -> bool:
        if self.node[first] == self.node[second]:
            return self.depth[first] < self.depth[second]
        return self.node[first] < self.node[second]

    def add(self, server: int) -> None:
        """O(log k) amortized. The server must keep its point until the next `settle`."""
        self.order[self.size] = server
        self.size += 1
        self.unsettled += 1
        width = 1
        while not self.unsettled & width:
            self.merge(self.size - 2 * width, self.size - width, self.size)
            width *= 2

    def settle(self) -> None:
        """O(k), because each run is longer than all that follow it. O(1) if none was added."""
        middle = self.size
        while self.unsettled:
            width = self.unsettled & -self.unsettled
            self.merge(middle - width, middle, self.size)
            middle -= width
            self.unsettled -= width
        self.merge(0, middle, self.size)

    def insert(self, server: int) -> int:
        """Returns its position. O(k). Needs all to be settled, and none of them inside an edge."""
        found, order = self.count_up_to(self.node[server]), self.order
        for position in range(self.size, found, -1):
            order[position] = order[position - 1]
        order[found] = server
        self.size += 1
        return found

    def remove(self, server: int) -> int:
        """Returns the position that it had. O(k). Needs the server to be here."""
        self.settle()
        found = self.count_up_to(self.node[server]) - 1
        while self.order[found] != server:
            found -= 1
        size = self.size - 1
        for position in range(found, size):
            self.order[position] = self.order[position + 1]
        self.size = size
        return found

    def count_up_to(self, node: int) -> int:
        """How many stand at this node or an earlier one. O(log k). Needs all to be settled."""
        count = 0
        unknown = self.size
        while unknown:
            half = unknown >> 1
            count += (unknown - half) * (self.node[self.order[count + half]] <= node)
            unknown = half
        return count

    def sort(self) -> None:
        """After any moves. A merge sort, because the order is nearly right and most merges skip."""
        width = 1
        while width < self.size:
            middle = width
            while middle < self.size:
                self.merge(middle - width, middle, min(middle + width, self.size))
                middle += 2 * width
            width *= 2

    def merge(self, start: int, middle: int, stop: int) -> None:
        """Joins two sorted runs, either of which may be empty. O(stop - start)."""
        if start < middle < stop and self.precedes(self.order[middle], self.order[middle - 1]):
            self._interleave(start, middle, stop)

    def _interleave(self, start: int, middle: int, stop: int) -> None:
        for position in range(start, middle):
            self.left_run[position] = self.order[position]
        left = start
        right = middle
        while left < middle:
            target = left + right - middle
            if right < stop and self.precedes(self.order[right], self.left_run[left]):
                self.order[target] = self.order[right]
                right += 1
            else:
                self.order[target] = self.left_run[left]
                left += 1
