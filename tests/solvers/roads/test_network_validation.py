from math import inf, nan

import pytest

from wayworks.solvers.roads.validate import check_network
from wayworks.v1.roads_pb2 import RoadNetwork

DEGREES, METRES = {"lon": 51.4, "lat": 35.7}, {"x": 535000, "y": 3950000}


def faults_of(first=None, second=None, **link_fields):
    network = RoadNetwork(
        nodes=[{"id": "A", "position": first}, {"id": "B", "position": second}],
        links=[{"id": "AB", "from_node": "A", "to_node": "B", **link_fields}],
    )
    faults = []
    check_network(network, "net", faults)
    return faults


@pytest.mark.parametrize("position", [None, DEGREES, METRES, {"lon": 0, "lat": 0}])
def test_positions_of_one_kind_are_accepted_and_may_be_absent(position):
    assert faults_of(None, position, geometry=[position] * 2 if position else []) == []


@pytest.mark.parametrize(
    ("position", "code", "field", "words"),
    [
        (METRES, "MIXED_COORDINATES", "position", "use one pair throughout"),
        (DEGREES | METRES, "MIXED_COORDINATES", "position", "has x and y"),
        ({"lon": 51.4}, "MISSING_FIELD", "position.lat", "both lon and lat"),
        ({}, "MISSING_FIELD", "position", "needs lon and lat, or x and y"),
        ({"lon": 35.7, "lat": 139.7}, "OUT_OF_RANGE", "position.lat", "may be swapped"),
        ({"lon": 535000, "lat": 0}, "OUT_OF_RANGE", "position.lon", "give them as x and y"),
        ({"lon": nan, "lat": 0}, "OUT_OF_RANGE", "position.lon", "-180 to 180, not nan"),
    ],
)
def test_a_wrong_position_is_named(position, code, field, words):
    [fault] = faults_of(DEGREES, position)
    assert (fault.code, fault.field, fault.ids) == (code, f"net.nodes[1].{field}", ["B"])
    assert words in fault.message


def test_a_shape_in_degrees_does_not_fit_nodes_in_metres():
    [fault] = faults_of(METRES, METRES, geometry=[METRES, DEGREES, DEGREES])
    assert (fault.code, fault.field) == ("MIXED_COORDINATES", "net.links[0].geometry[1]")


@pytest.mark.parametrize("value", [-1, nan, inf, 1.1e12])
@pytest.mark.parametrize("field", ["time_s", "length_m", "cost", "reverse_time_s", "reverse_cost"])
def test_a_number_out_of_range_is_refused_with_the_range(field, value):
    [fault] = faults_of(**{field: value})
    assert (fault.code, fault.field, fault.ids) == ("OUT_OF_RANGE", f"net.links[0].{field}", ["AB"])
    assert "from 0 to 1e+12" in fault.message


def test_the_usual_mark_for_a_closed_link_is_accepted():
    assert faults_of(time_s=2147483647) == []


def test_an_unknown_node_is_named_with_its_link():
    [fault] = faults_of(to_node="Z")
    assert (fault.field, fault.ids) == ("net.links[0].to_node", ["AB", "Z"])
    assert fault.message == "there is no node 'Z' (link 'AB')"
