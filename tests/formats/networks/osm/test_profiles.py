"""One way joins nodes 1 and 2, 1 km apart, beside a detour that is open to all and far longer."""

import pytest

from kserver_stream import InputError, read_network
from tests.support.maps import osm_xml

DETOUR = ([1, 3, 2], "highway=residential")


@pytest.fixture
def speeds(write):
    def speeds(profile, tags, barrier=""):
        """In km/h from 1 to 2, and back; 0 if the detour was taken."""
        nodes = {1: (0, 0), 2: (1000, 0), 3: (500, 90_000), 4: (400, 0, barrier)}
        network = read_network(write(osm_xml(nodes, [([1, 4, 2], tags), DETOUR])), profile=profile)
        return tuple(
            0 if "3" in network.route(*ends) else round(3600 / network.distance(*ends), 1)
            for ends in ((1, 2), (2, 1))
        )

    return speeds


@pytest.mark.parametrize(
    ("tags", "car", "bike", "foot"),
    [
        ("highway=residential", 25, 15, 5),
        ("highway=footway", 0, 0, 5),
        ("highway=footway,access=yes", 0, 0, 5),
        ("highway=footway,bicycle=designated", 0, 10, 5),
        ("highway=cycleway,bicycle=dismount", 0, 4, 5),
        ("highway=steps,bicycle=yes", 0, 0, 2.5),
        ("highway=motorway,oneway=no", 90, 0, 0),
        ("highway=trunk,motorroad=yes", 85, 0, 0),
        ("highway=construction", 0, 0, 0),
        ("railway=rail", 0, 0, 0),
        ("highway=service,access=private", 0, 0, 0),
        ("highway=service,access=destination", 15, 15, 5),
        ("highway=service,access=no,motorcar=yes", 15, 0, 0),
        ("highway=service,vehicle=no,bicycle=yes", 0, 15, 5),
        ("highway=service,motor_vehicle=yes,motorcar=no", 0, 15, 5),
        ("highway=service,motor_vehicle=agricultural;forestry", 0, 15, 5),
        ("highway=service,service=emergency_access", 0, 15, 5),
        ("highway=service,area=yes", 0, 0, 5),
        ("highway=track", 0, 12, 5),
        ("highway=track,motor_vehicle=yes", 10, 12, 5),
        ("highway=primary,surface=gravel", 40, 9, 5),
        ("highway=primary,surface=gravel,smoothness=very_bad", 20, 9, 5),
        ("highway=primary,tracktype=grade3", 30, 15, 5),
        ("highway=primary,motor_vehicle=taxi", 0, 15, 5),
        ("highway=primary,maxspeed=100,maxspeed:advisory=50", 40, 15, 5),
        ("highway=primary,maxspeed=100", 80, 15, 5),
        ("highway=primary,maxspeed=30 mph", 38.6, 15, 5),
        ("highway=primary,maxspeed=DE:rural", 80, 15, 5),
        ("highway=primary,maxspeed=IT:urban", 40, 15, 5),
        ("highway=primary,maxspeed=DE:zone:30", 24, 15, 5),
        ("highway=primary,maxspeed:type=GB:nsl_single", 77.2, 15, 5),
        ("highway=primary,maxspeed=walk", 4.8, 6, 5),
        ("highway=primary,maxspeed=50;30", 24, 15, 5),
        ("highway=primary,maxspeed=signals", 65, 15, 5),
        ("highway=primary,maxspeed=0", 65, 15, 5),
        ("route=ferry", 5, 5, 5),
        ("route=ferry,duration=00:04,motor_vehicle=yes,foot=yes", 15, 15, 15),
        ("route=ferry,duration=PT3M,foot=yes", 0, 20, 20),
        ("route=ferry,duration=6,bicycle=no", 10, 0, 10),
    ],
)
def test_who_may_use_a_way_and_how_fast(speeds, tags, car, bike, foot):
    found = [speeds(profile, tags) for profile in ("car", "bike", "foot")]
    assert found == [(car, car), (bike, bike), (foot, foot)]


