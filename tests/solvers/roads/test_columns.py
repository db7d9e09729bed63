from hypothesis import given
from hypothesis import strategies as st

from wayworks.solvers.roads.network import read_network
from wayworks.v1.roads_pb2 import Link, RoadNetwork

AMOUNTS = "time_s", "length_m", "cost", "reverse_time_s", "reverse_cost"
FIELDS = {"one_way": st.booleans()} | dict.fromkeys(AMOUNTS, st.sampled_from([0, 2, 7]))


@given(st.lists(st.fixed_dictionaries({}, optional=FIELDS), max_size=3))
def test_columns_stay_in_line_whichever_fields_are_left_out(rows):
    message = RoadNetwork(nodes=[{"id": "a"}, {"id": "b"}])
    for index, row in enumerate(rows):
        message.links.add(id=str(index), from_node="b", to_node="a", **row)
    network = read_network(message)
    for index, row in enumerate(rows):
        arcs, time_s = slice(2 * index, 2 * index + 2), row.get("time_s", 0)
        back_s = row.get("reverse_time_s", time_s)
        costs = [row.get("cost", time_s), row.get("reverse_cost", row.get("cost", back_s))]
        assert network.time_s[arcs].tolist() == [time_s, back_s]
        assert network.cost[arcs].tolist() == costs
        assert network.legal[arcs].tolist() == [True, not row.get("one_way")]
        assert network.length_m[arcs].tolist() == [row.get("length_m", 0)] * 2
        assert network.tail[arcs].tolist() == [1, 0]


def test_a_field_of_the_wrong_wire_type_is_not_read():
    time_as_bytes = bytes([5 << 3 | 2, 3]) + b"odd"
    link = Link.FromString(
        Link(id="l", from_node="a", to_node="a").SerializeToString() + time_as_bytes
    )
    assert read_network(RoadNetwork(nodes=[{"id": "a"}], links=[link])).time_s.tolist() == [0, 0]
