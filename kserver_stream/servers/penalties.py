"""What a search for the cheapest server adds to each one's distance."""

from kserver_stream.native.arrays import zeros


class Penalties:
    """A toll is the server's stake times the rate. Stakes count in units of 2 ** shift."""

    def __init__(self, count: int, shift: int) -> None:
        self.stake = zeros(count)
        self.shift = shift
        self.rate = 0  # in 1024ths
        self.barred = -1  # a server that is to be passed over
        self.far = 2**61  # more than any distance

    def of(self, server: int) -> int:
        if server == self.barred:
            return self.far
        return min(self.stake[server] * self.rate >> 10, self.far >> self.shift) << self.shift
