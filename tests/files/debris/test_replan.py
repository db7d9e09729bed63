"""The state of the field, part of the way through a plan."""

import random
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.disasters import damage_of, route, storm
from tests.exports import scored
from tests.imports import ids_of, text_of
from wayworks.files.importing import ImportRefusedError, derive_request
from wayworks.files.problems import files_of
from wayworks.solvers import InvalidRequestError
from wayworks.v1.debris_pb2 import CLEARING_INDEPENDENT, DebrisPlan
from wayworks.v1.solver_pb2 import DeriveRequest, SolveRequest


def replan(request, plan, at_s, *news):
    """Each piece of news is a row of link, clear_s, impassable and opens_s."""
    table = "\n".join(["link,clear_s,impassable,opens_s", *news])
    call = DeriveRequest(
        request=request,
        response={"debris": {"plans": [plan]}},
        files=[{"name": "news.csv", "content": table.encode()}],
        replan={"at": timedelta(seconds=at_s), "damage": ["news.csv"]},
    )
    return derive_request(call).request


def crews_of(request):
    return [(crew.start_node, crew.start_s) for crew in request.debris.crews]


def orders_of(plan):
    return {r.crew: sites for r in plan.routes if (sites := [k.site for k in r.legs if k.site])}


@pytest.mark.parametrize(
    ("at_s", "loader", "tractor", "damage", "sites"),
    [
        (0, ("works", 0), ("works", 0), {"mill": 1800, "church": 900}, "clinic shelter"),
        (
            9,
            ("green", 700),
            ("works", 9),
            {"mill": ("opens", 600), "church": 900},
            "clinic shelter",
        ),
        (600, ("green", 700), ("works", 600), {"church": 900}, "clinic shelter"),
        (700, ("green", 700), ("green", 700), {"church": 900}, "clinic shelter"),
        (800, ("church", 1120), ("school", 840), {"church": ("opens", 1000)}, "clinic shelter"),
        (840, ("church", 1120), ("school", 1200), {"church": ("opens", 1000)}, "clinic"),
        (1300, ("church", 1360), ("school", 1300), {}, ""),
    ],
)
def test_each_crew_first_ends_what_it_is_doing(at_s, loader, tractor, damage, sites):
    derived = replan(*storm(), at_s)
    assert crews_of(derived) == [loader, tractor]
    assert damage_of(derived.debris) == damage | {"farm": "impassable"}
    assert [site.id for site in derived.debris.sites] == [*sites.split(), "farm"]
    assert derived.options == storm()[0].options


def test_an_idle_crew_starts_now_or_at_its_own_later_time():
    request, plan = storm()
    request.debris.crews.add(id="idle", start_node="ridge", start_s=5)
    request.debris.crews.add(id="late", start_node="ridge", start_s=900)
    assert crews_of(replan(request, plan, 100))[2:] == [("ridge", 100), ("ridge", 900)]


def test_under_independent_clearing_the_first_crew_to_end_opens_the_link():
    request, plan = storm()
    request.debris.clearing = CLEARING_INDEPENDENT
    plan.routes[1].clears.append("mill")
    assert damage_of(replan(request, plan, 100).debris)["mill"] == ("opens", 600)
    derived = replan(request, plan, 650)
    assert ("mill" in damage_of(derived.debris), crews_of(derived)[1]) == (False, ("green", 1900))


def test_new_damage_replaces_the_old_and_paths_stay_while_they_are_clear():
    news = "church,30,,", "farm,,,0"
    derived = replan(*storm(), 650, *news).debris
    assert damage_of(derived) == {"church": 30}
    kept = [
        route("loader", "church > clinic", clears="church"),
        route("tractor", "school > shelter"),
    ]
    assert derived.initial_plan == DebrisPlan(routes=kept)


def test_damage_on_a_path_leaves_the_order_of_the_sites_that_can_still_be_reached():
    derived = replan(*storm(), 650, "church,,yes,", "school,60,,", "mill,5,,")
    plan = derived.debris.initial_plan
    assert orders_of(plan) == {"tractor": ["shelter"]}
    assert scored(derived, plan).plan.debris.figures.makespan_s == 700 + 60 + 140 + 360
    assert "can no longer reach: 'clinic'" in text_of(derived.notes)
    assert ids_of(derived.notes, "BLOCKED_AGAIN") == ["mill"]
    assert "blocks 1 link that crews have opened or are opening: 'mill'" in text_of(derived.notes)


