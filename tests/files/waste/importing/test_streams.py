import pytest

from tests.cities import by_id, cells, line_city
from wayworks.files.importing import ImportRefusedError
from wayworks.solvers import evaluate, validate
from wayworks.v1.solver_pb2 import Plan


@pytest.fixture
def city(tmp_path):
    city = line_city(tmp_path)
    city.sites = (
        f"id,kind,lon,lat,streams\nyard,both,{cells(0, 0)},Paper / Glass\n"
        f"mill,dump,{cells(100, 0)},paper\n"
    )
    rows = [("p", 10, "Paper"), ("q", 20, "paper"), ("g", 30, "GLASS")]
    lines = [f"{name},{cells(x, 3)},100,{stream}" for name, x, stream in rows]
    city.bins = city.file("bins.csv", "\n".join(["id,lon,lat,demand_kg,stream", *lines]))
    return city


def load(city, streams, count=1, **options):
    city.fleet = f'id,capacity_kg,count,streams\ntruck,1000,{count},"{streams}"\n'
    return city.load(bins=city.bins, low_factor=1, high_factor=1, **options)


def is_feasible(city, *routes):
    """Each route is a type, a dump and the tasks of its one trip."""
    plan = Plan()
    for kind, dump, *tasks in routes:
        trip = {"dump": dump, "visits": [{"task": f"w1.0.{name}"} for name in tasks]}
        plan.waste.routes.add(vehicle_type=kind, trips=[trip])
    return evaluate(city.request, plan).feasible


@pytest.mark.parametrize("streams", ["", "paper; glass", "Paper, Glass", "paper/glass", "all"])
def test_one_body_never_mixes_streams(city, streams):
    types = load(city, streams, count=3).vehicle_types
    assert {kind.id: kind.count for kind in types} == {"truck.paper": 2, "truck.glass": 1}
    assert is_feasible(city, ("truck.paper", "mill", "paper"), ("truck.glass", "yard", "glass"))
    assert not is_feasible(city, ("truck.paper", "yard", "paper"), ("truck.glass", "mill", "glass"))
    assert not is_feasible(city, ("truck.paper", "yard", "paper", "glass"))


@pytest.mark.parametrize("streams", ["paper+glass", "paper=600; glass=400"])
def test_a_truck_with_both_unloads_where_both_are_taken(city, streams):
    load(city, streams)
    assert is_feasible(city, ("truck", "yard", "paper", "glass"))
    assert not is_feasible(city, ("truck", "mill", "paper", "glass"))


@pytest.mark.parametrize(
    "streams", ["paper=150; glass=400", "paper: 0.15 t, glass: 400kg", "paper=15%;glass=40%"]
)
def test_tasks_are_cut_to_their_compartment(city, streams):
    instance = load(city, streams)
    assert dict(instance.vehicle_types[0].capacities) == {"paper_kg": 150, "glass_kg": 400}
    assert {task.id: dict(task.loads) for task in instance.tasks} == {
        "w1.0-1.paper": {"paper_kg": 100},
        "w1.0-2.paper": {"paper_kg": 100},
        "w1.0-2.glass": {"glass_kg": 100},
    }


def test_a_plain_truck_may_serve_what_another_has_a_compartment_for(city):
    city.fleet = (
        "id,capacity_kg,streams\nsplit,1000,paper=600; glass=400\nplain,900,paper\nidle,9,cans\n"
    )
    instance = city.load(bins=city.bins, credibility=0.75)
    assert by_id(instance.tasks)["w1.0.paper"].loads["paper_kg"] == pytest.approx(260)
    assert is_feasible(city, ("plain", "mill", "paper"), ("split", "yard", "glass"))
    assert not is_feasible(city, ("split", "yard", "paper"), ("plain", "yard", "glass"))
    assert city.ids("NO_STREAM") == ["idle"]


@pytest.mark.parametrize(
    ("streams", "message"),
    [
        ("paper; glass", "row 2, column streams: .* none is left for 'glass'"),
        ("paper", "no truck .* the stream 'glass'"),
        ("paper=600; glass", "'glass': each stream needs its room"),
        ("paper=6; glass=4", "too small to be kilograms"),
        ("paper=4,000; glass=400", "may mean 4 or 4000"),
        ("paper=300; paper=300", "two compartments"),
    ],
)
def test_streams_that_cannot_be_collected_are_refused(city, streams, message):
    with pytest.raises(ImportRefusedError, match=message):
        load(city, streams)


def test_a_stream_needs_a_dump(city):
    city.sites = city.sites.replace("Paper / Glass", "glass")
    with pytest.raises(ImportRefusedError, match="none of 'yard', 'mill' takes all of"):
        load(city, "paper=600; glass=400")
    city.sites = city.sites.replace("glass", "cans")
    with pytest.raises(ImportRefusedError, match="no dump takes the stream 'glass'"):
        load(city, "", count=2)


