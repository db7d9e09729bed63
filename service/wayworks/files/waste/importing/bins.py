"""The table or layer of bins."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from wayworks.files.errors import FileError, OptionError
from wayworks.files.formats.geometry import LonLat
from wayworks.files.formats.layer.reading import is_layer, read_layer
from wayworks.files.formats.layer.records import Feature
from wayworks.files.formats.table.headings import heading_key
from wayworks.files.formats.table.layer_sheets import layer_sheet
from wayworks.files.formats.table.reading import read_table
from wayworks.files.formats.table.rows import Row, check_unique
from wayworks.files.formats.table.unused import note_unused
from wayworks.files.formats.text import folded
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.waste.importing.amounts import Amount, usual_amount
from wayworks.files.waste.importing.rules import ALIASES, COLUMNS, RuleReader, Rules
from wayworks.solvers.findings import counted, named, quoted
from wayworks.v1.waste_pb2 import WasteImport

KG_PER_BIN = 20  # A full litter bin or wheelie bin.
_OPTIONAL = ("id", "side", "service_s", "demand_low_kg", "demand_high_kg", "volume_l", *COLUMNS)
_ALIASES = ALIASES | dict.fromkeys(("litres", "liters", "volume_litres", "size_l"), "volume_l")
# The keys of headings that name a bin where `id` does not, the most telling first.
_OTHER_IDS = ("binid", "containerid", "assetid", "facilityid", "objectid", "fid", "globalid")
_WEIGHT_ALIASES = dict.fromkeys(("weight_kg", "kg", "waste_kg"), "demand_kg")
_WEIGHT_WORDS = re.compile(r"weight|^wg?t|kg|kilo|mass|demand|tonn|lbs?$|gewicht|poids|peso|وزن")
_OWN = "own:"  # Marks a column that is the user's own.


class Bin(NamedTuple):
    id: str
    place: LonLat
    amount: Amount
    on_kerb: bool
    rules: Rules = Rules()


def read_bins(
    file: InputFile, options: WasteImport, reader: RuleReader, report: Report
) -> tuple[list[Bin], int]:
    """Return the bins that --bins-where takes, and the number in the file."""
    wanted = _conditions(options.bins_where)
    weight = options.weight_column if heading_key(options.weight_column) != "demandkg" else ""
    aliases = _ALIASES | ({} if weight else _WEIGHT_ALIASES)
    stream = options.stream_column if heading_key(options.stream_column) != "stream" else ""
    required = ("lon", "lat", *filter(None, (weight, stream)))
    optional = [name for name in _OPTIONAL if not (stream and name == "stream")]
    columns = {heading_key(alias): name for alias, name in _ALIASES.items()}
    columns |= {heading_key(name): name for name in (*optional, "demand_kg", *required[2:])}
    headings: list[str] = []
    features = read_layer(file, report, "Point") if is_layer(file) else []
    has_own_ids = bool(features) and len({each.id for each in features} - {""}) == len(features)
    other_ids = () if has_own_ids else _OTHER_IDS

    def naming(heading: str) -> str:
        headings.append(heading)
        key = heading_key(heading)
        return _OWN + key if key in wanted or key in other_ids else ""

    rows = read_table(
        file,
        required,
        optional if weight else (*optional, "demand_kg"),
        report,
        aliases=aliases,
        harmless=("id",),
        sheets=[layer_sheet(features, file)] if features else (),
        naming=naming,
    )
    if stream:
        rows = [replace(row, cells={**row.cells, "stream": row.cells[stream]}) for row in rows]
    spare = {key: each for each in headings if (key := heading_key(each)) in other_ids}
    labels, id_key = _ids_of(rows, features, spare, file, report)
    unused = [each for key, each in spare.items() if key != id_key and key not in wanted]
    note_unused(unused, file.name, report)
    names = {row.number: label for row, label in zip(rows, labels, strict=True)}
    taken = rows
    for key, values in wanted.items():
        column = _OWN + key if _OWN + key in rows[0].cells else columns.get(key, "?")
        if column not in rows[0].cells:
            there = [*filter(None, headings), *(c for c in optional[1:] if c in rows[0].cells)]
            cause = f"{file.name} has no such column. It has {named(there, 20)}"
            raise OptionError("bins_where", cause)
        taken = _those_with(taken, column, values, file)
    if others := len(rows) - len(taken):
        numbers = {row.number for row in taken}
        ids = [name for number, name in names.items() if number not in numbers]
        message = f"{counted(others, 'bin')} without {', '.join(options.bins_where)}: {named(ids)}"
        report.pass_over("BINS_NOT_SELECTED", message, ids)
    check_unique([row for row in taken if row.text("id") == names[row.number]], "id")

    column = weight or "demand_kg"
    unweighed = [row for row in taken if not row.has(column)]
    if unweighed and not options.kg_per_bin:
        _check_may_assume(unweighed, len(taken), column, headings, file)
    usual_kg = options.kg_per_bin or KG_PER_BIN
    # To pick the bins of one day is to plan that day, and not a week.
    with_days = reader.week.is_stated or "days" not in map(columns.get, wanted)
    bins = [
        _bin_of(row, names[row.number], column, usual_kg, options)._replace(
            rules=reader.read(row, with_days=with_days)
        )
        for row in taken
    ]
    if ids := [names[row.number] for row in unweighed]:
        message = f"{usual_kg:g} kg for each of {counted(len(ids), 'bin')} with no weight"
        if options.kg_per_bin:
            report.guess("WEIGHT_PER_BIN", message, ids)
        else:
            advice = "Give --kg-per-bin, or a column demand_kg"
            report.make_up("ASSUMED_WEIGHTS", f"{message}, which is our own figure. {advice}", ids)
    _note_twins(bins, report)
    return bins, len(rows)


def _conditions(texts: Sequence[str]) -> Mapping[str, list[str]]:
    wanted = defaultdict(list)
    for text in texts:
        column, equals, value = text.partition("=")
        if not (equals and heading_key(column)):
            raise OptionError("bins_where", f"{quoted(text)} is not COLUMN=VALUE")
        wanted[heading_key(column)].append(value.strip())
    return wanted


def _those_with(rows: list[Row], column: str, values: list[str], file: InputFile) -> list[Row]:
    """A value that no bin has is more likely a slip than a wish."""
    found = Counter(row.text(column) for row in rows)
    for value in values:
        if folded(value) not in map(folded, found):
            there = named((text for text, _ in found.most_common()), most=10)
            cause = f"no bin of {file.name} has {quoted(value)} there. They have {there}"
            raise OptionError("bins_where", cause)
    chosen = set(map(folded, values))
    return [row for row in rows if folded(row.text(column)) in chosen]


def _ids_of(
    rows: list[Row],
    features: list[Feature],
    spare: Mapping[str, str],  # The headings of _OTHER_IDS, by key.
    file: InputFile,
    report: Report,
) -> tuple[list[str], str]:
    """Return each bin's name, and the key of the spare column that gave it, if one did."""
    counts = Counter(row.text("id") for row in rows if row.text("id"))
    repeated = sorted(text for text, count in counts.items() if count > 1)
    # A GIS leaves a column Id full of zeros, which names nothing and lists nothing twice.
    if counts and repeated != ["0"] and 2 * len(counts) >= counts.total():
        return [row.label for row in rows], ""
    choices = [("", "their features' ids", [feature.id for feature in features])]
    for key in filter(spare.__contains__, _OTHER_IDS):
        choices.append((key, quoted(spare[key]), [row.text(_OWN + key) for row in rows]))
    choices.append(("", "their places in the file", [row.position for row in rows]))
    key, words, labels = next(each for each in choices if len(set(each[2]) - {""}) == len(rows))
    if repeated or key:
        cause = f"the ids repeat, as {named(repeated)}" if repeated else "there is no column id"
        report.guess("BINS_RENAMED", f"{file.name}: {cause}, so bins go by {words}", repeated)
    return labels, key


