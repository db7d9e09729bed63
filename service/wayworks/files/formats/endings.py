"""What a file's name says of its format."""

from pathlib import PurePosixPath

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
GEOPACKAGE_LOG = "-wal"  # Follows the name of an open GeoPackage, and holds its newest edits.


def ending_of(name: str) -> str:
    """Return the ending in lower case, which for a gzipped file is that of its content."""
    return PurePosixPath(name.lower().removesuffix(".gz")).suffix
