"""From the files that a user names to a request."""

from wayworks.files.errors import FileError, OptionError
from wayworks.files.importing.options import given, refuse_any, with_defaults
from wayworks.files.inputs import InputFile, Inputs
from wayworks.files.report import Report
from wayworks.files.waste.importing.amounts import Load
from wayworks.files.waste.importing.benchmarks import is_benchmark, read_benchmark
from wayworks.files.waste.importing.customers import instance_of
from wayworks.files.waste.importing.solomon import is_solomon, read_solomon
from wayworks.files.waste.importing.today import add_todays_routes
from wayworks.files.waste.importing.town import read_town
from wayworks.files.waste.importing.vrplib import is_vrplib, read_vrplib
from wayworks.v1.solver_pb2 import SolveRequest
from wayworks.v1.waste_pb2 import WasteImport

_FOR_BENCHMARKS = {
    *("source", "initial_plan", "routes_order", "pin"),
    *("credibility", "sweep", "encoding", "rounding"),
}


def import_waste(options: WasteImport, inputs: Inputs, report: Report) -> SolveRequest:
    """Read a street file with its tables, or a benchmark file."""
    source = inputs.file(options.source)
    has_points = source.is_file() and (is_solomon(source) or is_vrplib(source))
    if not has_points:
        refuse_any(options, ["rounding"], "it is for Solomon and VRPLIB files")
    loads_of: dict[str, list[Load]] = {}
    if has_points or (source.is_file() and is_benchmark(source)):
        for_streets = sorted(given(options) - _FOR_BENCHMARKS)
        refuse_any(options, for_streets, "a benchmark file is complete, and takes no such option")
        if has_points:
            case = read_solomon(source) if is_solomon(source) else read_vrplib(source)
            instance = instance_of(case, options.rounding, report)
        else:
            instance = read_benchmark(source, report)
    else:
        _check_options(source, options)
        instance, loads_of = read_town(source, with_defaults(options), given(options), report)
    if options.HasField("credibility"):
        instance.uncertainty.credibility = options.credibility
    if options.sweep:
        instance.uncertainty.sweep = True
    add_todays_routes(instance, loads_of, options, inputs, report)
    return SolveRequest(waste=instance)


def _check_options(source: InputFile, options: WasteImport) -> None:
    # With bins, --weight-column names a column of theirs.
    rivals = ["bins" if options.bins else "weight_column", "kg_per_m", "total_kg"]
    if chosen := [name for name in rivals if name in given(options)][1:]:
        cause = "give only one of --bins, --kg-per-m, --total-kg, or a line's --weight-column"
        raise OptionError(chosen[0], cause)
    if not options.bins:
        refuse_any(options, ("bins_where", "kg_per_bin", "stream_column"), "it needs --bins")
    if not options.zones:
        refuse_any(options, ("zone_table", "zone_column"), "it needs --zones")
    if not (options.fleet and options.sites):
        raise FileError.at(source, "this is no benchmark file, so it needs --fleet and --sites")
