"""Seeded trees and requests."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Self

import numpy as np

from benchmarks.measure import seconds
from kserver_stream import Fleet, Tree

SHAPES = ("random", "path", "star", "binary", "deep", "spider")
MILLION = 1_000_000


def parents_of(shape: str, size: int) -> np.ndarray:
    node, chance = np.arange(size), np.random.default_rng(1).random(size)
    parents = {
        "random": lambda: (chance * node).astype(np.int64),
        "path": lambda: node - 1,
        "star": lambda: np.zeros(size, np.int64),
        "binary": lambda: (node - 1) // 2,
        "deep": lambda: node - 1 - (chance * np.minimum(node, 20)).astype(np.int64),
        "spider": lambda: np.maximum(node - 1000, 0),
    }[shape]()
    parents[0] = -1
    return parents


def random_lengths(size: int) -> np.ndarray:
    return np.random.default_rng(2).uniform(1, 100, size).round(3)


@lru_cache(maxsize=2)
def tree_of(shape: str, with_lengths: bool = False) -> Tree:
    lengths = random_lengths(MILLION) if with_lengths else None
    return Tree.from_parents(parents_of(shape, MILLION), lengths)


@dataclass(frozen=True)
class Workload:
    tree: Tree
    starts: list[int]
    requests: np.ndarray

    @classmethod
    def uniform(cls, tree: Tree, servers: int, requests: int = 12_000) -> Self:
        rng = np.random.default_rng(servers)
        starts = rng.integers(len(tree), size=servers).tolist()
        return cls(tree, starts, rng.integers(len(tree), size=requests))

    def seconds_a_request(self, warm_up: int = 0, **settings: str) -> float:
        """On a new fleet, after `warm_up` untimed requests."""
        fleet = Fleet(self.tree, self.starts, **settings)
        fleet.serve_many(self.requests[:warm_up])
        timed = self.requests[warm_up:]
        return seconds(lambda: fleet.serve_many(timed)) / len(timed)


def engine_trial(load: Workload, engine: str) -> Callable[[], float]:
    """`paper` takes about as long for any request, so with many servers it gets only the first few.

    One request goes untimed, because `paper` does its first and hardest sort then.
    """
    if engine == "paper":
        load = replace(load, requests=load.requests[: 2**22 // len(load.starts)])
    return partial(load.seconds_a_request, warm_up=1, engine=engine)
