"""The rules for jobs as plainly as they can be written, with the `nearest` policy."""

from fractions import Fraction
from types import SimpleNamespace


class NaiveJobs:
    """Each method returns False if the dispatcher should refuse."""

    def __init__(self, distance, servers, skills, speed, queue):
        self.distance, self.speed, self.queue = distance, speed, queue
        self.servers, self.jobs, self.events, self.now = {}, {}, [], 0
        for name, node in servers.items():
            self.add(name, node, skills.get(name, ()))

    def advance(self, now):
        self.now = now
        for job in sorted(self.waiting(), key=lambda job: job.deadline):
            if job.deadline <= now:
                self.tell(job, "expired")

    def request(self, id, node, to=None, priority=0, skills=(), max_wait=float("inf")):
        job = self.jobs[id] = SimpleNamespace(
            id=id, node=node, to=to or node, priority=priority, skills=set(skills), server=None
        )
        job.arrived, job.deadline = self.now, self.now + max_wait
        if not self.find_server(job):
            self.tell(job, "waiting")
        return True

    def done(self, job, server=None, node=None):
        job = self.jobs.get(job)
        if job and job.state == "done":
            return server in (None, job.server)
        if not job or job.state != "assigned" or server not in (None, job.server):
            return False
        self.servers[job.server].node = node or job.to
        self.tell(job, "done")
        return self.find_work(job.server)

    def cancel(self, job):
        job = self.jobs.get(job)
        if not job or job.state in ("done", "expired", "cancelled"):
            return bool(job) and job.state == "cancelled"
        self.tell(job, "cancelled")
        return job.server is None or self.find_work(job.server)

    def release(self, job, server=None, node=None):
        job = self.jobs.get(job)
        if not job or job.state != "assigned" or server not in (None, job.server):
            return False
        own, job.server = self.servers[job.server], None
        own.paused, own.node = True, node or own.node
        self.tell(job, "waiting")
        self.find_server(job)
        return True

    def prioritize(self, job, priority):
        job = self.jobs.get(job)
        if not job or job.state not in ("waiting", "assigned"):
            return False
        job.priority = priority
        return True

    def add(self, server, node, skills=()):
        if server in self.servers:
            return False
        self.servers[server] = SimpleNamespace(node=node, skills=set(skills), paused=False)
        return self.find_work(server)

    def remove(self, server):
        if job := self.job_of(server):
            self.release(job.id)
        return self.servers.pop(server, None) is not None

    def change(self, server, **values):
        if server in self.servers:
            vars(self.servers[server]).update(values)
        return server in self.servers and self.find_work(server)

    def move(self, server, node):
        return self.change(server, node=node)

    def pause(self, server):
        return self.change(server, paused=True)

    def resume(self, server):
        return self.change(server, paused=False)

    def waiting(self):
        return [job for job in self.jobs.values() if job.state == "waiting"]

    def job_of(self, server):
        held = (job for job in self.jobs.values() if job.server == server)
        return next((job for job in held if job.state == "assigned"), None)

    def can_do(self, name, job):
        server = self.servers[name]
        return not server.paused and not self.job_of(name) and job.skills <= server.skills

    def way(self, server, job):
        return Fraction(str(self.distance(self.servers[server].node, job.node)))

    def find_server(self, job):
        able = [name for name in self.servers if self.can_do(name, job)]
        if able:
            self.assign(job, min(able, key=lambda name: self.way(name, job)))
        return bool(able)

    def find_work(self, server):
        def merit(job):
            delay = self.way(server, job) / self.speed - Fraction(self.now - job.arrived, 10)
            return -job.priority, delay if self.queue == "nearest" else 0

        if able := [job for job in self.waiting() if self.can_do(server, job)]:
            self.assign(min(able, key=merit), server)
        return True

    def assign(self, job, server):
        job.server, self.servers[server].node = server, job.node
        self.tell(job, "assigned")

    def tell(self, job, state):
        job.state = state
        self.events.append((job.id, state, job.server))
