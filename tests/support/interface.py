"""Describes what programs can rely on. tests/data/released holds this, as the release gave it."""

import dataclasses
import hashlib
import inspect
import json
import random

import typer

import kserver_stream
from kserver_stream.cli.app import build_app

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


def command_options():
    """Each flag, with its variable and its default."""
    return {
        f"{name} {flag}": [own.envvar, str(own.default)]
        for name, command in typer.main.get_command(build_app([])).commands.items()
        for own in command.params
        for flag in own.opts
    }


def answers(policy):
    """On a fixed log, with fleet changes, edges of length 0 and stops inside edges."""
    rng = random.Random(0)
    lengths = [0, 0.25, 1, 2, 7.5]
    edges = [(int(rng.random() * node), node, lengths[node % 5]) for node in range(1, 60)]
    fleet = kserver_stream.Fleet(kserver_stream.Tree.from_edges(edges), range(0, 60, 10), policy)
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
    return {
        "sha256": hashlib.sha256(json.dumps(given).encode()).hexdigest(),
        "last": given[-1],
        "snapshot": fleet.snapshot(),
    }
