"""The rules for jobs as plainly as they can be written, with the `nearest` policy."""

from fractions import Fraction
from math import inf
from types import SimpleNamespace

TICK = Fraction(1, 10**6)
OPEN = ("booked", "waiting", "assigned", "started")


class NaiveJobs:
    """Each method for an input returns False if the dispatcher should refuse."""

    def __init__(self, distance, servers, skills, speed, queue, lead=900, silence=None):
        self.distance, self.speed, self.queue = distance, speed, queue
        self.lead, self.silence = lead, silence
        self.servers, self.jobs, self.events, self.now = {}, {}, [], 0
        for name, node in servers.items():
            self.add(name, node, skills.get(name, ()))
        self.touched = []  # the servers that an input has changed

    def handle(self, topic, message, now):
        self.advance(now)
        fields = dict(message)
        if topic == "requests":
            is_taken = self.request(**fields)
        elif topic == "control":
            is_taken = getattr(self, fields.pop("command"))(**fields)
        else:
            is_taken = self.report(topic.removeprefix("reports/"), **fields)
        self.match()
        self.expire()
        return is_taken

    # Time.

    def advance(self, now):
        moments = {job.deadline for job in self.having(*OPEN)}
        moments |= {job.not_before - self.lead for job in self.having("booked")}
        for own in self.servers.values():
            moments |= {own.start, own.end + TICK, own.heard + (self.silence or inf)}
        for self.now in sorted(moment for moment in moments if self.now < moment <= now):
            self.expire()
            self.touched += [
                name
                for name, own in self.servers.items()
                if self.now in (own.start, own.end + TICK)
            ]
            for job in self.having("booked"):
                job.needs_server = job.not_before - self.lead <= self.now
            self.match()
            self.expire()
            for name, own in sorted(self.servers.items(), key=lambda pair: pair[1].heard_as):
                if own.heard + (self.silence or inf) <= self.now:
                    own.offline, own.heard = True, inf
                    self.take_unless_under_way(self.job_of(name))
            self.match()
            self.expire()
        self.now = now

    def expire(self):
        for job in sorted(self.having("waiting"), key=lambda job: job.deadline):
            if job.deadline <= self.now:
                self.announce(job, "expired")

    # Requests and reports.

    def request(
        self,
        id,
        node,
        to=None,
        priority=0,
        skills=(),
        max_wait=inf,
        assign_to=None,
        not_before=-inf,
    ):
        if assign_to is not None and assign_to not in self.servers:
            return False
        job = self.jobs[id] = SimpleNamespace(
            id=id, node=node, to=to or node, priority=priority, skills=set(skills), server=None
        )
        job.assign_to, job.not_before, job.ready_at = (
            assign_to,
            not_before,
            max(self.now, not_before),
        )
        job.state, job.deadline = None, job.ready_at + max_wait
        job.taken_from, job.under_way = set(), False
        job.needs_server = not_before - self.lead <= self.now
        if not job.needs_server:
            self.announce(job, "booked")
        return True

    def report(self, name, node=None, tst=None, available=None, online=True, **action):
        if (own := self.servers.get(name)) is None:
            return False
        if online and not own.offline:
            self.hear(own)
        ((verb, job_id),) = action.items() or [(None, None)]
        job, held = self.jobs.get(job_id), self.job_of(name)
        if job and job.state == "done" and job.server == name and verb != "release":
            verb, node = None, node if verb == "started" else None
        elif verb and (job is None or job is not held):
            is_lost = job and job.state in OPEN and name in job.taken_from and not job.under_way
            if not is_lost or verb == "release" or (verb == "started" and held and held.under_way):
                return False
            self.take_unless_under_way(held)
            self.leave(job, is_taken=verb == "started")
        if node is not None and tst is not None and min(tst, self.now) < own.measured:
            node = own.node if verb == "started" else None
        elif node is not None:
            own.measured = self.now if tst is None else min(tst, self.now)

        if verb == "release":
            own.paused_by.add("vehicle")
            self.take_back(job, node, is_taken=False)
        elif verb == "done":
            self.leave(job, node or job.to)
            job.server = name
            self.announce(job, "done")
            if node or not self.job_of(name):
                self.locate(name, node or job.to)
        elif verb == "started" and job.state != "started":
            job.server, job.deadline, job.needs_server = name, inf, False
            job.taken_from.discard(name)
            self.announce(job, "started")
            if not job.under_way:
                self.locate(name, job.node)
        if node is not None and verb in (None, "started"):
            self.locate(name, node)
        if available is not None:
            (own.paused_by.discard if available else own.paused_by.add)("vehicle")
        if online and own.offline:
            self.hear(own)
        own.offline = not online
        self.touched.append(name)
        return True

    def hear(self, own):
        own.heard = self.now
        own.heard_as = 1 + max(other.heard_as for other in self.servers.values())

    # Commands.

    def done(self, job):
        job = self.jobs.get(job)
        if not job or job.state not in ("assigned", "started"):
            return bool(job) and job.state == "done"
        self.announce(job, "done")
        self.servers[job.server].node = job.to
        self.touched.append(job.server)
        return True

    def cancel(self, job):
        job = self.jobs.get(job)
        if not job or job.state not in OPEN:
            return bool(job) and job.state == "cancelled"
        self.announce(job, "cancelled")
        self.leave(job)
        return True

    def release(self, job):
        job = self.jobs.get(job)
        if not job or job.state not in ("assigned", "started"):
            return False
        self.pause(job.server)
        self.take_back(job)
        return True

    def prioritize(self, job, priority):
        job = self.jobs.get(job)
        if not job or job.state not in OPEN:
            return False
        job.priority = priority
        return True

    def assign(self, job, server):
        job = self.jobs.get(job)
        if not job or job.state not in OPEN or job.under_way or server not in (*self.servers, None):
            return False
        job.assign_to = server
        if job.server and not self.suits(job, job.server):
            self.take_back(job)
        return True

    def add(self, server, node, skills=()):
        if server in self.servers:
            return False
        own = self.servers[server] = SimpleNamespace(node=node, skills=set(skills), paused_by=set())
        own.offline, own.heard, own.heard_as = self.silence is not None, inf, 0
        own.measured, own.start, own.end = -inf, -inf, inf
        self.touched = [server]
        return True

    def remove(self, server):
        if job := self.job_of(server):
            self.take_back(job, is_taken=False)
        return self.servers.pop(server, None) is not None

    def change(self, server, **values):
        if server in self.servers:
            vars(self.servers[server]).update(values)
            self.touched.append(server)
        return server in self.servers

    def move(self, server, node):
        if server in self.servers:
            self.locate(server, node)
        return self.change(server, measured=self.now)

    def pause(self, server):
        own = self.servers.get(server)
        return self.change(server, paused_by=own and own.paused_by | {"operator"})

    def resume(self, server):
        return self.change(server, paused_by=set())

    def shift(self, server, shift_start, shift_end):
        return shift_start <= shift_end and self.change(server, start=shift_start, end=shift_end)

    # What those share.

    def having(self, *states):
        return [job for job in self.jobs.values() if job.state in states]

    def job_of(self, server):
        return next(
            (job for job in self.having("assigned", "started") if job.server == server), None
        )

    def shown_node(self, server):
        own, job = self.servers[server], self.job_of(server)
        return job.node if job and not own.has_reported else own.node

    def locate(self, server, node):
        self.change(server, node=node, has_reported=True)
        if (job := self.job_of(server)) and node == job.node:
            job.under_way = True

    def leave(self, job, node=None, is_taken=False):
        if job.server is not None:
            own = self.servers[job.server]
            is_halfway = not own.has_reported and self.now >= job.halfway
            own.node = node or (job.node if is_halfway else own.node)
            self.touched.append(job.server)
            job.taken_from |= {job.server} if is_taken else set()
        job.server, job.under_way = None, False

    def take_back(self, job, node=None, is_taken=True):
        own = self.servers[job.server]
        self.leave(job, node, is_taken)
        if job.state == "started" and job.to != job.node:
            job.node = own.node
        job.needs_server = True
        self.announce(job, "waiting")

    def take_unless_under_way(self, job):
        if job and not job.under_way:
            self.take_back(job)

    def announce(self, job, state):
        job.state = state
        self.events.append((job.id, state, job.server))

    # Matching.

    def suits(self, job, name):
        if job.assign_to is not None:
            return job.assign_to == name
        return job.skills <= self.servers[name].skills

    def can_do(self, name, job):
        own = self.servers[name]
        is_working = not own.paused_by and not own.offline and own.start <= self.now <= own.end
        return is_working and not self.job_of(name) and self.suits(job, name)

    def drive(self, server, job):
        return Fraction(str(self.distance(self.servers[server].node, job.node))) / self.speed

    def unmatched(self):
        return [job for job in self.having(None, "booked", "waiting") if job.needs_server]

    def match(self):
        def merit(name, job):
            delay = self.drive(name, job) - Fraction(self.now - job.ready_at) / 10
            order = delay if self.queue == "nearest" else job.ready_at
            return -job.priority, job.assign_to is None, order

        names, jobs = list(self.servers), list(self.jobs.values())
        while pairs := [
            (merit(name, job), jobs.index(job), names.index(name))
            for name in {*self.touched} & {*names}
            for job in self.unmatched()
            if self.can_do(name, job)
        ]:
            _, job, server = min(pairs)
            self.give(jobs[job], names[server])
        self.touched = []
        jobs = sorted(
            self.unmatched(), key=lambda j: (-j.priority, j.assign_to is None, j.ready_at)
        )
        for job in jobs:
            if able := [name for name in self.servers if self.can_do(name, job)]:
                self.give(job, min(able, key=lambda name: self.drive(name, job)))
        for job in jobs:
            if job.state in (None, "booked"):
                self.announce(job, "waiting")

    def give(self, job, server):
        job.server, job.halfway = server, self.now + self.drive(server, job) / 2
        job.taken_from.discard(server)
        self.servers[server].has_reported = False
        self.announce(job, "assigned")
