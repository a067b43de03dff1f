"""The options that describe a network, a fleet and a log."""

import logging
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated, Any

import typer

from kserver_stream.cli.options.groups import option
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.double_coverage.registry import ENGINES
from kserver_stream.errors import InputError, RefusalError, quote
from kserver_stream.formats.networks.directions import Ways
from kserver_stream.formats.networks.reading import read_network, read_tree
from kserver_stream.formats.server_list import MAX_SERVERS, ServerList, Shifts
from kserver_stream.formats.source import Conventions
from kserver_stream.network.network import Network
from kserver_stream.network.snapping import Place, Snapper
from kserver_stream.policies import POLICY_NAMES
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.tree.starting_nodes import spread_nodes
from kserver_stream.tree.tree import Tree

_file_option = partial(option, rich_help_panel="Reading files")
_fleet_option = partial(option, rich_help_panel="Fleet")

_FORMATS = "a table of edges, GraphML, GeoJSON, node-link JSON or OpenStreetMap"

GraphArgument = Annotated[str, typer.Argument(help=f"The file: {_FORMATS}.")]


@dataclass(frozen=True)
class FileOptions:
    columns: Annotated[
        str | None, _file_option("--columns", "The edges' columns: from=A,to=B,length=C,oneway=D.")
    ] = None
    nodes: Annotated[
        Path | None,
        _file_option("--nodes", "Coordinates: node,x,y or node,lat,lon, or a graph file."),
    ] = None
    node_columns: Annotated[
        str | None, _file_option("--node-columns", "The columns of --nodes: node=A,x=B,y=C.")
    ] = None
    aliases: Annotated[
        Path | None, _file_option("--aliases", "Further names of nodes: alias,node.")
    ] = None
    directed: Annotated[bool, _file_option("--directed", "Take every edge as one-way.")] = False
    undirected: Annotated[bool, _file_option("--undirected", "Take every edge as two-way.")] = False
    largest_part: Annotated[
        bool, _file_option("--largest-part", "Keep the largest connected part, however small.")
    ] = False
    profile: Annotated[
        str | None, _file_option("--profile", "Who travels on OpenStreetMap: car, bike or foot.")
    ] = None
    cost: Annotated[
        str | None, _file_option("--cost", "Its lengths: time, in seconds, or distance, in metres.")
    ] = None
    file_encoding: Annotated[
        str | None, _file_option("--file-encoding", "The files' code page, such as cp1251.")
    ] = None
    decimal: Annotated[
        str | None, _file_option("--decimal", "The decimal mark, where 1,234 is ambiguous.")
    ] = None
    sheet: Annotated[
        str | None, _file_option("--sheet", "Which sheet of a workbook, where several fit.")
    ] = None

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.file_encoding, self.decimal, self.sheet)

    @property
    def tree_ways(self) -> Ways:
        if self.directed:
            raise InputError("a tree's edges are two-way; --directed goes with --network")
        return Ways.UNDIRECTED if self.undirected else Ways.TREE

    def read_tree(self, path: Path | str) -> Tree:
        return read_tree(str(path), undirected=self.tree_ways is Ways.UNDIRECTED, **self._shared)

    def read_network(self, path: Path | str) -> Network:
        return read_network(
            str(path), directed=self.directed, undirected=self.undirected, **self._shared
        )

    @property
    def _shared(self) -> dict[str, Any]:
        names = "columns", "nodes", "node_columns", "aliases", "largest_part", "profile", "cost"
        return {name: getattr(self, name) for name in names} | asdict(self.conventions)


