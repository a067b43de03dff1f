"""A change to the fleet, as data that can be sent, journalled and replayed."""

from typing import Any, NamedTuple, Self

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.network.snapping import Place, Snapper, Spot

COMMANDS_WITH_NODE = ("add", "move")
COMMANDS = (*COMMANDS_WITH_NODE, "remove", "pause", "resume")


class Change(NamedTuple):
    command: str
    server: str
    node: Place | None = None

    def apply(self, fleet: Fleet) -> None:
        arguments = (self.server,) if self.node is None else (self.server, self.node)
        getattr(fleet, self.command)(*arguments)

    def at_node(self, snapper: Snapper) -> Self:
        """With its place spelled as the graph does, so that repeats compare equal."""
        if self.node is None:
            return self
        return self._replace(node=snapper.node(self.node, for_job=False))

    def fields(self) -> Message:
        if isinstance(self.node, Spot):
            return {"command": self.command, "server": self.server, **self.node.fields()}
        return given_fields(self)


class JobChange(NamedTuple):
    """A change to a fleet that has jobs, or to one of those."""

    command: str
    server: str | None = None
    node: Place | None = None
    skills: list[str] | None = None
    job: str | int | None = None
    priority: int | None = None
    keys: Message | None = None  # further fields, in which a null has a meaning

    def at_node(self, snapper: Snapper) -> Self:
        if self.node is None:
            return self
        return self._replace(node=snapper.node(self.node, for_job=False))

    def fields(self) -> Message:
        fields = given_fields(self._replace(keys=None))
        if isinstance(self.node, Spot):
            del fields["node"]
            fields |= self.node.fields()
        return fields | (self.keys or {})


AnyChange = Change | JobChange


def stored_change(parts: list[Any]) -> AnyChange:
    return Change(*parts) if len(parts) == len(Change._fields) else JobChange(*parts)


def given_fields(record: NamedTuple) -> Message:
    pairs = zip(record._fields, record, strict=True)
    return {name: value for name, value in pairs if value is not None}
