"""A growing buffer, into which a message is written piece by piece."""

from kserver_stream.native import text


class ByteBuffer:
    def __init__(self) -> None:
        self.buffer = bytearray()
        self.size = self.capacity = 0
        self._resize(1024)

    def put(self, piece: bytes) -> None:
        at = self._claim(len(piece))
        text.copy_into(self.space, at, piece)

    def put_plain(self, letters: str) -> bool:
        """Returns False, having written rubbish, unless it is ASCII that JSON does not escape."""
        at = self._claim(len(letters))
        for letter in letters:
            code = ord(letter)
            if not 32 <= code < 127 or code == 34 or code == 92:
                return False
            self.space[at] = code
            at += 1
        return True

    def put_decimal(self, number: int) -> None:
        """Needs a number that is not negative."""
        digits, rest, least = 1, number // 10, 1
        while least <= rest:
            digits, least = digits + 1, least * 10
        at = self._claim(digits)
        for position in range(digits - 1, -1, -1):
            self.space[at + position] = 48 + number % 10
            number //= 10

    def put_marked(self, mark: int, number: int, width: int) -> None:
        """One byte, and then the number in so many more, the highest first."""
        at = self._claim(1 + width)
        self.space[at] = mark
        for position in range(width, 0, -1):
            self.space[at + position] = number & 255
            number >>= 8

    def take(self) -> bytes:
        """What has been written. The buffer is then empty."""
        size, self.size = self.size, 0
        return b"" + self.space[:size]  # compiled, the slice is bytes already, and this is free

    def _claim(self, count: int) -> int:
        if self.size + count > self.capacity:
            self._resize(2 * (self.size + count))
        self.size += count
        return self.size - count

    def _resize(self, capacity: int) -> None:
        self.buffer += bytes(capacity - self.capacity)
        self.capacity = capacity
        self.space = self.buffer  # compiled, a pointer to its bytes
