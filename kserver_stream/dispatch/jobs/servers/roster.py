"""Who is free, busy or not working, and where. It keeps the fleet in step with that.

The policy is told that a server is busy only when it must choose meanwhile, and is told the
server's place only when it is freed. So if each job ends where it began, and before the next
comes, the policy sees exactly what it would see without jobs.
"""

from collections.abc import Iterable
from itertools import count

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.job_and_server import Job, Server, Skills
from kserver_stream.dispatch.jobs.matching.nearest_index import NearestIndex, index_factory
from kserver_stream.errors import RefusalError, quote


class Roster:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.servers: dict[str, Server] = {}
        self.free: dict[str, Server] = {}
        self.not_working: set[str] = set()
        self.busy_but_listed: dict[str, Server] = {}  # the policy has not been told
        # Since the last matching, and whether each has become free.
        self.changed: dict[Server, bool] = {}
        self._ranks = count()
        self._new_index = index_factory(fleet, toward_origin=True)
        self._free_by_skills: dict[Skills, NearestIndex] = {}

    def find(self, name: str) -> Server:
        if name not in self.servers:
            raise RefusalError("unknown_server", f"unknown server {quote(name)}")
        return self.servers[name]

    def new_server(self, name: str, node: str, skills: Iterable[str]) -> Server:
        """For one that the fleet has. It counts once it is enrolled."""
        server = Server(name, next(self._ranks), frozenset(skills), node)
        server.is_paused_by_operator = self.fleet.is_paused(name)
        return server

    def enrol(self, server: Server) -> None:
        self.servers[server.name] = server
        self.update(server)

    def update(self, server: Server) -> None:
        """After a change to whether it is paused, on a break, offline or off shift."""
        name, was_free = server.name, self._withdraw(server)
        (self.fleet.pause if server.is_paused else self.fleet.resume)(name)
        if server.is_offline or server.is_off_shift:
            self.busy_but_listed.pop(name, None)
            self.fleet.set_busy(name, True)
        elif server.job is None:
            self.fleet.set_busy(name, False)
        if server.is_working():
            self.not_working.discard(name)
        else:
            self.not_working.add(name)
        self._offer(server, was_free)

    def remove(self, server: Server) -> None:
        """Needs one that has no job, and is not working."""
        self.not_working.remove(server.name)
        del self.servers[server.name]
        self.fleet.remove(server.name)

    def locate(self, server: Server, node: str, now: int) -> None:
        was_free = self._withdraw(server)
        if server.job is not None:
            server.has_reported = True
        elif node != server.node:
            self.fleet.move(server.name, node)
        server.node, server.located_at = node, now
        self._offer(server, was_free)

    def nearest_with(self, skills: Skills, node: str) -> Server | None:
        """Of the free servers."""
        number = self.fleet.tree.number(node)
        groups = self._free_by_skills.items()
        offers = [index.best(number) for own, index in groups if skills <= own]
        best = min(filter(None, offers), default=None)
        return None if best is None else best[2]

    def send(self, job: Job, server: Server | None) -> Message:
        """Gives the job to this free server, or to the policy's choice. Returns the assignment."""
        travelled = self.fleet.total_units
        if server is None:
            for name in self.busy_but_listed:
                self.fleet.set_busy(name, True)
            self.busy_but_listed.clear()
            assignment = self.fleet.assign(job.node, job.id)
            server = self.servers[assignment["server"]]
        else:
            assignment = self.fleet.send(server.name, job.node, job.id)
        self.busy_but_listed[server.name] = server
        job.approach = self.fleet.total_units - travelled
        self._pair(job, server)
        return assignment

    def give_back(self, job: Job, server: Server) -> None:
        """To a server that has no job, and has reached this one by itself. No travel is counted."""
        self.fleet.set_busy(server.name, True)
        self.fleet.move(server.name, job.node)
        job.approach = 0
        self._pair(job, server)
        self._offer(server, was_free=False)

    def relieve(self, server: Server, job: Job, node: str, now: int) -> None:
        """Takes its job from the server, which is at this node."""
        if node != job.node:
            self.fleet.move(server.name, node)
        is_listed = self.busy_but_listed.pop(server.name, None) is not None
        if not (is_listed or server.is_offline or server.is_off_shift):
            self.fleet.set_busy(server.name, False)
        server.node, server.located_at, server.job, job.server = node, now, None, None
        self._offer(server, was_free=False)

    def _pair(self, job: Job, server: Server) -> None:
        self._withdraw(server)
        job.server, server.job, server.target = server, job, None
        server.origin, server.has_reported = server.node, False

    def _offer(self, server: Server, was_free: bool) -> None:
        self.changed[server] = not was_free or self.changed.get(server, False)
        if server.is_free():
            self.free[server.name] = server
            if server.skills:
                if server.skills not in self._free_by_skills:
                    self._free_by_skills[server.skills] = self._new_index()
                node = self.fleet.tree.number(server.node)
                self._free_by_skills[server.skills].add(node, (0, server.rank, server))

    def _withdraw(self, server: Server) -> bool:
        """Returns whether it was free."""
        if self.free.pop(server.name, None) is None:
            return False
        if server.skills:
            index = self._free_by_skills[server.skills]
            index.remove(self.fleet.tree.number(server.node), (0, server.rank, server))
            if index.is_empty():
                del self._free_by_skills[server.skills]
        return True
