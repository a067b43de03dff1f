"""Prints the results as Markdown tables."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import (
    engine,
    files,
    jobs,
    maps,
    planning,
    plots,
    preprocessing,
    roads,
    service,
    stores,
)
from benchmarks.measure import Options, tables

BENCHMARKS = {
    "baseline": engine.against_baseline,
    "lengths": engine.with_lengths,
    "engines": engine.engines,
    "fleets": engine.fleets,
    "preprocessing": preprocessing.preprocessing,
    "reading": files.reading,
    "replay": files.replaying,
    "start-up": files.start_up,
    "service": service.throughput,
    "history": service.long_history,
    "page": service.with_page,
    "postgres": stores.against_sqlite,
    "takeover": stores.takeover,
    "sharing": stores.sharing,
    "simulate": jobs.simulating,
    "queue": jobs.long_queue,
    "jobs": jobs.whole_jobs,
    "planning": planning.cost,
    "planning-growth": planning.growth,
    "reports": jobs.position_reports,
    "routing": roads.querying,
    "roads": roads.deciding,
    "road-jobs": roads.whole_jobs,
    "grid": roads.loading,
    "map": maps.loading,
    "map-size": maps.growth,
    "snapping": maps.snapping,
    "map-eta": maps.against_router,
    "plots": plots.plots,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(BENCHMARKS)}")
    parser.add_argument("--baseline", type=Path, help="a program to run instead of baseline.cpp")
    parser.add_argument("--network", type=Path, help="a folder with tree.csv and requests.csv")
    parser.add_argument("--roads", type=Path, help="a file of a network with cycles")
    parser.add_argument("--map", type=Path, help="an OpenStreetMap extract")
    parser.add_argument("--trips", type=Path, help="a router's lat,lon,to_lat,to_lon,seconds on it")
    parser.add_argument("--plots", type=Path, help="the folder to draw the plots in")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"no such benchmark: {', '.join(unknown)}")

    # Not the system's temporary folder: that may be in memory, where a journal costs nothing.
    with tempfile.TemporaryDirectory(dir=".", prefix="bench-") as scratch:
        options = Options(
            arguments.baseline,
            arguments.network,
            arguments.roads,
            arguments.map,
            arguments.trips,
            arguments.plots,
            arguments.rounds,
            Path(scratch),
        )
        for name in arguments.names or BENCHMARKS:
            for table in tables(name, BENCHMARKS[name](options)):
                print(table.markdown(), flush=True)


if __name__ == "__main__":
    main()
