"""The Hungarian method for the assignment problem, by shortest augmenting paths.

It matches as many rows as it can, and among such matchings finds one of the least cost. Each row
may also take a dummy column, which costs more than all real pairs together and means no match.
O(rows² * (rows + columns)), in integers, so equal inputs give equal answers on any machine.
"""

from kserver_stream.native.arrays import zeros

FORBIDDEN = 2**57  # the cost of a pair that may not be matched
_UNMATCHED = 2**56
_UNSEEN = 2**62


class Hungarian:
    def __init__(self) -> None:
        self.rows = self.columns = 0
        self._allocate(16)

    def begin(self, rows: int, columns: int) -> None:
        """Then fill `costs` row by row. Needs rows * |cost| < 2**55 for all but the forbidden."""
        self.rows, self.columns = rows, columns
        if rows + columns >= self._capacity:
            self._allocate(2 * (rows + columns))

    def solve(self) -> None:
        """Afterward `column_of` has each row's column, or -1."""
        width = self.rows + self.columns
        for column in range(width + 1):
            self._row_in[column], self._column_price[column] = -1, 0
        for row in range(self.rows):
            self._row_price[row], self.column_of[row] = 0, -1
            self._augment(row, width)
        for column in range(self.columns):
            if self._row_in[column] >= 0:
                self.column_of[self._row_in[column]] = column

    def _augment(self, new_row: int, width: int) -> None:
        """Dijkstra's search on reduced costs. It starts from the extra column `width`."""
        for column in range(width + 1):
            self._slack[column], self._is_reached[column] = _UNSEEN, 0
        self._row_in[width], last = new_row, width
        while self._row_in[last] >= 0:
            self._is_reached[last] = 1
            row, step, nearest = self._row_in[last], _UNSEEN, 0
            for column in range(width):
                if not self._is_reached[column]:
                    cost = _UNMATCHED
                    if column < self.columns:
                        cost = self.costs[row * self.columns + column]
                    cost -= self._row_price[row] + self._column_price[column]
                    if cost < self._slack[column]:
                        self._slack[column], self._before[column] = cost, last
                    if self._slack[column] < step:
                        step, nearest = self._slack[column], column
            self._row_price[new_row] += step
            for column in range(width):
                if self._is_reached[column]:
                    self._row_price[self._row_in[column]] += step
                    self._column_price[column] -= step
                else:
                    self._slack[column] -= step
            last = nearest
        while last != width:
            self._row_in[last] = self._row_in[self._before[last]]
            last = self._before[last]

    def _allocate(self, capacity: int) -> None:
        self._capacity = capacity
        self.costs = zeros(capacity * capacity // 4)
        self.column_of = zeros(capacity)
        self._row_in = zeros(capacity)
        self._row_price = zeros(capacity)
        self._column_price = zeros(capacity)
        self._slack = zeros(capacity)
        self._before = zeros(capacity)
        self._is_reached = zeros(capacity)
