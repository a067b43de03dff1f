"""A simulated vehicle's way along a shortest route."""

from kserver_stream.dispatch.jobs.tracker import JobTracker


class Drive:
    """The route is found only once it is asked where the vehicle is. Time must not run back."""

    def __init__(
        self, tracker: JobTracker, origin: str, end: str, units: int, start: int, pace: float
    ) -> None:
        """It takes `pace` times as long as the dispatcher assumes."""
        self._tracker, self._pace = tracker, pace
        self.origin, self.end, self.units = origin, end, units
        self.start = start
        self.arrival = self._time_after(units)
        self._nodes: list[int] = []
        # The edge in hand leads to the node in this position. When is it at each end?
        self._position = 0
        self._units_ahead = 0
        self._left_at = self._reaches_at = start

    def last_passed(self, time: int) -> str:
        if time >= self.arrival:
            return self.end
        self._advance(time + 1)
        return self._name(max(self._position - 1, 0))

    def nearest(self, time: int) -> str:
        """As a vehicle's coordinates would be snapped."""
        if time >= self.arrival:
            return self.end
        self._advance(time)
        is_past_halfway = time - self._left_at > self._reaches_at - time
        return self._name(max(self._position - (not is_past_halfway), 0))

    def cut_short(self, time: int) -> int:
        """It ends with the edge that it is on. Returns the units that are saved."""
        if time >= self.arrival:
            return 0
        self._advance(time)
        position, units, arrival = self._position, self._units_ahead, self._reaches_at
        if position and self._left_at == time:
            position, arrival = position - 1, time
            units -= self._length(self._nodes[position], self._nodes[position + 1])
        saved = self.units - units
        self.end, self.units, self.arrival = self._name(position), units, arrival
        return saved

    def _advance(self, time: int) -> None:
        """To the first node that it reaches at this time or later."""
        if not self._nodes:
            self._numbers = self._tracker.graph.node_numbers
            origin, end = self._numbers.number(self.origin), self._numbers.number(self.end)
            self._nodes = self._tracker.router.route(origin, end)
        while self._reaches_at < time:
            position = self._position = self._position + 1
            self._units_ahead += self._length(self._nodes[position - 1], self._nodes[position])
            self._left_at, self._reaches_at = self._reaches_at, self._time_after(self._units_ahead)

    def _length(self, tail: int, head: int) -> int:
        router = self._tracker.router
        if router.is_tree:
            return router.distance(tail, head)
        arc = router.forward.first[tail]  # a label for each node would cost far more
        while router.forward.head[arc] != head:
            arc += 1
        return router.forward.units[arc]

    def _time_after(self, units: int) -> int:
        span = self._tracker.settings.driving_time(units)
        return self.start + (span if self._pace == 1 else round(span * self._pace))

    def _name(self, position: int) -> str:
        return self._numbers.name(self._nodes[position])
