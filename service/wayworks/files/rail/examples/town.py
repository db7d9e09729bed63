"""An invented day on a valley line and its branch: regular railcars, and freight between."""

import math
from itertools import pairwise

from wayworks.files.rail.examples.small import LAT, LON
from wayworks.files.rail.examples.today import plan_by_hand
from wayworks.v1.rail_pb2 import RailInstance, Train
from wayworks.v1.solver_pb2 import SolveRequest

# Kilometres east and north, and tracks.
STATIONS = {
    "Seaport": (0, 0, None),
    "Saltings": (7, 3, 3),
    "Market Town": (15, 4, 4),
    "Millbrook": (22, 9, 2),
    "Three Rivers": (31, 11, 4),
    "Abbey Halt": (37, 16, 1),
    "Longmead": (42, 20, 2),
    "Gorge": (50, 27, 2),
    "Pinewood": (57, 30, 3),
    "Highfield": (66, 36, None),
    "Fen End": (38, 5, 2),
    "Kilns": (46, 1, 2),
    "Stone Quarry": (53, -5, None),
}
MAIN = tuple(STATIONS)[:10]
BRANCH = (*MAIN[:5], "Fen End", "Kilns", "Stone Quarry")
DOUBLE_TRACK = ("Saltings", "Market Town")  # The blocks that lead to these.
RAILCAR_KM_H, LIGHT_KM_H, FREIGHT_KM_H = 75, 60, 42
# Name, way, and the hours at which a train is ready to go out and to come back.
FLOWS = (
    ("timber", MAIN, (5, 10.5, 15), (8.5, 14, 18.5)),
    ("stone", BRANCH, (4.5, 8, 13), (7, 11.5, 16)),
    ("goods", MAIN[:7], (6.5, 17), (12, 19.5)),
)
HOUR_S = 3600


def town_request() -> SolveRequest:
    request = SolveRequest()
    request.options.time_limit.seconds = 10
    rail = request.rail
    for name, (east_km, north_km, tracks) in STATIONS.items():
        position = rail.stations.add(id=name, tracks=tracks, turnaround_s=900).position
        position.lon = round(LON + east_km / 111.2 / math.cos(math.radians(LAT)), 6)
        position.lat = round(LAT + north_km / 111.2, 6)
    for start, end in dict.fromkeys([*pairwise(MAIN), *pairwise(BRANCH)]):
        block = rail.blocks.add(id=f"{start} - {end}", from_station=start, to_station=end)
        block.length_m, block.clearance_s = round(1000 * _km(start, end), -1), 60
        block.light_run_s = _run_s(start, end, LIGHT_KM_H)
        if end in DOUBLE_TRACK:
            block.double_track, block.headway_s = True, 240
    rail.possessions.add(block="Fen End - Kilns", start_s=9 * HOUR_S, end_s=11 * HOUR_S)
    rail.locomotives.add(id="Diesel", count=7, home_station=MAIN[0], return_home=True)
    _add_railcars(rail)
    for name, way, outward, homeward in FLOWS:
        for first, stations, hours in ((1, way, outward), (2, way[::-1], homeward)):
            for count, hour in enumerate(hours):
                _add_train(rail, f"{name} {first + 2 * count}", stations, hour, FREIGHT_KM_H)
    rail.initial_plan.CopyFrom(plan_by_hand(rail))
    return request


def _add_railcars(rail: RailInstance) -> None:
    for hour in range(6, 22, 2):
        for number, way, start in ((hour + 1, MAIN, hour), (hour, MAIN[::-1], hour + 0.25)):
            train = _add_train(rail, f"R{number}", way, start, RAILCAR_KM_H)
            train.weight, train.self_propelled, train.max_wait_s = 8, True, 900
            train.calls[0].latest_departure_s = train.calls[0].earliest_departure_s + 900
            for call in train.calls[1:-1]:
                call.dwell_s = 60


def _add_train(
    rail: RailInstance, name: str, way: tuple[str, ...], hour: float, km_h: float
) -> Train:
    train, start_s = rail.trains.add(id=name), round(hour * HOUR_S)
    train.calls.add(
        station=way[0], earliest_departure_s=start_s, latest_departure_s=start_s + 6 * HOUR_S
    )
    for start, end in pairwise(way):
        train.calls.add(station=end, run_s=_run_s(start, end, km_h))
    return train


def _km(start: str, end: str) -> float:
    return math.dist(STATIONS[start][:2], STATIONS[end][:2])


def _run_s(start: str, end: str, km_h: float) -> int:
    return 60 * math.ceil(60 * _km(start, end) / km_h)
