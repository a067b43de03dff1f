"""Sends and fetches large values in pieces, so that no statement outlasts the heartbeat's timeout.

Each answer shows both ends that the other is alive. Pieces start small and grow while they are
quick, so on a fast network nearly every value soon goes whole.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

_SLOWEST_BYTES_PER_SECOND = 16 << 10
_LARGEST_PIECE = 8 << 20
_COLUMNS = {  # the first one tells a table's rows apart
    "network": "checksum, data",
    "snapshots": "entry, checksum, data",
    "commits": "last_entry, ids, ids_so_far, time, checksum, data, published",
}


class Pieces:
    def __init__(self, run: Callable[..., list[Any]], timeout: float) -> None:
        self._run = run
        self._timeout = timeout
        self._smallest = self.size = min(round(_SLOWEST_BYTES_PER_SECOND * timeout), _LARGEST_PIECE)

    def insert(self, table: str, row: tuple[object, ...], data: bytes) -> None:
        """Needs a transaction, within which the pieces wait as snapshots with negative numbers."""
        sent = 0
        while piece := data[sent : sent + self.size]:
            with self._measured():
                self._run("INSERT INTO {}snapshots VALUES (?, 0, ?)", -1 - sent, piece)
            sent += len(piece)
        joined = "(SELECT string_agg(data, '' ORDER BY entry DESC) FROM pieces)"
        marks = ", ".join(joined if value is data else "?" for value in row)
        self._run(
            "WITH pieces AS (DELETE FROM {}snapshots WHERE entry < 0 RETURNING entry, data) "
            f"INSERT INTO {{}}{table} VALUES ({marks})",
            *(value for value in row if value is not data),
        )

    def first_rows(self, table: str, clause: str, *values: object) -> list[Any]:
        """As many as fit into one piece, and at least one. The clause must sort by the key."""
        columns = _COLUMNS[table]
        key, place = columns.split(",")[0], columns.split(", ").index("data")
        outline = columns.replace("data", "length(data)")
        rows = self._run(f"SELECT {outline} FROM {{}}{table} {clause}", *values)
        if not rows:
            return []
        fitting = sum(total <= self.size for total in accumulate(row[place] for row in rows))
        if fitting:
            query = f"SELECT * FROM {{}}{table} WHERE {key} = ANY(?::bigint[]) ORDER BY 1"
            with self._measured(is_full=fitting < len(rows)):
                return self._run(query, [row[0] for row in rows[:fitting]])
        row, data = rows[0], bytearray()
        query = f"SELECT substr(data, ?, ?) FROM {{}}{table} WHERE {key} = ?"
        while len(data) < row[place]:
            with self._measured():
                data += self._run(query, len(data) + 1, self.size, row[0])[0][0]
        return [(*row[:place], bytes(data), *row[place + 1 :])]

    @contextmanager
    def _measured(self, is_full: bool = True) -> Iterator[None]:
        started = time.monotonic()
        yield
        share = (time.monotonic() - started) / self._timeout
        if share > 1 / 4:
            self.size = max(self.size // 2, self._smallest)
        elif share < 1 / 16 and is_full:
            self.size = min(self.size * 2, _LARGEST_PIECE)
