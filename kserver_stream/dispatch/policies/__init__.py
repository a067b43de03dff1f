"""One policy a file, named as the policy is. Its `POLICY` builds it."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from kserver_stream.errors import InputError, quote

if TYPE_CHECKING:
    from kserver_stream.dispatch.engines.engine import Engine
    from kserver_stream.dispatch.policies.base import Policy
    from kserver_stream.tree.index import TreeIndex

DEFAULT_POLICY = "double-coverage"
POLICY_NAMES = ("double-coverage", "guarded", "lazy", "nearest")


def load_policy(name: str) -> "Callable[[TreeIndex, int, type[Engine]], Policy]":
    if name not in POLICY_NAMES:
        raise InputError(f"unknown policy {quote(name)}; choose from {', '.join(POLICY_NAMES)}")
    module = import_module(f"{__name__}.{name.replace('-', '_')}")
    build: Callable[[TreeIndex, int, type[Engine]], Policy] = module.POLICY
    return build
