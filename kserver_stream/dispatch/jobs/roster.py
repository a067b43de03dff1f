"""Who is free, busy or paused, and where. It keeps the fleet in step with that.

A busy server leaves the policy's crews only when the policy must choose while it is busy, and its
reports reach the fleet only when it is freed. So if each job ends where it began, and before the
next comes, the policy sees exactly what it would see without jobs.
"""

from collections.abc import Iterable
from itertools import count

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.nearest_index import NearestIndex, index_factory
from kserver_stream.dispatch.jobs.records import Job, Server, Skills
from kserver_stream.errors import RefusalError, quote


class Roster:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.servers: dict[str, Server] = {}
        self.free: dict[str, Server] = {}
        self.busy_but_listed: dict[str, Server] = {}
        self._ranks = count()
        self._new_index = index_factory(fleet, toward_origin=True)
        self._free_by_skills: dict[Skills, NearestIndex] = {}

    @property
    def working(self) -> int:
        """How many servers are not paused."""
        return len(self.servers) - len(self.fleet.paused)

    def find(self, name: str) -> Server:
        if name not in self.servers:
            raise RefusalError("unknown_server", f"unknown server {quote(name)}")
        return self.servers[name]

    def enrol(self, name: str, node: str, skills: Iterable[str], job: Job | None = None) -> Server:
        """For a server that the fleet has."""
        is_paused = self.fleet.is_paused(name)
        server = Server(name, next(self._ranks), frozenset(skills), node, is_paused, job)
        self.servers[name] = server
        self._offer(server)
        return server

    def remove(self, server: Server) -> None:
        self._withdraw(server)
        self.busy_but_listed.pop(server.name, None)
        del self.servers[server.name]
        self.fleet.remove(server.name)

    def set_paused(self, server: Server, is_paused: bool) -> None:
        self._withdraw(server)
        server.is_paused = is_paused
        (self.fleet.pause if is_paused else self.fleet.resume)(server.name)
        self._offer(server)

    def locate(self, server: Server, node: str) -> None:
        self._withdraw(server)
        if server.job is None and node != server.node:
            self.fleet.move(server.name, node)
        server.node = node
        self._offer(server)

    def nearest_with(self, skills: Skills, node: str) -> Server | None:
        """Of the free servers."""
        number = self.fleet.tree.number(node)
        offers = [
            index.best(number) for own, index in self._free_by_skills.items() if skills <= own
        ]
        return min(filter(None, offers))[2] if any(offers) else None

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
        self._withdraw(server)
        self.busy_but_listed[server.name] = server
        job.server, job.approach = server, self.fleet.total_units - travelled
        server.job, server.target = job, None
        server.origin, server.node = server.node, job.node
        return assignment

    def relieve(self, server: Server, job: Job, node: str) -> None:
        """Takes its job from the server, which is at this node."""
        if node != job.node:
            self.fleet.move(server.name, node)
        if self.busy_but_listed.pop(server.name, None) is None:
            self.fleet.set_busy(server.name, False)
        server.node, server.job, job.server = node, None, None
        self._offer(server)

    def _offer(self, server: Server) -> None:
        if server.is_free:
            self.free[server.name] = server
            if server.skills:
                if server.skills not in self._free_by_skills:
                    self._free_by_skills[server.skills] = self._new_index()
                node = self.fleet.tree.number(server.node)
                self._free_by_skills[server.skills].add(node, (0, server.rank, server))

    def _withdraw(self, server: Server) -> None:
        if self.free.pop(server.name, None) and server.skills:
            index = self._free_by_skills[server.skills]
            index.remove(self.fleet.tree.number(server.node), (0, server.rank, server))
            if index.is_empty():
                del self._free_by_skills[server.skills]
