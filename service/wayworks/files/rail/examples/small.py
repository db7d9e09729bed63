"""A single line with one passing loop and four trains, small enough to check by hand."""

from wayworks.v1.solver_pb2 import SolveRequest

LON, LAT = -30.0, 40.0  # In the open sea, so that nobody takes it for a real railway.
LINE = ("harbour", "meadow", "quarry")
# Id, origin, earliest departure in minutes, and minutes through each block in its order.
FREIGHT = (
    ("wagons", "harbour", 7 * 60 + 5, (14, 18)),
    ("stone-1", "quarry", 7 * 60 + 10, (20, 15)),
    ("stone-2", "quarry", 8 * 60, (20, 15)),
)


def small_request() -> SolveRequest:
    request = SolveRequest()
    rail = request.rail
    for at, name in enumerate(LINE):
        station = rail.stations.add(id=name, name=name.title(), turnaround_s=600)
        station.position.lon, station.position.lat = LON + 0.12 * at, LAT + 0.02 * at**2
    rail.stations[1].tracks = 2
    for name, at, length_m, light_min in (("shore", 0, 10_500, 10), ("hill", 1, 12_500, 12)):
        block = rail.blocks.add(id=name, from_station=LINE[at], to_station=LINE[at + 1])
        block.length_m, block.clearance_s, block.light_run_s = length_m, 120, 60 * light_min
    railcar = rail.trains.add(id="railcar", weight=4, max_wait_s=0, self_propelled=True)
    railcar.calls.add(station="quarry", earliest_departure_s=27_000, latest_departure_s=27_000)
    railcar.calls.add(station="meadow", run_s=720, dwell_s=60)
    railcar.calls.add(station="harbour", run_s=600)
    for name, origin, start_min, minutes in FREIGHT:
        calls = rail.trains.add(id=name).calls
        window = {
            "earliest_departure_s": 60 * start_min,
            "latest_departure_s": 60 * start_min + 14_400,
        }
        calls.add(station=origin, **window)
        onward = LINE[1:] if origin == LINE[0] else LINE[-2::-1]
        for stop, run_min in zip(onward, minutes, strict=True):
            calls.add(station=stop, run_s=60 * run_min)
    rail.locomotives.add(id="diesel", count=2, home_station="harbour", return_home=True)
    return request
