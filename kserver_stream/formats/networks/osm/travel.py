"""`--profile` and `--cost`: who travels, and whether a length is seconds or metres."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.networks.directions import NetworkFile
from kserver_stream.formats.networks.osm.profiles import PROFILES, Profile
from kserver_stream.graph.edge_list import EdgeList
from kserver_stream.graph.lengths import UNITS_PER_LENGTH
from kserver_stream.native.arrays import Integers

_UNITS = {"time": "s", "distance": "m"}


@dataclass(frozen=True)
class Travel:
    """None is what the user left out: a car, and time."""

    profile_name: str | None = None
    cost: str | None = None

    def __post_init__(self) -> None:
        if self.profile_name not in (None, *PROFILES):
            raise InputError(f"--profile takes car, bike or foot, not {quote(self.profile_name)}")
        if self.cost not in (None, *_UNITS):
            raise InputError(f"--cost takes time or distance, not {quote(self.cost)}")

    @property
    def is_given(self) -> bool:
        return bool(self.profile_name or self.cost)

    @property
    def profile(self) -> Profile:
        return PROFILES[self.profile_name or "car"]

    @property
    def unit(self) -> str:
        return _UNITS[self.cost or "time"]

    def no_usable_way(self) -> InputError:
        others = " or ".join(name for name in PROFILES if name != self.profile.name)
        return InputError(
            f"has no way that --profile {self.profile.name} may use. "
            f"Check that it holds roads with their nodes, or try --profile {others}"
        )

    def network(
        self,
        edges: EdgeList,
        millimetres: Integers,
        speeds: NDArray[np.float64],
        node_seconds: NDArray[np.float64] | float = 0,
    ) -> NetworkFile:
        """`speeds` has two for each edge: along it and against it, and 0 where it is closed.
        So has `node_seconds`, the time lost at the signals, signs and gates on it.

        An edge whose directions differ becomes two. Lengths are whole thousandths, so that the
        last digits of a machine's sine do not reach the network's fingerprint.
        """
        thousandths = np.broadcast_to(millimetres[:, None], speeds.shape)
        if self.unit == "s":
            thousandths = 3.6 * thousandths / np.where(speeds > 0, speeds, 1)
            at_junctions = _junction_seconds(self.profile, edges, speeds.max(axis=1) > 0)
            thousandths = np.rint(thousandths + 1000 * (at_junctions[:, None] + node_seconds))
        units = np.where(speeds > 0, thousandths.astype(np.int64) * (UNITS_PER_LENGTH // 1000), -1)
        is_two_way = units[:, 0] == units[:, 1]
        units[is_two_way, 1] = -1
        kept, sides = np.nonzero(units >= 0)
        if not len(kept):
            raise self.no_usable_way()
        marks = np.array(["yes", "-1", "no"], object)[np.where(is_two_way[kept], 2, sides)]
        return NetworkFile(replace(edges.keeping(kept), units=units[kept, sides]), marks.tolist())


def _junction_seconds(
    profile: Profile, edges: EdgeList, is_open: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """What each edge loses at its two ends. Passing a junction takes two edges, so each has half.

    Turns are not modelled, but whoever enters or leaves a side road has to slow down.
    """
    assert edges.streets is not None and edges.streets.ranks is not None
    count, ends = len(edges.names), np.stack([edges.sources, edges.targets])
    pairs = np.unique(edges.pair_keys()[is_open & (edges.sources != edges.targets)])
    is_junction = np.bincount(np.concatenate(np.divmod(pairs, count)), minlength=count) > 2
    ranks, highest = edges.streets.ranks, np.zeros(count, np.uint8)
    for end in ends:
        np.maximum.at(highest, end, ranks * is_open)
    lost = profile.junction_seconds / 2 + profile.side_road_seconds * (ranks < highest[ends])
    return np.asarray((lost * is_junction[ends]).sum(axis=0))
