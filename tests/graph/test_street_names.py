import pytest

from kserver_stream import read_network, read_tree
from kserver_stream.journal.stored_network import StoredNetwork
from tests.support.maps import TOWN

STREETS = "from,to,name\n1,2,Main St\n2,3,Main St\n2,4,5th Ave\n4,5,\n3,Depot,Main St\n"


def test_a_node_is_described_by_the_streets_that_meet_there(write):
    assert read_tree(write(STREETS)).street_names == {
        "1": "Main St",
        "2": "Main St & 5th Ave",
        "3": "Main St",
        "4": "5th Ave",
        "5": "near 5th Ave",
    }


def test_they_outlast_a_change_of_spanning_tree(write):
    network = read_network(write(TOWN))
    plan = network.plan
    pairs = [(plan.name(n), plan.name(plan.index.parent[n])) for n in range(1, len(plan))]
    assert network.with_plan(pairs).quoted("3") == "'Hill Rd & Main St' (3)"


@pytest.mark.parametrize(
    "content", ["from,to,name\n1,2,LINE1\n2,3,LINE2\n", "parent,child,name\n1,2,Ann\n2,3,Bob\n"]
)
def test_other_names_are_no_streets(write, content):
    assert read_tree(write(content)).street_names == {}


def test_they_leave_the_fingerprint_alone(write):
    named, plain = read_tree(write(STREETS)), read_tree(write(STREETS.replace("name", "note")))
    assert (bool(named.streets), plain.streets) == (True, None)
    assert StoredNetwork(named).fingerprint() == StoredNetwork(plain).fingerprint()
