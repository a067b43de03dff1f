"""The two encodings in which answers are written, remembered and published."""

from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from typing import Any

import msgpack
import orjson

MAX_OUTPUT_BYTES = 127_000  # under 128 KB even with a topic and headers


class Encoding(StrEnum):
    MSGPACK = "msgpack"
    JSON = "json"

    def dump(self, message: object) -> bytes:
        return orjson.dumps(message) if self is Encoding.JSON else pack(message)

    @property
    def dump_function(self) -> Callable[[object], bytes]:
        """`dump`, for a caller that counts nanoseconds."""
        return orjson.dumps if self is Encoding.JSON else pack

    def load(self, encoded: bytes) -> Any:
        """For bytes that this package wrote."""
        return orjson.loads(encoded) if self is Encoding.JSON else unpack(encoded)

    def arrays(self, items: Sequence[bytes]) -> Iterator[bytes]:
        """Encoded items as the fewest arrays that stay within the output limit."""
        start, size = 0, 0
        if sum(map(len, items)) + len(items) > MAX_OUTPUT_BYTES:
            for position, item in enumerate(items):
                size += len(item) + 1
                if size > MAX_OUTPUT_BYTES and position > start:
                    yield self.array(items[start:position])
                    start, size = position, len(item) + 1
        if items:
            yield self.array(items[start:])

    def array(self, items: Sequence[bytes]) -> bytes:
        if self is Encoding.JSON:
            return b"[%b]" % b",".join(items)
        return b"".join([_packer.pack_array_header(len(items)), *items])


_packer = msgpack.Packer()
pack: Callable[[object], bytes] = _packer.pack


def unpack(packed: bytes) -> Any:
    """For bytes that this package wrote."""
    return msgpack.unpackb(packed)


def compact(encoded: bytes) -> bytes:
    """A copy, because orjson's own result holds on to a far larger buffer."""
    return bytes(memoryview(encoded))
