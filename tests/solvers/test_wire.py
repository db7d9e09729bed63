import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wayworks.solvers.wire import Names, Rows, encoded, extend
from wayworks.v1.pavement_pb2 import PavementPlan, Work
from wayworks.v1.transit_pb2 import TransitPlan

IDS = st.sampled_from(["", "a", "ab", "ba", "x" * 200]) | st.text()
WORKS = st.lists(st.tuples(IDS, st.integers(-(2**31), 2**31 - 1), st.floats(allow_nan=False)))


@given(WORKS, st.lists(IDS, unique=True))
def test_columns_are_what_protobuf_reads_and_writes(works, known):
    plan = PavementPlan(works=[{"section": s, "year": y, "cost": c} for s, y, c in works])
    rows = Rows.of(plan).rows("works")
    years, costs = rows.integers("year"), rows.doubles("cost")
    assert list(zip(years.tolist(), costs.tolist(), strict=True)) == [work[1:] for work in works]
    places = [known.index(name) if name in known else -1 for name, _, _ in works]
    assert rows.indices("section", Names(known)).tolist() == places
    written = PavementPlan()
    extend(written, "works", encoded(Work, section=rows.texts("section"), year=years, cost=costs))
    assert written == plan


def test_an_optional_zero_differs_from_no_value():
    plan = TransitPlan(services=[{"headway_s": 0}, {}, {"headway_s": 5}])
    assert Rows.of(plan).rows("services").has_double("headway_s").tolist() == [True, False, True]


def test_unknown_fields_are_passed_over():
    year_as_float, group_with_a_year = b"\x15\x01\x02\x03\x04", b"\x7b\x10\x09\x7c"
    plan = PavementPlan(works=[Work.FromString(b"\x10\x07" + year_as_float + group_with_a_year)])
    assert np.array_equal(Rows.of(plan).rows("works").integers("year"), [7])
