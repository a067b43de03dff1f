"""A change to the fleet, as data that can be sent, journalled and replayed."""

from typing import NamedTuple

from kserver_stream.dispatch.fleet import Fleet

COMMANDS_WITH_NODE = ("add", "move")
COMMANDS = (*COMMANDS_WITH_NODE, "remove", "pause", "resume")


class Change(NamedTuple):
    command: str
    server: str
    node: str | None = None

    def resolved(self, fleet: Fleet) -> "Change":
        """With the node spelled as the tree spells it, so that repeats compare equal."""
        return self if self.node is None else self._replace(node=fleet.tree.spelling(self.node))

    def apply(self, fleet: Fleet) -> None:
        arguments = (self.server,) if self.node is None else (self.server, self.node)
        getattr(fleet, self.command)(*arguments)

    def fields(self) -> dict[str, str]:
        return {name: value for name, value in self._asdict().items() if value is not None}
