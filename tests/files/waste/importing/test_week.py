import json

import pytest

from tests.cities import by_id, cells, line_city, place
from wayworks.files.importing import ImportRefusedError


@pytest.fixture
def city(tmp_path):
    return line_city(tmp_path).way("bc").way("cd")


def patterns(task):
    return {"".join(str(day + 1) for day in each.days) for each in task.day_patterns}


def bins_with(city, headings, *rows):
    lines = [f"b{at},{cells(10 + at, 3)},10,{row}" for at, row in enumerate(rows)]
    return city.file("bins.csv", "\n".join([f"id,lon,lat,demand_kg,{headings}", *lines]))


def zones_with(city, *zones):
    """Each zone is its first and last x, and its properties."""
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {
                "type": "Polygon",
                "coordinates": [[place(*p) for p in ((a, -9), (b, -9), (b, 9), (a, 9), (a, -9))]],
            },
        }
        for a, b, properties in zones
    ]
    return city.file("z.geojson", json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.mark.parametrize(
    ("days", "visits", "expected"),
    [
        (5, 1, set()),
        (5, 2, {"14", "25"}),
        (5, 3, {"135"}),
        (5, 5, {"12345"}),
        (4, 2, {"13", "24"}),
        (6, 2, {"14", "25", "36"}),
        (6, 3, {"135", "246"}),
        (7, 2, {"14", "25", "36", "47", "15", "26", "37"}),
        (10, 0.5, set()),
        (10, 1, {"16", "27", "38", "49", "510"}),
    ],
)
def test_visits_are_evenly_spaced(city, days, visits, expected):
    instance = city.load(days=days, visits_per_week=visits)
    assert (instance.days, len(set(instance.day_names))) == (days, days)
    assert patterns(instance.tasks[0]) == expected


def test_an_idle_day_is_used_when_the_fleet_needs_it(city):
    city.fleet = "id,capacity_kg,count,shift_h\ntruck,9000,1,8\n"
    assert patterns(city.load(visits_per_week=2).tasks[0]) == {"14", "25"}
    assert city.ids("IDLE_DAYS") == ["Wednesday"]
    heavy = {"visits_per_week": 2, "kg_per_m": 10, "seconds_per_kg": 20}
    assert patterns(city.load(**heavy).tasks[0]) == {"13", "14", "24", "25", "35"}
    assert patterns(city.load(**heavy, spacing="even").tasks[0]) == {"14", "25"}


def test_visits_fall_on_the_days_of_the_trucks(city):
    city.fleet = "id,capacity_kg,days\ntruck,9000,Tue-Thu\n"
    instance = city.load(days=5, visits_per_week=2)
    assert (instance.vehicle_types[0].days, patterns(instance.tasks[0])) == ([1, 2, 3], {"24"})
    assert city.load().days == 0
    assert city.ids("NO_WEEK") == ["truck"]


def test_a_weekend_truck_rests_in_a_week_of_five_days(city):
    city.fleet = "id,capacity_kg,count,days\nweek,9000,2,Mon-Sat\nspare,9000,1,weekends\n"
    assert [(kind.count, kind.days) for kind in city.load(days=5).vehicle_types] == [
        (2, []),
        (0, []),
    ]
    assert city.ids("RESTING_TRUCKS") == ["spare"]


def test_a_weight_is_for_a_visit_unless_it_is_for_the_week(city):
    each, shared = (
        city.load(visits_per_week=2, kg_per_m=1, **more).tasks[0]
        for more in ({}, {"weights_per": "week"})
    )
    assert each.demand_kg == pytest.approx(100, rel=0.01)
    assert 2 * shared.demand_kg == pytest.approx(each.demand_kg, abs=0.01)
    assert 2 * shared.service_time_s == pytest.approx(each.service_time_s, abs=0.2)


@pytest.mark.parametrize(
    ("options", "names", "cell", "expected"),
    [
        ({"days": 3, "first_day": "sat"}, "Saturday Sunday Monday", "Mon", "3"),
        ({"day_names": "Sun-Tue,Thu"}, "Sunday Monday Tuesday Thursday", "Sun/Thu", "14"),
        ({"day_names": "Lun,Mar,Mié,Jue"}, "Lun Mar Mié Jue", "mar-jue", "234"),
        ({"day_names": "Mo,Di,Mi,Do,Fr"}, "Mo Di Mi Do Fr", "Mo-Fr", "12345"),
        ({}, "Monday Tuesday Wednesday Thursday Friday Saturday", "Sat", "6"),
    ],
)
def test_the_days_have_names(city, options, names, cell, expected):
    instance = city.load(bins=bins_with(city, "days", cell), **options)
    assert (instance.day_names, patterns(instance.tasks[0])) == (names.split(), {expected})


def test_bins_merge_when_their_days_are_the_same_however_written(city):
    alike = ["Mon/Thu", "1;4", '"monday, thursday"', "Mon & Thurs.", "MO TH", "Mondays and Thu"]
    others = ["Mon-Fri,", "Mon-Fri,2", "Tue or Wed,", ",", "weekdays,5", "Mon-Wed-Fri,"]
    rows = [f"{cell}," for cell in alike] + others
    tasks = city.load(bins=bins_with(city, "days,visits_per_week", *rows)).tasks
    assert [(task.id, len(task.bins), patterns(task)) for task in tasks] == [
        ("w1.0", 6, {"14"}),
        ("w1.0.pass2", 2, {"12345"}),
        ("w1.0.pass3", 1, {"14", "25"}),
        ("w1.0.pass4", 1, {"2", "3"}),
        ("w1.0.pass5", 1, set()),
        ("w1.0.pass6", 1, {"135"}),
    ]


def test_the_bins_of_one_day_make_one_day(city):
    instance = city.load(bins=bins_with(city, "Day", "Mon", "Tue"), bins_where=["day=tue"])
    assert (instance.days, [task.bins for task in instance.tasks]) == (0, [["b1"]])


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("Sat,", {"days": 5}, "row 2, column days: the plan has no day 'Saturday'"),
        ("T,", {}, "'T' is not days such as"),
        ("0,", {}, "with the first day as 1"),
        ("Mon,2", {}, "2 visits a week do not fit these days"),
        (",6", {"days": 5}, "visits_per_week: 6 visits do not fit"),
        (",1.5", {}, "no whole number"),
        (",0.5", {}, "--days 10"),
        (",", {"days": 11}, "no whole weeks"),
        (",", {"first_day": "Someday"}, "no day such as Monday"),
        (",", {"day_names": "Mon,Mon"}, "different days"),
        (",", {"spacing": "even"}, "it needs --days"),
    ],
)
def test_days_that_cannot_be_meant_are_refused(city, row, options, message):
    with pytest.raises(ImportRefusedError, match=message):
        city.load(bins=bins_with(city, "days,visits_per_week", row), **options)


