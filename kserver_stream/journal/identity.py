"""What ties a journal to one network and one fleet."""

import hashlib
import logging
import secrets
from dataclasses import fields, replace

import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.jobs.settings import PLANNED_POLICY, JobSettings
from kserver_stream.dispatch.repeats.repeat_rule import LastMigration
from kserver_stream.errors import InputError, RefusalError, quote
from kserver_stream.graph.spellings import fold
from kserver_stream.policies import DEFAULT_POLICY, one_mover_policy
from kserver_stream.tree.indexed_graph import Graph

# An identity has these only where they differ from their defaults, so older ones still match.
_LATER_SETTINGS = {
    setting.name: setting.default
    for setting in fields(JobSettings)
    if setting.name not in ("travel_speed", "queue", "eagerness")
}
_READ_ANEW = (
    ". If the file is unchanged, the cause is this version: it parts lines by height (unless "
    "--columns height=none), joins them at the antimeridian, and reads WKT's SRID and collections"
)

log = logging.getLogger(__name__)


def new_state_id() -> str:
    return secrets.token_hex(8)


def state_id_of(stored: Message) -> str:
    """Format 1 stores none. Any that lasts will do there, since each new state draws its own."""
    return str(stored.get("state_id") or hashlib.sha256(orjson.dumps(stored)).hexdigest()[:16])


def last_migration(stored: Message) -> LastMigration:
    return LastMigration(**stored.get("heritage", {}))


def completed(given: DispatcherFactory, stored: Message | None) -> DispatcherFactory:
    """With all that was left out taken from the stored identity, or else by default."""
    if given.shift_fault:
        raise given.shift_fault
    given, stored = given.spread_out(), stored or {}
    listed, graph = dict(stored.get("servers", ())), given.graph
    if given.servers is None and not stored:
        raise InputError("pass either --servers a,b or -k N")
    try:
        servers = {
            name: _start(graph, node, listed.get(name))
            for name, node in (listed if given.servers is None else given.servers).items()
        }
    except RefusalError as refusal:
        raise InputError(f"--servers: {refusal}") from None
    policy = stored.get("policy", DEFAULT_POLICY)
    if policy == DEFAULT_POLICY and (given.jobs or not graph.is_tree):
        policy = one_mover_policy(None, "")
    if given.jobs and given.jobs.is_planned:
        policy = PLANNED_POLICY
    skills = given.skills or (stored.get("jobs") or {}).get("skills", {})
    skills = {name: sorted(set(own)) for name, own in skills.items() if name in servers}
    shifts = given.shifts or (stored.get("jobs") or {}).get("shifts", {})
    shifts = {name: list(own) for name, own in shifts.items() if name in servers}
    policy = given.policy or policy
    return replace(given, servers=servers, policy=policy, skills=skills, shifts=shifts)


def without_later_columns(
    given: DispatcherFactory, stored: Message, is_inherited: bool
) -> DispatcherFactory:
    """A state must still open with the list that it started from, though more of that is read now.

    `is_inherited` says that a version before format 3 made it, and that it was not migrated since.
    """
    jobs = stored.get("jobs") or {}
    if given.shifts and "shifts" not in jobs:
        _warn_of_unused("shifts")
        given = replace(given, shifts={})
    if is_inherited and given.shift_fault:
        log.warning("shifts_unused", extra={"cause": str(given.shift_fault)})
        given = replace(given, shift_fault=None)
    if is_inherited and given.skills and jobs and not jobs["skills"]:
        _warn_of_unused("skills")
        given = replace(given, skills={})
    return given


def _warn_of_unused(column: str) -> None:
    cause = f"the state was made without the {column} in --servers; pass --migrate to apply them"
    log.warning(f"{column}_unused", extra={"cause": cause})


def _start(graph: Graph, node: str, earlier: str | None) -> str:
    """It may be gone, if the server has already started there."""
    if earlier is not None and node not in graph and fold(node) == fold(earlier):
        return earlier
    return graph.spelling(node)


