"""`serve --config`: the options of `serve` as TOML, for several fleets.

A key is an option's name. A fleet's own table wins over the command line and the environment, which
win over the top of the file.
"""

import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args

import structlog

from kserver_stream.cli.options.broker import BrokerOptions, TopicOptions
from kserver_stream.cli.options.fleet import FileOptions, FleetOptions
from kserver_stream.cli.options.jobs import JobOptions
from kserver_stream.cli.options.service import ListenOptions, ServiceOptions
from kserver_stream.dispatch.messages.topics import one_level
from kserver_stream.errors import InputError, quote
from kserver_stream.journal.settings import INSTALLED_STATE
from kserver_stream.journal.stores.address import is_url
from kserver_stream.journal.stores.folder import StateFolder

Group = TypeVar("Group", bound=Any)
Values = dict[str, Any]

SAMPLE = Path(__file__).parents[1] / "sample"
_PER_FLEET = (FleetOptions, FileOptions, JobOptions, TopicOptions, ServiceOptions)
_PER_PROCESS = (BrokerOptions, ListenOptions)
_TYPE_NAMES = {str: "text", int: "a whole number", float: "a number", bool: "true or false"}
_ALTERNATIVES = ({"k", "servers"}, {"tree", "network"})  # giving one displaces the other


@dataclass(frozen=True)
class FleetPlan:
    fleet: FleetOptions
    files: FileOptions
    work: JobOptions
    naming: TopicOptions
    service: ServiceOptions


class Config:
    def __init__(self, path: Path, sources: Mapping[str, str]) -> None:
        """`sources` says where each option came from: COMMANDLINE, ENVIRONMENT or DEFAULT."""
        self._path = path
        try:
            document = tomllib.loads(path.read_text("utf-8-sig"))
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: is not valid TOML in UTF-8: {error}") from None
        tables = document.pop("fleets", None)
        if not (
            isinstance(tables, dict) and tables and all(type(t) is dict for t in tables.values())
        ):
            raise InputError(f"{path}: give each fleet a table, such as [fleets.north]")
        given = [name for name, source in sources.items() if source != "DEFAULT"]
        overridden = {*given, *_displaced_by(given)}
        shared = self._read(document, (*_PER_FLEET, *_PER_PROCESS), "at the top")
        self._shared = {key: value for key, value in shared.items() if key not in overridden}
        self._state_in_file: str | None = shared.get("state")
        self._state_source = sources["state"]
        self._fleets = {
            name: self._read(table, _PER_FLEET, f"in the fleet {quote(name)}")
            for name, table in tables.items()
        }

    def completed(self, group: Group) -> Group:
        return _with(group, self._shared)

    def plans(self, given: FleetPlan) -> list[FleetPlan]:
        plans = []
        for name, own in self._fleets.items():
            service = _with(self.completed(given.service), own)
            is_settled = "state" in own or service.no_state
            state = service.state if is_settled else self._state_for(name, service.state)
            displaced = dict.fromkeys(_displaced_by(own))
            values = self._shared | displaced | {"fleet": name, "state": state} | own
            groups = given.fleet, given.files, given.work, given.naming, given.service
            plans.append(FleetPlan(*(_with(group, values) for group in groups)))  # type: ignore[arg-type]
        return plans

    def _state_for(self, fleet: str, state: str) -> str:
        """The fleet's part of the shared state. It never leaves a journal behind unnoticed."""
        in_file = self._state_in_file
        if (
            in_file
            and self._state_source == "ENVIRONMENT"
            and is_url(in_file)
            and not is_url(state)
        ):
            raise InputError(
                f"{self._path} keeps the state in PostgreSQL, but KSERVER_STATE names the folder "
                f"{state}, where each instance would serve on its own. Unset KSERVER_STATE, or "
                "pass --state to choose. `backup -o URL` moves a journal into PostgreSQL"
            )
        state = state if is_url(state) else str(Path(state, one_level(fleet)))
        if not (in_file and self._state_source == "DEFAULT" and INSTALLED_STATE):
            return state
        folder = Path(INSTALLED_STATE, one_level(fleet))
        if StateFolder(folder).is_new() or folder.resolve() == Path(state).resolve():
            return state
        cause = (
            f"the fleet {quote(fleet)} has a journal in {folder}, and {self._path} names another "
            "state. Copy the journal there with `backup`, and then move the folder away"
        )
        if is_url(state):
            raise InputError(f"{cause}; or pass --state to choose")
        structlog.get_logger().warning("state_kept", fleet=fleet, cause=cause)
        return str(folder)

    def _read(self, table: Values, groups: Collection[Any], where: str) -> Values:
        types = {
            f.name: get_args(f.type)[0] for g in groups for f in fields(g) if f.name != "fleet"
        }
        values = {}
        for written, value in table.items():
            key = written.replace("-", "_")
            if key not in types:
                known = ", ".join(sorted(types))
                raise InputError(f"{self._path}: unknown key {quote(written)} {where}; use {known}")
            try:
                values[key] = self._convert(key, value, types[key])
            except ValueError as error:
                raise InputError(
                    f"{self._path}: {quote(written)} {where} must be {error}"
                ) from None
        return values

    def _convert(self, key: str, value: Any, kind: Any) -> Any:
        if isinstance(kind, UnionType):
            (kind,) = (part for part in get_args(kind) if part is not NoneType)
        if key == "broker":
            return [
                self._convert("", url, str) for url in (value if type(value) is list else [value])
            ]
        if key == "servers" and isinstance(value, list | dict):
            pairs = value.items() if isinstance(value, dict) else enumerate(value)
            return {str(name): str(node) for name, node in pairs}
        if key == "servers" and str(value).startswith("@"):
            return f"@{self._locate(value[1:])}"
        if key == "state":
            return value if is_url(self._convert("", value, str)) else str(self._locate(value))
        if key == "mqtt_version":
            return str(value)
        if kind is Path:
            return self._locate(self._convert(key, value, str))
        if issubclass(kind, Enum):
            if value not in list(kind):
                raise ValueError(" or ".join(member.value for member in kind))
            return kind(value)
        if kind is float and type(value) is int:
            return float(value)
        if type(value) is not kind:
            raise ValueError(_TYPE_NAMES[kind])
        return value

    def _locate(self, path: str) -> Path:
        """Relative to the file. `sample:NAME` is a file of the installed sample network."""
        if path.startswith("sample:"):
            return SAMPLE / path.removeprefix("sample:")
        return self._path.parent / path


def _displaced_by(given: Collection[str]) -> list[str]:
    return [key for pair in _ALTERNATIVES if not pair.isdisjoint(given) for key in pair]


def _with(group: Group, values: Values) -> Group:
    own = {field.name for field in fields(group)}
    return replace(group, **{key: value for key, value in values.items() if key in own})
