"""Debris plans, and small streets and reports as users' files."""

import json

from tests.cities import City, cells, place
from wayworks.files.debris.importing.settings import Settings
from wayworks.files.debris.importing.sources import import_debris
from wayworks.files.examples import example_request
from wayworks.v1.debris_pb2 import DebrisPlan


def route(crew, *legs, clears=""):
    """A leg is "link -link > site", where a minus drives in reverse."""
    made = []
    for leg in legs:
        links, _, site = leg.partition(">")
        path = [{"link": k.removeprefix("-"), "reverse": k[0] == "-"} for k in links.split()]
        made.append({"path": path, "site": site.strip()})
    return {"crew": crew, "legs": made, "clears": clears.split()}


def storm():
    """The small example with its best plan.

    The loader clears the mill until 600, crosses until 700, clears the church until 1000, and
    serves from 1120 to 1360. The tractor waits until 600, and serves from 840 to 1200.
    """
    routes = [
        route("loader", "mill church > clinic", clears="mill church"),
        route("tractor", "mill school > shelter"),
    ]
    return example_request("debris"), DebrisPlan(routes=routes)


def feature(kind, points, **properties):
    """Points are in metres, and nested as GeoJSON nests them."""

    def placed(item):
        return [*map(placed, item)] if isinstance(item, list) else place(*item)

    geometry = {"type": kind, "coordinates": placed(points)}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


class Crossroads(City):
    """Way 1 runs a-b-c eastwards, for 100 m and 300 m. Way 2 crosses it at b, and way 3 runs
    beside it, 20 m to the north, from way 2."""

    def __init__(self, folder):
        nodes = {"a": (0, 0), "b": (100, 0), "c": (400, 0), "s": (100, -200), "m": (100, 20)}
        super().__init__(folder, **nodes, n=(100, 200), p=(400, 20))
        self.way("abc", name="Long Street").way("sbmn").way("mp")
        self.crews = f"id,lon,lat\ncrew,{cells(0, 0)}\n"
        self.sites = f"id,lon,lat\nsite,{cells(400, 0)}\n"

    def layer(self, name, *features):
        return self.file(name, json.dumps({"type": "FeatureCollection", "features": features}))

    def load(self, *damage, source=None, **settings):
        """Each damage is a path or the text of a table."""
        paths = [
            self.file(f"damage{number}.csv", each) if isinstance(each, str) else each
            for number, each in enumerate(damage)
        ]
        tables = {n: self.file(f"{n}.csv", getattr(self, n)) for n in ("crews", "sites")}
        chosen = Settings(damage=paths, **tables | settings)
        request, report = import_debris(source or self.osm(), chosen)
        self.report, self.warnings = "\n".join(report.lines()), "\n".join(report.warnings)
        return request.debris


def damage_of(instance):
    """Return by link the seconds of clearing, "impassable", or ("opens", seconds)."""
    states = {
        "clear_s": lambda blockage: round(blockage.clear_s),
        "impassable": lambda _: "impassable",
        "opens_s": lambda blockage: ("opens", blockage.opens_s),
    }
    return {each.link: states[each.WhichOneof("state")](each) for each in instance.blockages}
