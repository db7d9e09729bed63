"""Three bus lines, small enough to check by hand."""

from wayworks.v1.solver_pb2 import SolveRequest

STOPS = {
    "station": (0.000, 0.000),
    "market": (0.012, 0.004),
    "hospital": (0.030, 0.012),
    "college": (0.010, 0.022),
    "harbour": (-0.016, -0.010),
}
# Id, stops, minutes between them, boardings an hour, and buses today.
LINES = (
    ("1", ("station", "market", "hospital"), (6, 12), 480, 3),
    ("2", ("station", "market", "college"), (6, 7.5), 120, 3),
    ("3", ("station", "harbour"), (9,), 60, 2),
)
LON, LAT = -30.0, 40.0  # In the open sea, so that nobody takes it for a real town.


def small_request() -> SolveRequest:
    request = SolveRequest()
    job = request.transit.fleet
    job.max_buses = 10
    job.headways_s.extend(60 * minutes for minutes in (5, 7.5, 10, 15, 20, 30))
    for name, (east, north) in STOPS.items():
        position = job.stops.add(id=name, name=name.title()).position
        position.lon, position.lat = LON + east, LAT + north
    for name, stops, minutes, boardings, buses in LINES:
        run_s = [60.0 * each for each in minutes]
        line = job.lines.add(
            id=name,
            name=f"Station - {stops[-1].title()}",
            round_trip_s=2 * sum(run_s),
            layover_s=2 * sum(run_s) / 9,
            boardings_per_h=boardings,
            peak_load_per_h=boardings / 3,
        )
        line.patterns.add(stops=stops, run_s=run_s)
        line.patterns.add(stops=stops[::-1], run_s=run_s[::-1])
        request.transit.initial_plan.services.add(line=name, buses=buses)
    return request
