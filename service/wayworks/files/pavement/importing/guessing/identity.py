"""The guess of a section's id, name and tags."""

import re
from itertools import combinations

from wayworks.files.pavement.importing.guessing.clues import Clues, Json
from wayworks.files.pavement.importing.policy import tags_in
from wayworks.files.pavement.importing.units import words_of
from wayworks.files.pavement.importing.vocabulary import rank_of
from wayworks.solvers.findings import named, quoted
from wayworks.v1.pavement_pb2 import PavementInstance

_MOST_TAGS = 300
_LIST_OF_NUMBERS = re.compile(r"\[.*\d.*\]|\d+( ?[,;/&] ?\d+)+")


def guess_id(clues: Clues) -> Json:
    table, headings = clues.table, clues.candidates("id")
    ids = {heading: table.texts(heading) for heading in headings}
    counters = [list(map(str, range(first, first + len(table)))) for first in (0, 1)]
    # A mere count of the rows changes with the next export, so any other id is better.
    for heading, texts in sorted(ids.items(), key=lambda each: each[1] in counters):
        if len(set(texts) - {""}) == len(table):
            clues.notes.append(
                f"id is {quoted(heading) if heading else 'the column with no heading'}"
            )
            return {"column": heading}
    for heading, texts in ids.items():
        # A column of ids with a few faults is still meant, and the reading will name them.
        if rank_of(heading, "id") == 0 and len(set(texts)) >= 0.75 * len(table):
            clues.notes.append(f"id is {quoted(heading)}")
            return {"column": heading}
    name = clues.first("name")
    if name and len(set(table.texts(name)) - {""}) == len(table):
        clues.notes.append(f"id is {quoted(name)}")
        return {"column": name}
    others = [clues.first(role) for role in ("name", "start", "from")]
    parts = [h for h in table.cells if (h in headings[:4] or h in others) and _fits_template(h)]
    for pair in combinations(parts, 2):
        if len(set(map("-".join, zip(*map(table.texts, pair), strict=True)))) == len(table):
            clues.notes.append(f"id joins {quoted(pair[0])} and {quoted(pair[1])}")
            return {"template": "{{{}}}-{{{}}}".format(*pair)}
    repeats = f", since values repeat in {named(headings)}" if headings else ""
    clues.notes.append(f"id is the number of the {table.noun}{repeats}")
    return None


def guess_name(clues: Clues) -> Json:
    if (heading := clues.first("name")) is None:
        return None
    parts = [heading, clues.first("from") or "", clues.first("to") or ""]
    if all(map(_fits_template, parts)):
        clues.notes.append("name is {}, from {} to {}".format(*map(quoted, parts)))
        return {"template": "{{{}}}: {{{}}} to {{{}}}".format(*parts)}
    clues.notes.append(f"name is {quoted(heading)}")
    return {"column": heading}


def guess_tags(clues: Clues, policy: PavementInstance | None) -> Json:
    """Tag by class and district, and by whatever else the policy's tags begin with."""
    headings = {}
    if heading := clues.first("class"):
        headings["class"] = heading
    if heading := clues.first("district"):
        name = re.search(r"district|ward|borough|zone|county|region", words_of(heading))
        headings[name[0] if name else "district"] = heading
    wanted = tags_in(policy) if policy else []
    for prefix in dict.fromkeys(tag.partition(":")[0] for tag in wanted):
        if heading := clues.named(prefix) or (clues.first(prefix) if prefix == "surface" else None):
            headings[prefix] = heading
    tags: dict[str, Json] = {}
    for prefix, heading in headings.items():
        if len(values := clues.values(heading)) <= _MOST_TAGS:
            tags[prefix] = {"column": heading}
            if any(map(_LIST_OF_NUMBERS.fullmatch, values)):
                tags[prefix]["find_all"] = "[0-9]+"
            clues.notes.append(f"The tag {prefix}:... is {quoted(heading)}")
    return tags or None


def _fits_template(heading: str) -> bool:
    return bool(heading) and "{" not in heading and "}" not in heading