def test_the_streets_waste_needs_a_stream_where_all_dumps_have_theirs(city):
    with pytest.raises(ImportRefusedError, match="stream: some waste has no stream"):
        city.load()
    instance = city.load(stream="Glass")
    assert ([task.id for task in instance.tasks], instance.vehicle_types[0].dumps) == (
        ["w1.0"],
        ["yard"],
    )


def test_another_column_may_give_the_stream(city):
    city.bins.write_text(city.bins.read_text().replace("stream", "OWNER"))
    assert len(load(city, "", count=2, stream_column="owner").tasks) == 2
    assert len(load(city, "", stream_column="owner", bins_where=["OWNER=glass"]).tasks) == 1


def test_tasks_are_cut_to_fit_volumes(tmp_path):
    city = line_city(tmp_path)
    city.fleet = "id,capacity_kg,capacity_m3\nsmall,9000,2.5\nopen,9000,\n"
    lines = [f"{cells(x, 3)},110,{litres}" for x, litres in ((10, 1100), (20, 1100), (30, ""))]
    bins = city.file("bins.csv", "\n".join(["lon,lat,demand_kg,volume_l", *lines]))
    instance = city.load(bins=bins)
    assert [task.loads["volume_m3"] for task in instance.tasks] == [2.2, 1.1]
    assert [kind.capacities["volume_m3"] > 2.5 for kind in instance.vehicle_types] == [False, True]


def test_a_limit_on_volume_holds_for_waste_with_none(tmp_path):
    city = line_city(tmp_path)
    city.fleet = "id,capacity_kg,capacity_m3\ntruck,9000,1\n"
    volumes = [task.loads["volume_m3"] for task in city.load(kg_per_m=1, kg_per_m3=40).tasks]
    assert volumes == pytest.approx([2.5 / 3] * 3, rel=0.01)
    assert city.load(kg_per_m=1).tasks[0].loads["volume_m3"] == pytest.approx(100 / 450, rel=0.01)
    assert "ASSUMED_VOLUMES" in {note.code for note in city.request.notes}


def fleet_for(city, count, *rows, **options):
    """Each row is a bin's stream and days."""
    lines = [f"b{at},{cells(10 + at, 3)},100,{row}" for at, row in enumerate(rows)]
    city.bins = city.file("bins.csv", "\n".join(["id,lon,lat,demand_kg,stream,days", *lines]))
    types = load(city, "", count, **options).vehicle_types
    return {kind.id: (kind.count, list(kind.days)) for kind in types}


@pytest.mark.parametrize("count", [1, 4])
def test_streams_on_different_days_each_get_the_whole_fleet(city, count):
    assert fleet_for(city, count, "paper,Mon", "glass,Tue") == {
        "truck.paper": (count, [0]),
        "truck.glass": (count, [1]),
    }


def test_a_stream_gives_up_trucks_only_on_the_days_of_another(city):
    assert fleet_for(city, 2, "paper,Mon/Tue/Fri", "glass,Tue") == {
        "truck.paper": (2, [0, 4]),
        "truck.paper-Tuesday": (1, [1]),
        "truck.glass": (1, [1]),
    }


def test_streams_take_turns_at_one_truck(city):
    fleet = fleet_for(city, 1, "paper,", "paper,", "glass,", visits_per_week=2)
    assert fleet == {"truck.paper": (1, [0, 2, 4]), "truck.glass": (1, [1, 3])}
    assert validate(city.request).findings == []
    with pytest.raises(ImportRefusedError, match="none is left for 'glass'"):
        fleet_for(city, 1, "paper,Mon", "paper,Mon", "glass,Mon")


def test_waste_with_no_stream_is_told_of_the_flag_for_its_column(city):
    with pytest.raises(ImportRefusedError, match="--stream-column"):
        city.load()


@pytest.mark.parametrize("table", ["", "truck,day,bin\nA,Mon,a\nA,Tue,b\nB,Tue,c\nA,Wed,d\n"])
def test_todays_truck_changes_its_stream_from_day_to_day(city, table):
    rows = {"a": "paper,Mon,A", "b": "paper,Tue,A", "c": "glass,Tue,B", "d": "glass,Wed,A"}
    lines = [f"{name},{cells(10, 3)},100,{row}" for name, row in rows.items()]
    city.bins = city.file("bins.csv", "\n".join(["id,lon,lat,demand_kg,stream,days,truck", *lines]))
    options = {"initial_plan": city.file("r.csv", table)} if table else {}
    plan = load(city, "", 2, **options).initial_plan
    assert sorted((route.day, route.vehicle, route.vehicle_type) for route in plan.routes) == [
        (0, "A", "truck.paper"),
        (1, "A", "truck.paper-Tuesday"),
        (1, "B", "truck.glass"),
        (2, "A", "truck.glass-Wednesday"),
    ]
    assert evaluate(city.request, Plan(waste=plan)).feasible