def test_zones_give_their_rules_and_the_smaller_speaks_first(city):
    zones = zones_with(
        city,
        (0, 200, {"Days": "Mon/Thu", "from": "6:00", "to": "10:00"}),
        (120, 180, {"days": "Tue", "from": "9:00"}),
    )
    tasks = city.load(zones=zones).tasks
    assert [patterns(task) for task in tasks] == [{"14"}, {"2"}, set()]
    assert [[(w.open_s, w.close_s) for w in task.windows] for task in tasks] == [
        [(21600, 36000)],
        [(32400, 36000)],
        [],
    ]
    assert city.ids("OUTSIDE_ZONES") == ["w3.0"]


def test_a_bin_s_own_visits_go_before_its_zone_s_days(city):
    zones = zones_with(city, (0, 100, {"days": "Tue/Fri"}))
    tasks = city.load(zones=zones, bins=bins_with(city, "visits_per_week", "", "1", "3")).tasks
    assert [patterns(task) for task in tasks] == [{"25"}, {"2", "5"}, {"135"}]


def test_a_table_gives_values_to_a_layer_that_has_none(city):
    zones = zones_with(
        city, *((x, x + 100, {"District": n}) for x, n in ((0, 1), (100, 2), (200, 1)))
    )
    table = city.file("t.csv", "Districts 2027\ndistrict;Day\n01;Wed\n")
    tasks = by_id(city.load(zones=zones, zone_table=table).tasks)
    assert [patterns(task) for task in tasks.values()] == [{"3"}, set(), {"3"}]
    assert city.ids("ZONES_NOT_LISTED") == ["2"]
    for text, message in (
        ("District,days\n3,Mon", "row 2, column District: '3' is not one of the zones '1', '2'"),
        ("District,days\n1,Mon\n1,Tue", "row 3, .* has a row already"),
        ("Ward,days\n1,Mon", "needs a column that names the zones, such as 'District'"),
    ):
        with pytest.raises(ImportRefusedError, match=message):
            city.load(zones=zones, zone_table=city.file("t.csv", text))
    with pytest.raises(ImportRefusedError, match="Give them in a --zone-table"):
        city.load(zones=zones)


def test_a_truck_of_the_fleet_binds_and_another_is_today_s(city):
    city.fleet = "id,capacity_kg\nlarge,9000\nsmall,3000\n"
    zones = zones_with(city, (0, 100, {"truck": "Small"}), (100, 300, {"truck": "large 2"}))
    instance = city.load(zones=zones)
    assert [task.vehicle_types for task in instance.tasks] == [["small"], [], []]
    [route] = instance.initial_plan.routes
    assert (route.vehicle, route.vehicle_type, len(route.trips[0].visits)) == (
        "large 2",
        "large",
        2,
    )
    instance = city.load(zones=zones, trucks_today=True, pin=True)
    assert [(task.vehicle_types, task.pinned) for task in instance.tasks] == [([], True)] * 3
    assert [route.vehicle_type for route in instance.initial_plan.routes] == ["small", "large"]
    with pytest.raises(ImportRefusedError, match="the truck 'smal' is no id of the fleet"):
        city.load(zones=zones_with(city, (0, 300, {"truck": "smal"})))


def test_today_s_routes_may_name_zones(city):
    zones = zones_with(city, (0, 100, {"name": "West"}), (100, 300, {"name": "East"}))
    routes = city.file("r.csv", "zone,truck,day\nwest,A,Tue\neast,A,Mon/Fri\n")
    plan = city.load(zones=zones, initial_plan=routes, days=5).initial_plan
    assert {r.day: {v.task for v in r.trips[0].visits} for r in plan.routes} == {
        1: {"w1.0"},
        0: {"w2.0", "w3.0"},  # Once a week, so its second day is not needed.
    }


@pytest.mark.parametrize(
    ("days", "expected"),
    [("Mon|Thu", {"14"}), ("Mon or Thu", {"1", "4"}), ("Mon/Thu|Tue/Fri", {"14", "25"})],
)
def test_a_bar_lists_single_days_and_parts_sets_of_them(city, days, expected):
    [task] = city.load(bins=bins_with(city, "days", days)).tasks
    assert patterns(task) == expected
