"""One policy a file, named as the policy is. Its `POLICY` builds it."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from kserver_stream.errors import InputError, quote

if TYPE_CHECKING:
    from kserver_stream.policies.base import Policy
    from kserver_stream.policies.placement_factory import PlacementFactory

DEFAULT_POLICY = "double-coverage"
POLICY_NAMES = ("adaptive", "double-coverage", "guarded", "lazy", "nearest")


def one_mover_policy(given: str | None, fault: str) -> str:
    """The policy for where only one server may move: on roads, and with jobs."""
    if given == DEFAULT_POLICY:
        raise InputError(
            f"the policy {given} {fault}. Use --policy lazy, which follows its plan with one "
            "server, or the default, guarded"
        )
    return "guarded" if given is None else given


def load_policy(name: str) -> "Callable[[PlacementFactory], Policy]":
    if name not in POLICY_NAMES:
        raise InputError(f"unknown policy {quote(name)}; choose from {', '.join(POLICY_NAMES)}")
    module = import_module(f"{__name__}.{name.replace('-', '_')}")
    build: Callable[[PlacementFactory], Policy] = module.POLICY
    return build