def test_a_plan_that_cannot_be_timed_or_is_for_another_request_is_refused():
    request, plan = storm()
    result = scored(request, plan).plan.debris
    request.debris.blockages[0].clear_s = 60
    with pytest.raises(InvalidRequestError, match=r"made for another request.*makespan_s"):
        replan(request, result, 100)
    del plan.routes[0].clears[0]
    with pytest.raises(InvalidRequestError, match="whose debris no crew clears"):
        replan(request, plan, 100)


def random_case(rng):
    """Random walks with loops, parallel links, links of no time, waiting and helping."""
    request, plan = SolveRequest(), DebrisPlan()
    instance, nodes = request.debris, "abcde"
    instance.clearing = rng.choice([1, 1, CLEARING_INDEPENDENT])
    ways = {name: [] for name in nodes}
    for name in nodes:
        instance.network.nodes.add(id=name)
    for number, start in enumerate(2 * nodes):
        link = instance.network.links.add(
            id=str(number), from_node=start, to_node=rng.choice(nodes)
        )
        link.time_s, link.one_way = rng.randrange(4), rng.random() < 0.3
        ways[start].append((link.id, False, link.to_node))
        ways[link.to_node].append((link.id, True, start))
        if state := rng.choice(["clear_s", "clear_s", "opens_s", None]):
            instance.blockages.add(link=link.id, **{state: rng.randint(1, 12)})
    debris = {each.link for each in instance.blockages if each.clear_s}
    for name in "xyz":  # A crew waits only for those before it, so there is no deadlock.
        crew = instance.crews.add(id=name, start_node=rng.choice(nodes), start_s=rng.randrange(9))
        crew.clearing_rate, here = rng.choice([0.5, 1, 2]), crew.start_node
        walk = plan.routes.add(crew=name)
        for left in reversed(range(rng.randrange(5))):
            leg = walk.legs.add()
            for _ in range(rng.randrange(4)):
                link, reverse, here = rng.choice(ways[here])
                leg.path.add(link=link, reverse=reverse)
                if link in debris and link not in walk.clears:
                    walk.clears.append(link)
            if left or rng.random() < 0.7:
                leg.site = f"{name}{left}"
                instance.sites.add(id=leg.site, node=here, service_s=rng.randrange(3))
        if instance.clearing != CLEARING_INDEPENDENT:
            debris -= set(walk.clears)
    return request, plan


def arrivals_of(request, plan):
    evaluation = scored(request, plan)
    assert evaluation.feasible, evaluation.findings
    routes = evaluation.plan.debris.routes
    return {leg.site: leg.arrival_s for r in routes for leg in r.legs if leg.site}


@given(st.integers(0, 10**6), st.lists(st.integers(0, 12), min_size=3, max_size=3))
def test_without_new_damage_the_rest_of_a_plan_is_legal_and_keeps_its_times(seed, gaps_s):
    request, plan = random_case(random.Random(seed))
    at_s = 0
    for gap_s in gaps_s:
        at_s += gap_s
        before, derived = arrivals_of(request, plan), replan(request, plan, at_s)
        rest = derived.debris.initial_plan
        after = arrivals_of(derived, rest)
        assert after.keys() == {site for site, time_s in before.items() if time_s > at_s}
        for crew, sites in orders_of(rest).items():
            assert orders_of(plan)[crew][-len(sites) :] == sites
        assert all(start_s >= at_s for _, start_s in crews_of(derived))
        if request.debris.clearing != CLEARING_INDEPENDENT:
            assert after == {site: before[site] for site in after}
        request, plan = derived, rest


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, "replan.at: it must be given"), ({"close": ["A"]}, "replan.close: it is for waste")],
)
def test_debris_needs_the_time_and_takes_no_news_of_waste(options, message):
    request = files_of("debris").small_example.load()()
    response = {"debris": {"plans": [{}]}}
    with pytest.raises(ImportRefusedError, match=message):
        derive_request(DeriveRequest(request=request, response=response, replan=options))