@dataclass(frozen=True)
class FleetOptions:
    tree: Annotated[Path | None, _fleet_option("--tree", f"A tree: {_FORMATS}.")] = None
    network: Annotated[
        Path | None, _fleet_option("--network", "Or a network, with cycles and one-way edges.")
    ] = None
    servers: Annotated[
        str | None, _fleet_option("--servers", "Where they start: a,b or x=a,y=b or @FILE.")
    ] = None
    k: Annotated[int | None, _fleet_option("-k", "This many servers, spread out; or 0.")] = None
    policy: Annotated[
        str | None,
        _fleet_option(
            "--policy",
            f"{', '.join(POLICY_NAMES)}. By default guarded on roads and with jobs, "
            "and otherwise double-coverage.",
        ),
    ] = None
    engine: Annotated[str, _fleet_option("--engine", ", ".join(ENGINES))] = "frontier"
    snap: Annotated[
        str | None,
        _fleet_option(
            "--snap", "Take coordinates to the nearest node, or road (as on OpenStreetMap)."
        ),
    ] = None
    snap_limit: Annotated[
        float | None,
        _fleet_option("--snap-limit", "How far coordinates may be from it; 500 m for degrees."),
    ] = None
    units: Annotated[
        str | None, _fleet_option("--units", "The lengths' unit, such as m, for pages and tables.")
    ] = None

    @property
    def graph_file(self) -> Path | None:
        return self.tree or self.network

    def read_graph(self, files: FileOptions) -> Graph:
        if self.network is None and self.tree is not None:
            return files.read_tree(self.tree)
        if self.tree is None and self.network is not None:
            return files.read_network(self.network)
        raise InputError("pass either --tree FILE or --network FILE")

    def units_of(self, graph: Graph) -> str | None:
        return self.units or graph.unit

    def input_files(self, files: FileOptions) -> list[Path | str | None]:
        return [self.graph_file, files.nodes, files.aliases, str(self.servers).removeprefix("@")]

    def build(self, files: FileOptions) -> Fleet:
        self._require_enough(needs_servers=True)
        return self.fleet_on(self.read_graph(files), files)

    def factory(
        self, files: FileOptions, has_jobs: bool, may_have_a_state: bool
    ) -> DispatcherFactory:
        """A state knows its servers, so they may be left out, or start on nodes that are gone."""
        self._require_enough(needs_servers=not may_have_a_state)
        graph, servers, spread = self.read_graph(files), None, None
        self._server_list(graph, files, may_be_gone=may_have_a_state)
        skills, shifts, shift_fault = self.skills(graph, files), {}, None
        try:
            shifts = self.shifts(graph, files, has_jobs)
        except InputError as error:
            if not may_have_a_state:
                raise
            shift_fault = error
        if not may_have_a_state:
            servers = {name: at.node for name, at in self.fleet_on(graph, files).positions.items()}
        elif self.k is not None:
            spread = self._count()  # the state may have the spanning tree that this needs
        elif self.servers is not None:
            starts = self._starts(graph, files)
            pairs = starts.items() if isinstance(starts, dict) else enumerate(starts)
            servers = {str(name): node for name, node in pairs}
        return DispatcherFactory(
            graph,
            servers,
            self.policy,
            self.engine,
            None,
            skills,
            self.snap_limit,
            shifts=shifts,
            snap=self.snap,
            spread=spread,
            shift_fault=shift_fault,
        )

    def _require_enough(self, needs_servers: bool) -> None:
        if self.graph_file is None:
            raise InputError("pass the network as --tree FILE or --network FILE")
        if not needs_servers <= (self.servers is not None) + (self.k is not None) <= 1:
            raise InputError("pass either --servers a,b or -k N")

    def fleet_on(self, graph: Graph, files: FileOptions) -> Fleet:
        try:
            return Fleet(graph, self._starts(graph, files), self.policy, self.engine)
        except RefusalError as refusal:
            raise InputError(f"--servers: {refusal}{_likely_mistake(str(self.servers))}") from None

    def skills(self, graph: Graph, files: FileOptions) -> dict[str, list[str]]:
        """From the `skills` column of --servers @FILE."""
        listed = self._server_list(graph, files)
        return listed.skills if listed else {}

    def shifts(self, graph: Graph, files: FileOptions, has_jobs: bool) -> Shifts:
        """From its `shift_start` and `shift_end` columns."""
        listed = self._server_list(graph, files)
        if listed and listed.has_shifts and not has_jobs:
            cause = "the shifts in --servers have no effect without --jobs"
            logging.getLogger(__name__).warning("job_options_unused", extra={"cause": cause})
        return listed.shifts() if listed and has_jobs else {}

    @cached_property
    def _lists_read(self) -> dict[str, ServerList]:
        """The file may be a pipe, which can be read only once."""
        return {}

    def _server_list(
        self, graph: Graph, files: FileOptions, may_be_gone: bool = False
    ) -> ServerList | None:
        given = self.servers
        if not isinstance(given, str) or not given.startswith("@") or given in graph:
            return None
        if given not in self._lists_read:
            places = Snapper(graph, self.snap_limit, self.snap)

            def node_of(place: Place) -> str:
                is_unchecked = may_be_gone and isinstance(place, str)
                return str(place) if is_unchecked else places.node(place, for_job=False)

            self._lists_read[given] = ServerList(given[1:], graph, files.conventions, node_of)
        return self._lists_read[given]

    def _count(self) -> int:
        if self.k is None or not 0 <= self.k <= MAX_SERVERS:
            raise InputError(f"-k takes 0 to {MAX_SERVERS:,}")
        return self.k

    def _starts(self, graph: Graph, files: FileOptions) -> dict[str, str] | list[str]:
        if self.servers is None:
            return spread_nodes(graph, self._count())
        if not isinstance(self.servers, str):  # a configuration file may give a list or a table
            return self.servers
        if listed := self._server_list(graph, files):
            return listed.starts
        starts: dict[str, str] = {}
        for place, item in enumerate(self.servers.split(",")):
            name, node = item.split("=", 1) if "=" in item and item not in graph else (place, item)
            label = str(name).strip()
            if not label or label in starts or not label.isprintable():
                raise InputError(f"--servers: the name {quote(label)} is empty, odd or used twice")
            starts[label] = node
        return starts


def _likely_mistake(servers: str) -> str:
    if servers.isdecimal():
        return f" (for so many servers, pass -k {servers})"
    is_file = servers.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")) and servers[0] != "@"
    return " (for a file, pass --servers @FILE)" * is_file
