"""The streets of a request, from any kind of file."""

from collections.abc import Iterable

from wayworks.files.debris.importing.copernicus import Graded, is_copernicus, read_graded
from wayworks.files.debris.importing.damage import layers_about_roads
from wayworks.files.debris.importing.graded_network import graded_network
from wayworks.files.debris.importing.grades import Grades
from wayworks.files.debris.importing.roadmap import RoadMap
from wayworks.files.errors import FileError
from wayworks.files.formats.layer.reading import is_layer, layers_in, read_layer
from wayworks.files.formats.osm import is_osm
from wayworks.files.importing.options import refuse_any
from wayworks.files.inputs import Inputs
from wayworks.files.report import Report
from wayworks.files.streets.access import CREWS
from wayworks.files.streets.model import StreetMap
from wayworks.files.streets.network_map import Trait
from wayworks.files.streets.reading import read_streets
from wayworks.files.streets.tntp import is_tntp, read_tntp
from wayworks.solvers.findings import counted, named
from wayworks.v1.debris_pb2 import DebrisImport
from wayworks.v1.roads_pb2 import RoadNetwork
from wayworks.v1.solve_pb2 import Finding

_STRUCTURES = {
    "BRIDGE_LINKS": ("bridge", "on bridges, which a flood's outline does not close"),
    "TUNNEL_LINKS": ("tunnel", "in tunnels, where no site or crew is put"),
    "FERRY_LINKS": ("ferry", "of ferries, which only a report by link can close"),
}


def read_network(
    options: DebrisImport, inputs: Inputs, grades: Grades, report: Report
) -> tuple[RoadMap, list[Graded]]:
    """Return the streets, and the layers of the Copernicus product if they come from one."""
    source, attributes = inputs.file(options.source), inputs.file_if_any(options.attributes)
    is_package = source.is_dir() or source.suffix.lower() == ".zip"
    is_benchmark = not is_package and is_tntp(source)
    is_map = not (is_package or is_benchmark) and is_osm(source)
    if options.sites_from_osm and not is_map:
        raise FileError.at(source, "this is not OpenStreetMap, which --sites-from-osm needs")
    if is_benchmark:
        refuse_any(options, ["attributes"], "it is for a layer of streets, and not for TNTP")
        return RoadMap(read_tntp(source, inputs.file_if_any(options.nodes), report)), []
    if options.nodes:
        raise FileError.at(source, "this is not TNTP, so it takes no --nodes")
    if is_map or not is_layer(source):
        return _roads(read_streets(source, report, access=CREWS, attributes=attributes), report), []
    names = [each.layer.lower() for each in layers_in(source)]
    if len(names) > 1 and any("transportation" in name for name in names):
        layers = layers_about_roads(source, report)
    else:
        layers = [(source, read_layer(source, report, "LineString"))]
    if product := [(file, features) for file, features in layers if is_copernicus(features, file)]:
        refuse_any(options, ["attributes"], "a Copernicus layer needs none")
        if others := [file.layer for file, _ in layers if file not in dict(product)]:
            message = f"{source.name}: not of Copernicus, and so not read: {named(others)}"
            report.drop("UNREAD_LAYERS", message, others)
        graded = read_graded(product, grades, report)
        return graded_network(source, graded, grades, report), graded
    features = layers[0][1] if len(layers) == 1 else read_layer(source, report, "LineString")
    street_map = read_streets(source, report, access=CREWS, attributes=attributes, layer=features)
    return _roads(street_map, report), []


def note_structures(roads: RoadMap, report: Report) -> None:
    """A request has no field for these, so a replan learns them from the notes."""
    for code, (structure, words) in _STRUCTURES.items():
        pairs = zip(roads.link_ids, roads.traits, strict=True)
        if links := [link for link, trait in pairs if trait.structure == structure]:
            report.guess(code, f"{counted(len(links), 'link')} {words}", links)


def noted_roads(network: RoadNetwork, notes: Iterable[Finding]) -> RoadMap:
    traits = {
        link: Trait(_STRUCTURES[note.code][0])
        for note in notes
        if note.code in _STRUCTURES
        for link in note.ids
    }
    return RoadMap(network, [traits.get(link.id, Trait()) for link in network.links])


def _roads(street_map: StreetMap, report: Report) -> RoadMap:
    if turns := [each.id for each in street_map.restrictions]:
        message = f"{counted(len(set(turns)), 'turn restriction')}, which crews may ignore"
        report.pass_over("TURN_RESTRICTIONS", message, turns)
    traits = [
        Trait(
            "ferry" if road.kind == "ferry" else road.structure,
            road.kind == "motorway",
            road.impassable,
        )
        for road in (street.road for street in street_map.streets)
    ]
    return RoadMap(street_map.network(), traits)
