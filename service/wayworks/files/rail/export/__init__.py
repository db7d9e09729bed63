"""A rail plan as tables, a map file and a page."""

from wayworks.files.export.subject import Exporters
from wayworks.files.rail.export.maps import export_geojson
from wayworks.files.rail.export.page import export_page
from wayworks.files.rail.export.sheets import export_csv, export_xlsx
from wayworks.v1 import solver_pb2

EXPORTERS: Exporters = {
    solver_pb2.EXPORT_FORMAT_GEOJSON: export_geojson,
    solver_pb2.EXPORT_FORMAT_CSV: export_csv,
    solver_pb2.EXPORT_FORMAT_XLSX: export_xlsx,
    solver_pb2.EXPORT_FORMAT_HTML: export_page,
}
