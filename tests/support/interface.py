"""Describes what programs can rely on. tests/data/released holds this, as each release gave it."""

import dataclasses
import hashlib
import inspect
import json
import random
import re

import typer

import kserver_stream
from kserver_stream.cli.app import build_app
from tests.support.http import fetch
from tests.support.processes import free_port, until

POLICIES = ("double-coverage", "lazy", "nearest", "guarded")


def python_names():
    """Each public name, with its parameters if it takes any."""
    described = {}
    for name in kserver_stream.__all__:
        value = getattr(kserver_stream, name)
        described[name] = parameters(value)
        members = [member for member in dir(value) if not hasattr(tuple, member)]
        for member in members if isinstance(value, type) else ():
            if not member.startswith("_") and not hasattr(Exception, member):
                described[f"{name}.{member}"] = parameters(getattr(value, member))
        for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
            described[f"{name}.{field.name}"] = []
    return described


def parameters(value):
    try:
        found = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[own.name, own.kind.name, own.default is not own.empty] for own in found]


def default_of(option):
    """One that must know whether it was given has None, and only shows its default."""
    shown = getattr(option, "show_default", None)
    return shown if isinstance(shown, str) and option.default is None else option.default


def command_options():
    """Each flag, with its variable and its default."""
    return {
        f"{name} {flag}": [own.envvar, str(default_of(own))]
        for name, command in typer.main.get_command(build_app([])).commands.items()
        for own in command.params
        for flag in own.opts
    }


def keys_in(value):
    """At any depth."""
    if isinstance(value, dict):
        return {*value, *keys_in(list(value.values()))}
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


def served(stage, broker):
    """The fields of each topic, the routes and the metrics of a running fleet with jobs."""
    topics = ["assignments", "errors", "status", "control/result", "jobs", "orders/0"]
    device, port = stage.device(broker, topics=[*topics, "positions", "positions/0"]), free_port()
    fleet = ["--network", stage.file("ring.csv", "a,b,1\nb,c,2\nc,a,4\n"), "--servers", "a"]
    options = ["--jobs", "--travel-speed", 1, "--server-topics", "--http", f":{port}"]
    stage.serve(broker, *options, fleet=fleet)
    device.ask({"id": "r1", "node": "b", "to": "c"})
    device.ask(b"z", answers="errors")
    device.command("pause", "0")
    device.command("add", "0", node="a")
    until(lambda: "paused" in keys_in(device.messages["positions"]))
    until(lambda: "paused" in keys_in(device.messages["positions/0"]))
    routes = ["/", "/style.css", "/map.js", "/live.js", "/live/fleets", "/live/network"]
    routes += ["/healthz", "/readyz", "/metrics"]
    return {
        **{topic: sorted(keys_in(heard)) for topic, heard in device.messages.items()},
        "routes": [route for route in routes if fetch(port, route)[0] == 200],
        "metrics": sorted(set(re.findall(r"\n(kserver_\w+){", fetch(port, "/metrics")[1]))),
    }


def answers(policy):
    fleet, given = assigned(policy)
    return {
        "sha256": hashlib.sha256(json.dumps(given).encode()).hexdigest(),
        "last": given[-1],
        "snapshot": fleet.snapshot(),
    }


def assigned(policy, kind="tree"):
    """On a fixed log, with fleet changes, edges of length 0 and stops inside edges."""
    rng = random.Random(0)
    fleet = kserver_stream.Fleet(network(rng, kind, [0, 0.25, 1, 2, 7.5]), range(0, 60, 10), policy)
    given = []
    for step in range(3000):
        node, server = int(rng.random() ** 3 * 60), fleet.servers[step % len(fleet)]
        if step % 40 == 7:
            changes = [("pause", server), ("move", server, node), ("add", f"s{step}", node)]
            command, *arguments = [*changes, ("remove", server)][step // 40 % 4]
            getattr(fleet, command)(*arguments)
        if step % 40 == 27:
            for paused in sorted(fleet.paused):
                fleet.resume(paused)
        given.append(fleet.assign(node, step))
    return fleet, given


def network(rng, kind, lengths):
    """A `tree` of 60 nodes, or `two-way` or `one-way` roads."""
    ends = [(int(rng.random() * node), node) for node in range(1, 60)]
    if kind != "tree":
        ends += [(node, (node + 1) % 60) for node in range(60)]
    edges = [(*pair, lengths[at % len(lengths)]) for at, pair in enumerate(ends, 1)]
    if kind == "tree":
        return kserver_stream.Tree.from_edges(edges)
    return kserver_stream.Network.from_edges(edges, directed=kind == "one-way")
