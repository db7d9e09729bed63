"""Rail requests and plans for the tests of files."""

from pathlib import Path

from tests.exports import TRICKY_NAMES
from wayworks.files.examples import example_request
from wayworks.v1.rail_pb2 import RailPlan
from wayworks.v1.solver_pb2 import SolveRequest

EXAMPLES = Path(__file__).parents[1] / "examples" / "rail"


def at(*times):
    """Seconds of times such as "7:30"."""
    return [3600 * int(time[:-3]) + 60 * int(time[-2:]) for time in times]


def quarry():
    """The small example, with a legal plan that has a crossing, an overtaking and a light move."""
    plan = RailPlan()
    plan.runs.add(train="railcar", departures_s=at("7:30", "7:43"))
    plan.runs.add(train="wagons", departures_s=at("7:55", "8:12"))
    plan.runs.add(train="stone-1", departures_s=at("7:10", "8:11"))
    plan.runs.add(train="stone-2", departures_s=at("8:40", "9:00"))
    first, second = plan.rosters.add(group="diesel"), plan.rosters.add(group="diesel")
    light = {"stations": ["harbour", "meadow", "quarry"], "departures_s": at("6:30", "6:40")}
    first.duties.add(light=light)
    first.duties.add(train="stone-1")
    second.duties.add(train="wagons")
    second.duties.add(train="stone-2")
    request = example_request("rail")
    request.rail.trains[2].calls[0].earliest_departure_s = plan.runs[2].departures_s[0] = 25_680
    return request, plan


def tricky_quarry():
    """The same, with ids and names that a spreadsheet, a browser or our readers might act on."""
    request, plan = quarry()
    formula, sum_, call, script, image, _, comment, persian = TRICKY_NAMES
    names = {"railcar": script, "wagons": "#1", "stone-1": formula, "stone-2": "light 1"}
    names |= {"harbour": sum_, "meadow": "007", "quarry": f"{persian};=1", "diesel": image}
    rail = request.rail
    lights = [duty.light for roster in plan.rosters for duty in roster.duties]
    for light in lights[:1]:
        light.stations[:] = [names[station] for station in light.stations]
    calls = [each for train in rail.trains for each in train.calls]
    duties = [duty for roster in plan.rosters for duty in roster.duties]
    things = [*rail.stations, *rail.blocks, *rail.trains, *rail.locomotives, *calls]
    for thing in [*things, *plan.runs, *plan.rosters, *duties]:
        for field, value in thing.ListFields():
            if isinstance(value, str) and value in names:
                setattr(thing, field.name, names[value])
    for station, name in zip(rail.stations, (image, comment, f"{call}\r\n\x07"), strict=True):
        station.name = name
    return request, plan


def network(blocks, *routes):
    """A request from blocks such as "ab", and a plan that runs each route in an hour of its own."""
    request, plan = SolveRequest(), RailPlan()
    for name in sorted({station for block in blocks for station in block}):
        request.rail.stations.add(id=name)
    for start, end in blocks:
        request.rail.blocks.add(id=start + end, from_station=start, to_station=end, light_run_s=300)
    for hour, route in enumerate(routes):
        calls = [{"station": s, "run_s": 300 * bool(place)} for place, s in enumerate(route)]
        request.rail.trains.add(id=f"t{hour}", calls=calls)
        departures_s = [3600 * hour + 300 * place for place in range(len(route) - 1)]
        plan.runs.add(train=f"t{hour}", departures_s=departures_s)
    return request, plan
