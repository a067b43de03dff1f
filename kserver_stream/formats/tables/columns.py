"""Which column plays which role: what the user said, and otherwise the usual names."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from kserver_stream.errors import InputError, quote
from kserver_stream.graph.attributes import simplify

NO_COLUMN = "none"

GivenColumns = str | Mapping[str, str] | None
Candidates = dict[str, list[int]]


def parse_given(given: GivenColumns, option: str, roles: Sequence[str]) -> dict[str, str]:
    """Reads `role=NAME,role=NAME`."""
    if isinstance(given, str):
        parts = [part.partition("=") for part in given.split(",") if part.strip()]
        given = {role.strip().lower(): name.strip() for role, _, name in parts}
    for role, name in (given or {}).items():
        if role not in roles or not name:
            wanted = ",".join(f"{role}=NAME" for role in roles)
            raise InputError(
                f"{option} takes {wanted}, or some of them; {quote(role)} does not fit"
            )
    return dict(given or {})


@dataclass(frozen=True)
class Columns:
    option: str | None  # the option that names columns, if there is one
    required: tuple[str, ...]
    usual: Callable[[Sequence[str]], Candidates]
    given: dict[str, str] = field(default_factory=dict)
    is_node: Callable[[str], bool] | None = None  # tells data from labels, if the tree is known
    alternatives: tuple[tuple[str, ...], ...] = ()  # groups of roles that can replace the required

    def needed(self, found: Collection[str]) -> tuple[str, ...]:
        """The required roles, or else the first alternative that is all there."""
        groups = (self.required, *self.alternatives)
        return next((roles for roles in groups if all(r in found for r in roles)), self.required)

    def spare(self, found: Collection[str]) -> set[str]:
        """The roles of the alternatives that are not needed."""
        return {role for roles in self.alternatives for role in roles} - set(self.needed(found))

    def candidates(self, labels: Sequence[str]) -> Candidates:
        named = {role: _find(labels, name) for role, name in self.given.items()}
        taken = {at for indexes in named.values() for at in indexes}
        usual = self.usual(["" if at in taken else label for at, label in enumerate(labels)])
        for role, indexes in self.usual(labels).items():  # one half of a pair may have been given
            usual[role] = usual.get(role) or [at for at in indexes if at not in taken]
        return {role: indexes for role, indexes in (usual | named).items() if indexes}

    def score(self, labels: Sequence[str]) -> int:
        """How many roles these labels would fill by name; 0 if they are no header."""
        found = self.candidates(labels)
        by_number = {role for role, name in self.given.items() if name.isdecimal()}
        if any(role not in found for role in self.needed(found)):
            return 0
        return len(found.keys() - by_number - self.spare(found))

    def choose(self, labels: Sequence[str]) -> dict[str, int]:
        found = self.candidates(labels)
        for role, name in self.given.items():
            if role not in found and name != NO_COLUMN:
                raise self.unsure(labels, f"there is no column {quote(name)}", role)
        if missing := [role for role in self.needed(found) if role not in found]:
            raise self.unsure(labels, f"cannot tell which column is {_listed(missing)}", *missing)
        if several := [role for role, indexes in found.items() if len(indexes) > 1]:
            raise self.unsure(labels, f"several columns could be {_listed(several)}", *several)
        return {role: indexes[0] for role, indexes in found.items()}

    def unsure(self, labels: Sequence[str], cause: str, *roles: str) -> InputError:
        if self.option is None:
            advice = "Give them the usual names"
        else:
            wanted = ",".join(f"{role}=NAME" for role in roles)
            advice = f"Pass {self.option} {wanted}"
            if self.alternatives and roles == self.required:
                others = (",".join(f"{role}=NAME" for role in group) for group in self.alternatives)
                advice += f" (or {', or '.join(others)})"
            if optional := [role for role in roles if role not in self.required]:
                advice += f" ({optional[0]}={NO_COLUMN} if there is no such column)"
        listed = ", ".join(map(quote, labels[:40]))
        return InputError(f"{cause}. The columns are {listed}. {advice}")


def _find(labels: Sequence[str], name: str) -> list[int]:
    if name == NO_COLUMN:
        return []
    for spelling in (str, simplify):
        wanted = spelling(name)
        if wanted and (found := [at for at, x in enumerate(labels) if spelling(x) == wanted]):
            return found
    return [int(name) - 1] if name.isdecimal() and 0 < int(name) <= len(labels) else []


def _listed(roles: Sequence[str]) -> str:
    return " and ".join(map(quote, roles))
