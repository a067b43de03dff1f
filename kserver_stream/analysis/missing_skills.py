"""Warns of jobs that no server can do. Skills match exactly, so a slip leaves a job waiting."""

import logging
from collections.abc import Collection, Iterable
from difflib import get_close_matches

from kserver_stream.dispatch.dispatcher import Dispatcher

_MOST_WARNINGS = 10
_MOST_REMEMBERED = 10_000

log = logging.getLogger(__name__)


class MissingSkills:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._checked: set[frozenset[str]] = set()
        self._warned: set[frozenset[str]] = set()

    def check(self, skills: Iterable[str], line: int | None = None, **where: object) -> None:
        """Against the servers that the fleet has now. The rest names the job in a warning."""
        needed, jobs = frozenset(skills), self._dispatcher.jobs
        if jobs is None or needed in self._checked or len(self._warned) >= _MOST_WARNINGS:
            return
        if len(self._checked) >= _MOST_REMEMBERED:
            self._checked.clear()
        self._checked.add(needed)
        where |= {} if line is None else {"line": line}
        held = {server.skills for server in jobs.tracker.roster.servers.values()}
        known = frozenset[str]().union(*held)
        for skill in sorted(needed - known):
            if frozenset([skill]) not in self._warned:
                self._warned.add(frozenset([skill]))
                fields = {"skill": skill, **where, "advice": _advice(skill, known)}
                log.warning("skill_that_nobody_has", extra=fields)
        if needed and needed <= known and not any(needed <= own for own in held):
            self._warned.add(needed)
            log.warning("skills_that_nobody_combines", extra={"skills": sorted(needed), **where})


def _advice(skill: str, known: Collection[str]) -> str:
    if not known:
        return "no server has any skill; give --servers @FILE a column called skills"
    spellings = {own.casefold(): own for own in sorted(known)}
    if close := get_close_matches(skill.casefold(), spellings, 1, 0.7):
        return f"skills match exactly; did you mean {spellings[close[0]]!r}?"
    return f"the servers have {', '.join(map(repr, sorted(known)[:_MOST_WARNINGS]))}"
