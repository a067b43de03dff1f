"""Generates the sample network: an invented valley's roads, its crews, and a day of calls."""

import math
import random
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

SAMPLE = Path(__file__).parents[1] / "kserver_stream" / "sample"
PLACES = 130
STEP = 420  # metres
FIRST_HALVES = "Ash Birch Cold Deer Elm Fern Glen Hazel Iron Lark Mill Oak Reed Stone Thorn Wren"
SECOND_HALVES = "bank bridge brook combe cross dale field ford gate hill mere well"
CREWS = ("alpha", "bravo", "delta", "echo", "kilo", "tango")


def grow_roads(rng: random.Random) -> tuple[list[complex], list[int]]:
    """Again and again, the place nearest to a random spot builds a road toward it."""
    points, parents = [0j], [-1]
    while len(points) < PLACES:
        angle, reach = rng.uniform(0, math.tau), math.sqrt(rng.random())
        spot = complex(4300 * reach * math.cos(angle), 3100 * reach * math.sin(angle))
        nearest = min(range(len(points)), key=lambda place: abs(points[place] - spot))
        way = spot - points[nearest]
        if abs(way) > 1.15 * STEP:
            points.append(points[nearest] + way / abs(way) * STEP * rng.uniform(0.9, 1.3))
            parents.append(nearest)
    return points, parents


def write(name: str, header: str, rows: list[tuple]) -> None:
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    (SAMPLE / name).write_text("\n".join(lines) + "\n")


def main() -> None:
    rng = random.Random(7)
    points, parents = grow_roads(rng)
    halves = product(FIRST_HALVES.split(), SECOND_HALVES.split())
    names = ["Depot", *rng.sample([first + second for first, second in halves], PLACES - 1)]
    roads = [(parents[place], place) for place in range(1, PLACES)]
    write(
        "tree.csv",
        "from,to,length",
        [(names[a], names[b], round(abs(points[a] - points[b]))) for a, b in roads],
    )
    write(
        "nodes.csv",
        "node,x,y",
        [(name, round(at.real), round(at.imag)) for name, at in zip(names, points, strict=True)],
    )
    starts = ["Depot", *rng.sample(names[30:], len(CREWS) - 1)]
    write("servers.csv", "server,node", list(zip(CREWS, starts, strict=True)))

    popularity = [1 / rank for rank in rng.sample(range(2, PLACES + 2), PLACES)]
    time, calls = datetime(2026, 1, 5), []
    for node in rng.choices(names, popularity, k=2000):
        time += timedelta(seconds=round(rng.expovariate(1 / 43)))
        calls.append((time.isoformat(), node))
    write("requests.csv", "time,node", calls)


if __name__ == "__main__":
    main()
