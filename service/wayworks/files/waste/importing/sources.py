"""From the files that a user names to a request."""

from wayworks.files.errors import FileError, OptionError
from wayworks.files.importing.options import given, refuse_any, with_defaults
from wayworks.files.inputs import InputFile, Inputs
from wayworks.files.report import Report
from wayworks.files.waste.importing.benchmarks import is_benchmark, read_benchmark
from wayworks.files.waste.importing.plans import add_todays_routes
from wayworks.files.waste.importing.town import read_town
from wayworks.v1.solver_pb2 import SolveRequest
from wayworks.v1.waste_pb2 import WasteImport

_FOR_BENCHMARKS = {"source", "initial_plan", "credibility", "sweep", "encoding"}


def import_waste(options: WasteImport, inputs: Inputs, report: Report) -> SolveRequest:
    """Read a street file with its tables, or a benchmark file."""
    source = inputs.file(options.source)
    if source.is_file() and is_benchmark(source):
        for_streets = sorted(given(options) - _FOR_BENCHMARKS)
        refuse_any(options, for_streets, "a benchmark file is complete, and takes no such option")
        instance = read_benchmark(source, report)
    else:
        _check_options(source, options)
        instance, _ = read_town(source, with_defaults(options), given(options), report)
    if options.HasField("credibility"):
        instance.uncertainty.credibility = options.credibility
    if options.sweep:
        instance.uncertainty.sweep = True
    if options.initial_plan:
        add_todays_routes(instance, inputs.file(options.initial_plan), report)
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