def stored_factory(stored: Message, graph: Graph) -> DispatcherFactory:
    jobs = dict(stored.get("jobs") or {})
    skills, shifts = jobs.pop("skills", {}), jobs.pop("shifts", {})
    settings = JobSettings(**jobs) if jobs else None
    return DispatcherFactory(
        graph,
        dict(stored["servers"]),
        stored["policy"],
        jobs=settings,
        skills=skills,
        shifts=shifts,
    )


def identity_of(factory: DispatcherFactory, name: str, fingerprint: str) -> Message:
    """Needs a completed factory. Of the settings of jobs, it has those that decisions hang on."""
    return {
        "fleet": name,
        "tree": fingerprint,
        "nodes": len(factory.graph),
        "has_cycles": not factory.graph.is_tree,
        "policy": factory.policy,
        "servers": list(map(list, factory.starts.items())),
        "jobs": factory.jobs and _job_identity(factory, factory.jobs),
    }


def _job_identity(factory: DispatcherFactory, jobs: JobSettings) -> Message:
    always = {name: getattr(jobs, name) for name in ("travel_speed", "queue", "eagerness")}
    later = {
        name: getattr(jobs, name)
        for name, default in _LATER_SETTINGS.items()
        if getattr(jobs, name) != default
    }
    if not jobs.is_planned:  # then the limit only refuses requests, and those are not recorded
        later.pop("queue_limit", None)
    shifts = {"shifts": factory.shifts} if factory.shifts else {}
    return always | later | {"skills": factory.skills} | shifts


def differences(stored: Message, given: Message) -> list[str]:
    """The keys that a migration would change."""
    return [key for key in ("tree", "jobs", "policy", "servers") if stored.get(key) != given[key]]


def mismatch(stored: Message, given: Message, may_migrate: bool, is_read_anew: bool) -> str | None:
    """Why the journal cannot be opened, and what to do.

    `is_read_anew` says that the version that made it may have read the same network otherwise.
    """
    afresh = "or pass another --state to start afresh"
    if stored.get("fleet") != given["fleet"]:
        return f"belongs to another fleet. Pass --fleet {quote(stored.get('fleet'))}, {afresh}"
    if may_migrate or not (keys := differences(stored, given)):
        return None
    kind = "network" if stored.get("has_cycles") else "tree"
    servers = ",".join(f"{server}={node}" for server, node in stored.get("servers", []))
    option = f"--servers {quote(servers)}" if servers else "-k 0"
    listed = "was last migrated with" if "migrated_at" in stored else "started as"
    jobs = "other settings for jobs" if given["jobs"] else "--jobs"
    fault, remedy = {
        "tree": (f"another {kind}, of {stored.get('nodes')} nodes", f"Pass that {kind}"),
        "jobs": (jobs, _job_options(stored.get("jobs"), given["jobs"])),
        "policy": ("another policy", f"Pass --policy {quote(stored.get('policy'))}"),
        "servers": (
            "another list of servers",
            f"It {listed} {option}. Pass those, or none,",
        ),
    }[keys[0]]
    return (
        f"was made with {fault}. Pass --migrate to carry it over. {remedy} to go on as before, "
        f"{afresh}{_READ_ANEW * (is_read_anew and keys[0] == 'tree')}"
    )


def _job_options(stored: Message | None, given: Message | None) -> str:
    if stored is None:
        return "Leave out --jobs"
    options = f"Pass --jobs --travel-speed {stored['travel_speed']}"
    if "lookahead" not in stored and "reassign" not in stored:
        options += f" --queue {stored['queue']}"
    if stored["eagerness"]:
        options += f" --reposition --eagerness {stored['eagerness']}"
    elif given and given["eagerness"]:
        options += " without --reposition"
    for name in _LATER_SETTINGS:
        flag = "--" + name.replace("_", "-")
        if name in stored:
            options += f" {flag}" + f" {stored[name]}" * (stored[name] is not True)
        elif given and name in given:
            options += f" without {flag}"
    for listed in ("skills", "shifts"):
        if given and given.get(listed) != stored.get(listed):
            options += f" and the {listed} that it started with"
    return options
