"""A straight line of single track with a feed around it, written from a few words."""

from datetime import timedelta
from itertools import pairwise

from tests.imports import imported
from tests.rail_instances import solved
from wayworks.solvers.findings import clock
from wayworks.solvers.rail.model import read_model

DAY = "2027-06-16"  # A Wednesday.
KM = 1 / 111.32  # In degrees, at the equator.


class Railway:
    """The stations a, b, c and d lie 10 km apart from west to east."""

    def __init__(self, folder):
        self.folder, self.stops, self.trips, self.times = folder, {}, [], []
        self.files = {
            "line/stations.csv": "id\na\nb\nc\nd",
            "line/blocks.csv": "from,to,length_km,run_min\n"
            + "".join(f"{start},{end},10,15\n" for start, end in pairwise("abcd")),
            "feed/routes.txt": "route_id,route_short_name,route_type\n"
            "rail,R,2\ncoach,R,714\ntram,T,0\nsev,SEV R,2",
            "feed/calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,"
            "sunday,start_date,end_date\n"
            + "".join(
                f"{name},{','.join(days)},20270101,20271231\n"
                for name, days in (
                    *(("mon", "1000000"), ("tue", "0100000"), ("wed", "0010000")),
                    *(("thu", "0001000"), ("daily", "1111111")),
                )
            ),
        }
        for at, name in enumerate("abcd"):
            self.stop(name, 10 * at)

    def stop(self, stop, east_km, north_km=0, name=None, parent="", kind="", code=""):
        place = "," if east_km is None else f"{20 + east_km * KM:.6f},{north_km * KM:.6f}"
        self.stops[stop] = f"{stop},{name or stop.upper() * 3},{place},{parent},{kind},{code}"

    def trip(self, name, calls, days="wed", route="rail", block=""):
        """The calls are such as "a 8:00, b 8:10 8:12"."""
        self.trips.append(f"{name},{route},{days},{block}")
        for at, (stop, *times) in enumerate(map(str.split, calls.split(","))):
            self.times.append(f"{name},{at},{stop},{times[0]}:00,{times[-1]}:00")

    def freight(self, *rows):
        header = "id,from,to,earliest_departure,latest_departure"
        self.files["line/trains.csv"] = "\n".join([header, *rows])

    def read(self, slack_min=None, **options):
        """Return each train as its stations with their times on an empty railway."""
        stops = "stop_id,stop_name,stop_lon,stop_lat,parent_station,location_type,stop_code"
        times = "trip_id,stop_sequence,stop_id,arrival_time,departure_time"
        tables = {
            "stops": [stops, *self.stops.values()],
            "trips": ["trip_id,route_id,service_id,block_id", *self.trips],
            "stop_times": [times, *self.times],
        }
        files = {f"feed/{name}.txt": "\n".join(rows) for name, rows in tables.items()}
        for name, text in (files | self.files).items():
            (self.folder / name).parent.mkdir(exist_ok=True)
            (self.folder / name).write_text(text, encoding="utf-8")
        slack = None if slack_min is None else timedelta(minutes=slack_min)
        options |= {"gtfs": self.folder / "feed", "date": DAY, "slack": slack}
        found = imported("rail", self.folder / "line", **options)
        self.rail, self.ids, self.said = found.request.rail, found.ids, found.text
        self._count_out(found)
        model = read_model(self.rail)
        return {
            train.id: ", ".join(
                f"{call.station} {clock(time_s).removeprefix('0')}"
                for call, time_s in zip(train.calls, model.calls_of(at)["free_s"], strict=True)
            )
            for at, train in enumerate(self.rail.trains)
        }

    def _count_out(self, found):
        things = [*self.rail.trains, *self.rail.stations]
        ids = [*(name for note in found.notes for name in note.ids), *(each.id for each in things)]
        given = {*self.stops, *(row.partition(",")[0] for row in self.trips)}
        assert given <= {name.partition("@")[0] for name in ids}

    def solve(self):
        """Return the best plan's weighted delay in minutes, and each train's departures."""
        [plan] = solved(self.rail).rail.plans
        times = {run.train: " ".join(map(clock, run.departures_s)) for run in plan.runs}
        return plan.figures.weighted_delay_s / 60, times
