import numpy as np
import pytest

from tests.cities import EXAMPLES
from tests.imports import imported
from wayworks.files.importing import ImportRefusedError
from wayworks.solvers.driver import accept

VRPLIB = (EXAMPLES / "customers.vrp").read_text()
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  2         30

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0    100     0
    1      2      3     10.5   20     40     5
"""
PLAIN = """NAME: plain
DIMENSION: 2
CAPACITY: 9
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
2 2 3
1 0 0
DEMAND_SECTION
1 0
2 4
"""
OWN_TRUCKS = PLAIN.replace("CAPACITY: 9", "VEHICLES: 3\nVEHICLES_MAX_DURATION: 50") + (
    "CAPACITY_SECTION\n1 5\n2 5\n3 8\nVEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 2\n3\n"
)


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (path := tmp_path / "case.txt").write_text(text)
        request = imported("waste", path, **options).request
        accept(request)
        assert not request.waste.HasField("preferences")
        return request.waste

    return load


def test_solomon(load):
    instance = load(SOLOMON)
    [task], [kind] = instance.tasks, instance.vehicle_types
    assert (task.node, task.demand_kg, task.service_time_s) == ("1", 10.5, 5)
    assert (task.windows[0].open_s, task.windows[0].close_s, kind.hours.close_s) == (20, 40, 100)
    assert (kind.count, kind.capacity_kg, kind.max_trips) == (2, 30, 1)


@pytest.mark.parametrize(
    ("text", "options", "leg"),
    [
        (SOLOMON, {}, 3.6),
        (SOLOMON, {"rounding": "none"}, 13**0.5),
        (PLAIN, {}, 4),
        (PLAIN.replace("plain", "CMT1"), {}, 13**0.5),
        (PLAIN.replace("EUC", "FLOOR"), {}, 3),
        (PLAIN + "TIME_WINDOW_SECTION\n1 0 9\n2 0 9\n", {}, 3.6),
        (OWN_TRUCKS, {}, 3.606),
    ],
)
def test_distances_are_rounded_as_they_are_published(load, text, options, leg):
    assert load(text, **options).matrix.time_s == pytest.approx([0, leg, leg, 0])


def test_equal_trucks_make_a_type(load):
    instance = load(OWN_TRUCKS)
    assert [(k.id, k.count, k.capacity_kg, k.shift_s) for k in instance.vehicle_types] == [
        ("truck1", 2, 5, 50),
        ("truck3", 1, 8, 50),
    ]
    assert instance.tasks[0].vehicle_types == ["truck1"]


@pytest.mark.parametrize(
    ("form", "values"),
    [
        ("FULL_MATRIX", "9 1 2 3 1 9 4 5\n2 4 9 6 7 5 6 9"),
        ("LOWER_ROW", "1\n2 4 3\n5 6"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_an_explicit_matrix(load, form, values):
    instance = load(
        f"NAME : m\nDIMENSION : 4\nCAPACITY : 9\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT : {form}\nEDGE_WEIGHT_SECTION\n{values}\n"
        "DEMAND_SECTION\n1 1\n2 0\n3 1\n4 1\nDEPOT_SECTION\n2\n-1\nEOF\n"
    )
    back = 7 if form == "FULL_MATRIX" else 3
    expected = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [back, 5, 6, 0]]
    assert np.reshape(instance.matrix.time_s, (4, 4)).tolist() == expected
    assert [task.id for task in instance.tasks] == ["0", "2", "3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VRPLIB.replace("EOF", "PRIZE_SECTION\n1 0"), "line 33: the section 'PRIZE' cannot be"),
        (VRPLIB.replace("COMMENT", "SCALE"), "line 2: the key 'SCALE' cannot be"),
        (VRPLIB.replace("VRPTW", "OVRP"), "TYPE 'OVRP' is not one of"),
        (VRPLIB.replace("EUC_2D", "GEO"), "'GEO' is not one of"),
        (VRPLIB.replace("1\n-1", "1\n2\n-1"), "only one"),
        (VRPLIB.replace("6 8\n", ""), "line 16: .* each of 1 to 6, and has 5"),
        (VRPLIB.replace("2 12\n", "2 x\n"), "line 18: 'x' is not a number"),
        (VRPLIB.replace("2 10 60", "2 70 60"), "closes before it opens"),
        (VRPLIB[: VRPLIB.index("TIME_WINDOW")], "needs a TIME_WINDOW_SECTION"),
        (VRPLIB.replace("VEHICLES", "DISTANCE"), "a limit on distance"),
        (OWN_TRUCKS.replace("1 2\n2 2\n3", "1\n2\n3"), "no vehicle may serve node 2"),
        (SOLOMON.replace("40     5", "40"), "line 11: .* must be 7 numbers"),
        (SOLOMON.replace("10.5", "nan"), "line 11: 'nan' is beyond"),
        (SOLOMON.replace("    1      2", "    2      2"), "customer 1 must come next"),
    ],
)
def test_what_cannot_be_modelled_or_read_is_refused(load, text, message):
    with pytest.raises(ImportRefusedError, match=message):
        load(text)
