"""Warns of a column that looks like one of ours, and is not read."""

import logging
import re
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher

from kserver_stream.graph.attributes import simplify

LIKE_SKILLS = ".*(skill|qualif|capab|certif|competen|abilit|licen[cs]es).*|equipment|trades?|tags"

_SHORTEST_MISSPELT = 5
_ALIKE = 0.8

log = logging.getLogger(__name__)


def warn_of_unread(file: str, labels: Iterable[str], roles: Mapping[str, str], advice: str) -> None:
    """`roles` are those that have no column, each with a pattern for the labels that suggest it.

    `advice` may name the {role} and the {column}.
    """
    for label in labels:
        if role := likely_role(label, roles):
            fields = {"file": file, "column": label, "may_be": role}
            fields["advice"] = advice.format(role=role, column=label)
            log.warning("column_unread", extra=fields)


def likely_role(label: str, roles: Mapping[str, str]) -> str | None:
    """The first whose pattern fits the label, or else the first that the label may misspell."""
    simple = simplify(label)
    fitting = (role for role, like in roles.items() if simple and re.fullmatch(like, simple))
    alike = (role for role in roles if _is_alike(simple, simplify(role)))
    return next(fitting, None) or next(alike, None)


def _is_alike(label: str, role: str) -> bool:
    if len(role) < _SHORTEST_MISSPELT:
        return False
    return role in label or SequenceMatcher(None, label, role).ratio() >= _ALIKE
