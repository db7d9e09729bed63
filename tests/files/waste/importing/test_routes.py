import pytest

from tests.cities import cells, line_city
from wayworks.files.disk.reading import local_file
from wayworks.files.importing import ImportRefusedError
from wayworks.files.importing.plans import read_plan
from wayworks.files.report import Report
from wayworks.solvers import evaluate


@pytest.fixture
def city(tmp_path):
    return line_city(tmp_path).way("bc").way("cd")


def tasks_of(plan):
    return {
        route.vehicle: [[visit.task for visit in trip.visits] for trip in route.trips]
        for route in plan.routes
    }


def test_rows_become_routes_and_trips(city):
    text = "vehicle,trip,order,task,reverse\nA,2,1,w1.0,\nB,1,1,w2.0,yes\nA,1,2,w3.0,0\nA,,1,w9,\n"
    path = city.file("routes.csv", text)
    plan = city.load(initial_plan=path).initial_plan
    assert tasks_of(plan) == {"A": [["w3.0"], ["w1.0"]], "B": [["w2.0"]]}
    assert "1 task that the request lacks: 'w9'" in city.report
    visits = [trip.visits[0] for route in plan.routes for trip in route.trips]
    directions = [visit.reverse if visit.HasField("reverse") else None for visit in visits]
    assert directions == [False, None, True]
    # For scoring, the plan stays as the user wrote it.
    assert tasks_of(read_plan(local_file(path), city.request, Report()).waste)["A"][0] == [
        "w9",
        "w3.0",
    ]


def test_a_table_is_scored(city):
    city.load()
    path = city.file("routes.csv", "vehicle,task\n1,w1.0\n1,w2.0\n1,w3.0\n")
    evaluation = evaluate(city.request, read_plan(local_file(path), city.request, Report()))
    assert evaluation.feasible
    assert evaluation.plan.waste.figures.cost == pytest.approx(6 * 14.4 + 45)


def test_a_row_may_name_a_bin(city):
    rows = [f"{name},{cells(x, 3)},10" for name, x in (("p", 10), ("q", 20), ("r", 150))]
    bins = city.file("bins.csv", "\n".join(["id,lon,lat,demand_kg", *rows]))
    routes = city.file("routes.csv", "vehicle,task\n1,r\n1,q\n1,p\n")
    assert tasks_of(city.load(bins=bins, initial_plan=routes).initial_plan) == {
        "1": [["w2.0", "w1.0"]]
    }


def test_a_link_that_was_cut_stands_for_its_pieces(city):
    city.fleet = "id,capacity_kg\ntruck,100\n"
    plan = city.load(
        initial_plan=city.file("r.csv", "vehicle,task,reverse\n1,w1.0,1\n")
    ).initial_plan
    assert tasks_of(plan) == {"1": [["w1.0-2"], ["w1.0-1"]]}
    assert "leave 4 tasks unserved" in city.report


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vehicle,task\n1,w1.0", "row 2, column vehicle_type: vehicle '1' needs one of the types"),
        ("vehicle,task,vehicle_type\n1,w1.0,a\n1,w2.0,b", "row 3, .* already has 'a'"),
        ("vehicle,task,vehicle_type,dump\n1,w1.0,a,sea", "column dump: 'sea' is not one of"),
        ("vehicle,task,vehicle_type,reverse\n1,w1.0,a,back", "column reverse: 'back' is not"),
        ("vehicle,task,vehicle_type\n1,High Street,a", "none of its tasks, such as 'High Street'"),
    ],
)
def test_a_bad_row_is_named(city, text, message):
    city.fleet = "id,capacity_kg\na,9000\nb,4000\n"
    with pytest.raises(ImportRefusedError, match=message):
        city.load(initial_plan=city.file("routes.csv", text))


def test_bins_that_cannot_be_routed_as_listed_are_noted(city):
    spots = {"p": (10, 3), "q": (20, 3), "far": (50, 400)}
    rows = [f"{name},{cells(*spot)},10" for name, spot in spots.items()]
    bins = city.file("bins.csv", "\n".join(["id,lon,lat,demand_kg", *rows]))
    routes = city.file("routes.csv", "vehicle,task\nA,p\nA,far\nB,q\n")
    assert tasks_of(city.load(bins=bins, initial_plan=routes).initial_plan) == {"A": [["w1.0"]]}
    assert city.ids("BINS_SHARE_A_TASK") == ["q"]
    assert city.ids("ROUTED_OFF_STREET") == ["bin.far"]
