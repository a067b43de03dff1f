"""What a search for the cheapest server adds to each one's distance."""

from kserver_stream.native.arrays import zeros


class Penalties:
    """A penalty is the server's loss times the rate. Losses count in units of 2 ** shift."""

    def __init__(self, count: int, shift: int) -> None:
        self.loss = zeros(count + 1)  # a spare, for a fleet with no servers
        self.shift = shift
        self.rate = 0  # in 1024ths
        self.excluded = -1  # a server that is to be passed over
        self.far = 2**61  # more than any distance

    def of(self, server: int) -> int:
        if server == self.excluded:
            return self.far
        return min(self.loss[server] * self.rate >> 10, self.far >> self.shift) << self.shift
