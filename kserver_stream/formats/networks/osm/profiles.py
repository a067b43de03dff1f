"""Which of OpenStreetMap's ways a car, a bike or a walker may use, and how fast, in km/h.

These are tables alone. tag_rules.py applies them to a way's tags.
"""

from collections.abc import Mapping
from typing import NamedTuple


class Profile(NamedTuple):
    name: str
    speeds: Mapping[str, float]  # by `highway`; any other way is closed
    speeds_if_permitted: Mapping[str, float]  # closed too, unless one of `own_keys` opens it
    surface_speeds: Mapping[str, float]  # the most, by `surface`, `smoothness` or `tracktype`
    own_keys: tuple[str, ...]  # the access tags that name this traveller, most specific first
    general_keys: tuple[str, ...]  # those that count if none of its own is there
    barriers: frozenset[str]  # which stop it, unless an access tag lets it pass
    is_vehicle: bool = True  # bound by `oneway`, roundabouts and `maxspeed`
    is_motor: bool = False  # as fast as `maxspeed` lets it be, and at home on a `motorroad`
    junction_seconds: float = 0  # lost wherever three or more roads meet
    side_road_seconds: float = 0  # and on top of that, into or out of a lesser road there
    node_seconds: Mapping[str, float] = {}  # lost at a node, by its `highway` or `barrier`


_WALLS = frozenset({"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch", "debris"})
_STILES = frozenset({"stile", "turnstile", "full-height_turnstile", "kissing_gate"})

CAR = Profile(
    name="car",
    speeds={
        "motorway": 90,
        "motorway_link": 45,
        "trunk": 85,
        "trunk_link": 40,
        "primary": 65,
        "primary_link": 30,
        "secondary": 55,
        "secondary_link": 25,
        "tertiary": 40,
        "tertiary_link": 20,
        "unclassified": 25,
        "residential": 25,
        "road": 25,
        "service": 15,
        "living_street": 10,
    },
    speeds_if_permitted={"track": 10, "pedestrian": 10, "busway": 25},
    surface_speeds={
        **dict.fromkeys(["compacted", "fine_gravel", "paving_stones"], 60),
        **dict.fromkeys(["unpaved", "gravel", "pebblestone", "dirt", "ground", "grass"], 40),
        **dict.fromkeys(["sett", "cobblestone", "unhewn_cobblestone"], 35),
        **dict.fromkeys(["earth", "sand", "rock"], 20),
        "mud": 10,
        **{"bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5},
        **{"grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
    },
    own_keys=("motorcar", "motor_vehicle"),
    general_keys=("vehicle", "access"),
    barriers=_WALLS
    | _STILES
    | {"bollard", "block", "chain", "rope", "log", "planter", "jersey_barrier", "guard_rail"}
    | {"bus_trap", "sump_buster", "cycle_barrier", "motorcycle_barrier", "horse_stile", "yes"},
    is_motor=True,
    junction_seconds=0.75,
    side_road_seconds=2,
    node_seconds={"traffic_signals": 2, "stop": 2, "give_way": 1, "gate": 60, "lift_gate": 60},
)

BIKE = Profile(
    name="bike",
    speeds={
        **dict.fromkeys(["trunk", "primary", "secondary", "tertiary"], 15),
        **dict.fromkeys(["trunk_link", "primary_link", "secondary_link", "tertiary_link"], 15),
        **dict.fromkeys(["cycleway", "unclassified", "residential", "road", "service"], 15),
        **dict.fromkeys(["living_street", "track", "path"], 12),
    },
    speeds_if_permitted={"footway": 10, "pedestrian": 10, "bridleway": 10, "busway": 15},
    surface_speeds={
        **dict.fromkeys(["compacted", "fine_gravel"], 12),
        **dict.fromkeys(["unpaved", "gravel", "dirt", "ground", "earth", "sett"], 9),
        **dict.fromkeys(["cobblestone", "unhewn_cobblestone", "pebblestone", "grass"], 7),
        **dict.fromkeys(["sand", "mud", "rock"], 4),
    },
    own_keys=("bicycle",),
    general_keys=("vehicle", "access"),
    barriers=_WALLS | _STILES,
)

FOOT = Profile(
    name="foot",
    speeds={
        **dict.fromkeys([*BIKE.speeds, "footway", "pedestrian", "bridleway"], 5),
        **dict.fromkeys(["corridor", "platform"], 5),
        **dict.fromkeys(["steps", "elevator"], 2.5),
    },
    speeds_if_permitted={"busway": 5},
    surface_speeds={"sand": 3, "mud": 3, "rock": 3},
    own_keys=("foot",),
    general_keys=("access",),
    barriers=_WALLS,
    is_vehicle=False,
)

PROFILES = {profile.name: profile for profile in (CAR, BIKE, FOOT)}

# The values of access tags. Any other, such as "unknown", leaves it to the next tag.
OPEN = frozenset(
    {"yes", "designated", "official", "permissive", "public"}
    | {"destination", "delivery", "customers", "discouraged", "dismount"}
)
CLOSED = frozenset(
    {"no", "private", "permit", "residents", "restricted", "military", "emergency"}
    | {"agricultural", "forestry", "psv", "bus", "taxi", "use_sidepath"}
    | {"employees", "staff", "members", "license"}
)

SHARE_OF_LIMIT = 0.8  # a car's mean speed, where a way has a `maxspeed`
PUSHING_SPEED = 4  # of a bike, where `bicycle=dismount`
FERRY_SPEED = 5  # with the wait, for a ferry without a `duration`
FERRY_ROUTES = ("ferry", "shuttle_train")

MPH, KNOT = 1.609344, 1.852
NAMED_LIMITS = {  # a country's own, as in "DE:rural", or else the usual one
    "walk": 6,
    "living_street": 10,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "trunk": 110,
    "expressway": 110,
    "motorway": 130,
    "none": 140,
    "nsl_restricted": 30 * MPH,
    "nsl_single": 60 * MPH,
    "nsl_dual": 70 * MPH,
    "gb:motorway": 70 * MPH,
    "uk:motorway": 70 * MPH,
    "ru:motorway": 110,
    **dict.fromkeys(["be:motorway", "ch:motorway", "es:motorway", "pt:motorway"], 120),
    **dict.fromkeys(["at:rural", "de:rural"], 100),
    **dict.fromkeys(["ch:rural", "dk:rural", "fi:rural", "fr:rural", "nl:rural", "no:rural"], 80),
    **dict.fromkeys(["be-vlg:rural", "se:rural"], 70),
    **dict.fromkeys(["by:urban", "ru:urban"], 60),
    "be-bru:urban": 30,
}
