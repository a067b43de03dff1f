"""A server gets no job before its shift starts, or after it ends. It finishes the one it has."""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.job_and_server import Server
from kserver_stream.dispatch.jobs.microseconds import spell_moment, to_moment
from kserver_stream.dispatch.jobs.servers.roster import Roster
from kserver_stream.dispatch.jobs.timetable import Timetable
from kserver_stream.dispatch.messages.fields import Fields, read_time
from kserver_stream.errors import bad_payload

SHIFT_KEYS = ("shift_start", "shift_end")


def read_shift(item: Fields) -> Message:
    """The keys that it gives, in seconds. A null stays, since it lifts that end of a shift."""
    shift = {
        key: None if item[key] is None else read_time(item, key)
        for key in SHIFT_KEYS
        if key in item
    }
    _check_order(*(_moment(shift.get(key)) for key in SHIFT_KEYS))
    return shift


class Shifts:
    def __init__(self, roster: Roster) -> None:
        self.timetable = Timetable()  # when each server's shift next starts or ends
        self._roster = roster

    def change(self, server: Server, shift: Message, now: int) -> None:
        """A key that is left out stays as it is, unless the old shift is over."""
        is_over = server.shift_end is not None and server.shift_end < now
        start, end = (None, None) if is_over else (server.shift_start, server.shift_end)
        start = _moment(shift["shift_start"]) if "shift_start" in shift else start
        end = _moment(shift["shift_end"]) if "shift_end" in shift else end
        _check_order(start, end)
        server.shift_start, server.shift_end = start, end
        self.follow(server, now)

    def follow(self, server: Server, now: int) -> None:
        """Puts the server on or off shift, and notes when that next changes."""
        start, end = server.shift_start, server.shift_end
        self.timetable.drop(server.rank)
        if start is not None and now < start:
            self.timetable.put(start, server.rank, server)
            is_off_shift = True
        elif not (is_off_shift := end is not None and now > end) and end is not None:
            self.timetable.put(end + 1, server.rank, server)
        server.is_off_shift = is_off_shift
        self._roster.update(server)


def _moment(seconds: float | None) -> int | None:
    return None if seconds is None else to_moment(seconds)


def _check_order(start: int | None, end: int | None) -> None:
    if start is not None and end is not None and end < start:
        raise bad_payload(
            f"the shift ends at {spell_moment(end)}, before it starts at {spell_moment(start)}"
        )