def _check_may_assume(
    unweighed: list[Row], count: int, column: str, headings: list[str], file: InputFile
) -> None:
    """Our figure must not take the place of weights that the file has, or has forgotten."""
    if len(unweighed) < count:
        cause = (
            f"a value is needed, or --kg-per-bin for the {counted(len(unweighed), 'bin')} without"
        )
        raise unweighed[0].error(cause, column)
    if likely := [each for each in headings if _WEIGHT_WORDS.search(heading_key(each))]:
        cause = (
            f"no bin has a demand_kg, but {quoted(likely[0])} looks like a weight. If it is in "
            "kilograms, name it with --weight-column. If not, give --kg-per-bin"
        )
        raise FileError.at(file, cause)


def _bin_of(row: Row, name: str, column: str, usual_kg: float, options: WasteImport) -> Bin:
    usual = usual_amount(row.amount(column, most=1e6) if row.has(column) else usual_kg, options)
    given = {
        "low_kg": row.amount_or_none("demand_low_kg", most=1e6),
        "high_kg": row.amount_or_none("demand_high_kg", most=1e6),
        "service_s": row.amount_or_none("service_s", most=1e6),
    }
    amount = usual._replace(
        m3=(row.amount_or_none("volume_l", most=1e6) or 0) / 1000,
        **{key: value for key, value in given.items() if value is not None},
    )
    if amount.low_kg > amount.kg:
        raise row.error(f"{amount.low_kg:g} is above {column}", "demand_low_kg")
    if amount.high_kg < amount.kg:
        raise row.error(f"{amount.high_kg:g} is below {column}", "demand_high_kg")
    on_kerb = row.choice("side", ("any", "kerb", "curb"), default="any") != "any"
    return Bin(name, row.place(), amount, on_kerb)


def _note_twins(bins: list[Bin], report: Report) -> None:
    """Bins do stand in rows, so twins are kept."""
    counts = Counter(each[1:] for each in bins)
    if twins := [each.id for each in bins if counts[each[1:]] > 1]:
        message = (
            f"{counted(len(twins), 'bin')} with the very place and weight of another, "
            f"all counted: {named(twins)}"
        )
        report.guess("TWIN_BINS", message, twins)
