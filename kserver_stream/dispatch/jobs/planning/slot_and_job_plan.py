"""What a plan is made of. Nodes are numbers, and times are moments."""

from kserver_stream.dispatch.jobs.job_and_server import Job, Server

NO_WAY = 2**60  # in place of the time that a drive takes


class Slot:
    """A server's chance to set out for one job.

    It begins when the server is next free. With `--reassign`, that of a server on its way begins
    now, where it is: to give it to another job turns the server round.
    """

    def __init__(self, server: Server, is_on_its_way: bool) -> None:
        self.server = server
        self.is_on_its_way = is_on_its_way
        self.is_open = False
        self.is_free = False
        self.is_later = False  # it begins when a job should end, or a shift starts
        self.after: Job | None = None  # that job
        self.node = 0
        self.begins = 0  # for any other, since when the server has been free or at its node
        self.plan: JobPlan | None = None

        self.is_unsolved = False  # it waits for the local search
        self.is_gathered = False  # in the problem in hand


class JobPlan:
    """What is planned for an open job that is no longer booked."""

    def __init__(self, job: Job, node: int) -> None:
        self.job = job
        self.rank = job.rank
        self.ready_at = job.ready_at
        self.node = node
        self.slot: Slot | None = None
        self.moves = 0  # how often planning has taken it from a server
        self.is_far_off = False  # it is booked for so late that no server is kept for it yet

        self.is_unsolved = False
        self.is_gathered = False
        self.is_touched = False  # since the plan was last carried out
        self.is_solved = False  # likewise

    def link(self, slot: Slot | None) -> None:
        """Needs a slot that has no other job."""
        if self.slot is not None:
            self.slot.plan = None
        self.slot = slot
        if slot is not None:
            slot.plan = self


def outranks(job: Job, other: Job) -> bool:
    """By priority, and then by being assigned by name."""
    if job.priority != other.priority:
        return job.priority > other.priority
    return job.assign_to is not None and other.assign_to is None


def precedence(plan: JobPlan) -> tuple[int, bool, int]:
    return -plan.job.priority, plan.job.assign_to is None, plan.rank