@pytest.mark.parametrize(
    ("tags", "car", "bike"),
    [
        ("oneway=yes", (25, 0), (15, 0)),
        ("oneway=-1", (0, 25), (0, 15)),
        ("oneway=reversible", (0, 0), (0, 0)),
        ("junction=roundabout", (25, 0), (15, 0)),
        ("junction=circular,oneway=no", (25, 25), (15, 15)),
        ("oneway=yes,oneway:bicycle=no", (25, 0), (15, 15)),
        ("oneway=yes,cycleway:left=opposite_lane", (25, 0), (15, 15)),
        ("oneway:bicycle=yes", (25, 25), (15, 0)),
        ("motor_vehicle:backward=no", (25, 0), (15, 15)),
        ("maxspeed=50,maxspeed:backward=30", (40, 24), (15, 15)),
    ],
)
def test_directions_bind_all_but_walkers(speeds, tags, car, bike):
    found = [speeds(profile, f"highway=residential,{tags}") for profile in ("car", "bike", "foot")]
    assert found == [car, bike, (5, 5)]


def test_a_motorway_is_one_way(speeds):
    assert speeds("car", "highway=motorway") == (90, 0)


@pytest.mark.parametrize(
    ("barrier", "passing"),
    [
        ("barrier=bollard", "bike foot"),
        ("barrier=bollard,motor_vehicle=yes", "car bike foot"),
        ("barrier=gate", "car bike foot"),
        ("barrier=gate,access=private,foot=yes", "foot"),
        ("barrier=gate,locked=yes", ""),
        ("barrier=toll_booth", "car bike foot"),
        ("barrier=stile", "foot"),
        ("barrier=fence", ""),
    ],
)
def test_barriers(speeds, barrier, passing):
    found = {own: speeds(own, "highway=residential", barrier) for own in ("car", "bike", "foot")}
    assert [profile for profile, both in found.items() if any(both)] == passing.split()


def test_a_car_loses_little_at_a_junction_unless_it_takes_the_side_road(write):
    nodes = {1: (0, 0), 2: (50, 0), 3: (100, 0), 4: (50, 50)}
    ways = [([1, 2, 3], "highway=primary,maxspeed=45"), ([2, 4], "highway=road,maxspeed=45")]
    network = read_network(write(osm_xml(nodes, ways)))
    found = [network.distance(*ends) for ends in ((1, 3), (1, 4), (4, 3))]
    assert found == pytest.approx([10.75, 12.75, 12.75], abs=0.01)


@pytest.mark.parametrize(
    ("tags", "along", "against"),
    [
        ("highway=traffic_signals", 2, 2),
        ("highway=traffic_signals,traffic_signals:direction=forward", 2, 0),
        ("highway=stop,direction=backward", 0, 2),
        ("highway=give_way", 1, 1),
        ("highway=crossing", 0, 0),
        ("barrier=lift_gate", 60, 60),
        ("barrier=gate,access=yes", 0, 0),
    ],
)
@pytest.mark.parametrize("ways", [[[1, 2, 3]], [[1, 2], [2, 3]]])
def test_a_car_loses_time_at_signals_signs_and_gates(write, tags, along, against, ways):
    nodes = {1: (0, 0), 2: (40, 0, tags), 3: (80, 0)}
    network = read_network(write(osm_xml(nodes, [(w, "highway=road,maxspeed=45") for w in ways])))
    found = [network.distance(1, 3) - 8, network.distance(3, 1) - 8]
    assert found == pytest.approx([along, against], abs=0.01)


def test_distance_is_in_metres_and_takes_the_short_way(write):
    nodes = {1: (0, 0), 2: (800, 0), 3: (400, 300)}
    path = write(osm_xml(nodes, [([1, 2], "highway=service"), ([1, 3, 2], "highway=primary")]))
    assert read_network(path).distance(1, 2) == pytest.approx(3600 / 65, abs=0.01)
    assert read_network(path, cost="distance").distance(1, 2) == pytest.approx(800, abs=0.02)


@pytest.mark.parametrize("option", ["profile", "cost"])
def test_an_unknown_choice_is_refused(write, option):
    with pytest.raises(InputError, match=f"--{option} takes .*, not 'boat'"):
        read_network(write("a,b"), **{option: "boat"})
