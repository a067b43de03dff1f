"""What the live page is told of one job. Only a page behind a token is told its `details`."""

import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.job_and_server import Job, Skills
from kserver_stream.dispatch.jobs.microseconds import to_seconds
from kserver_stream.dispatch.jobs.rules.input_steps import JobRules
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.repeats.recent_ids import Id

_MOST_SKILLS = 4
_DETAILS_IN_A_ROW = 80  # characters


def describe_waiting(rules: JobRules, job: Job, has_token: bool) -> Message:
    """One that has no server."""
    described = _describe(rules.tracker, job, has_token)
    if (plan := rules.matcher.waits_for(job)) is not None:
        described["waits_for"] = {"server": plan[0], "time": to_seconds(plan[1])}
    return described


def describe_assigned(tracker: JobTracker, job: Job, now: int, has_token: bool) -> Message:
    return _describe(tracker, job, has_token) | {
        "server": job.server and job.server.name,
        "due": to_seconds(job.assigned_at + tracker.settings.driving_time(job.approach)),
        "assigned_at": to_seconds(job.assigned_at),
        "has_reported": job.server and job.server.has_reported,
        "is_under_way": job.is_under_way,
        "is_blocked": job.is_blocked,
        "is_overdue": tracker.durations.overdue_at(job) <= now,
    }


def describe_whole(rules: JobRules, job_id: Id, now: int) -> Message | None:
    """With nothing cut short. Of a job that has ended, there is little more than how."""
    tracker = rules.tracker
    if (job := tracker.open.get(job_id)) is not None:
        whole = {"skills": sorted(job.skills), "details": _details(job)}
        if job.server is None:
            return describe_waiting(rules, job, False) | whole
        return describe_assigned(tracker, job, now, False) | whole
    if (known := tracker.last_known(job_id)) is None:
        return None
    return describe_id(job_id) | {"state": known[2].state, "server": known[2].server}


def some_skills(skills: Skills) -> list[str]:
    return sorted(skills)[:_MOST_SKILLS] + ["…"] * (len(skills) > _MOST_SKILLS)


def _describe(tracker: JobTracker, job: Job, has_token: bool) -> Message:
    return describe_id(job.id) | {
        "state": job.state,
        "node": tracker.graph.number(job.node),
        "to": tracker.graph.number(job.to),
        "priority": job.priority,
        "skills": some_skills(job.skills),
        "since": to_seconds(job.ready_at),
        "deadline": None if job.deadline is None else to_seconds(job.deadline),
        "assign_to": job.assign_to,
        "details": _details(job)[:_DETAILS_IN_A_ROW] if has_token else "",
    }


def describe_id(given_id: Id | None) -> Message:
    """A page would round a large integer, so it gets the id as text, and as JSON to send back."""
    return {"id": None if given_id is None else str(given_id), "key": _as_json(given_id)}


def _details(job: Job) -> str:
    details = job.keys.get("details", "")
    if isinstance(details, dict):
        return "\n".join(f"{key}: {_as_text(value)}" for key, value in details.items())
    return _as_text(details)


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else _as_json(value)


def _as_json(value: object) -> str:
    return orjson.dumps(value).decode()
