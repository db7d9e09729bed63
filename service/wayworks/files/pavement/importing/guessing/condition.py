"""The guess of the condition's column, its unit and the year of its survey."""

from wayworks.files.pavement.importing.guessing.clues import Clues, Json, year_of_heading
from wayworks.files.pavement.importing.policy import conditions_in
from wayworks.files.pavement.importing.units import ROUGHNESS, words_of
from wayworks.files.pavement.importing.vocabulary import GRADES
from wayworks.solvers.findings import quoted
from wayworks.v1.pavement_pb2 import BETTER_HIGHER, PavementInstance

ROUGHEST_M_PER_KM = 20  # A usual IRI above this is in inches a mile.


def guess_condition(clues: Clues, policy: PavementInstance | None) -> dict[str, Json]:
    """Return the sources of condition and survey_year, as far as there are any."""
    roles = ["pci", "iri", "rating"]
    if policy is not None:
        roles.remove("iri" if policy.better == BETTER_HIGHER else "pci")
    found = [(role, heading) for role in roles if (heading := clues.first_numeric(role))]
    if found:
        role, heading = found[0]
        source = _roughness(clues, heading, policy) if role == "iri" else _index(clues, heading)
        if others := [quoted(other) for _, other in found[1:] if other != heading]:
            clues.notes.append(f"A plan uses one index, so not {' or '.join(others)}")
    elif "pci" in roles and (heading := _graded_column(clues)):
        source = _grades(clues, heading)
    else:
        return {}
    return {"condition": source} | _survey_year(clues, heading)


def _index(clues: Clues, heading: str) -> Json:
    zeros = int((clues.numbers(heading) == 0).sum())
    doubt = f'. Its {zeros:,} of 0 are failed roads. If they are unrated, add "missing": [0]'
    clues.notes.append(f"condition is {quoted(heading)}{doubt if zeros else ''}")
    return clues.source(heading, "", (999, 9999))


def _roughness(clues: Clues, heading: str, policy: PavementInstance | None) -> Json:
    stated = clues.unit(heading, ROUGHNESS)
    unit = stated or ("in/mi" if clues.usual(heading) > ROUGHEST_M_PER_KM else "m/km")
    words = (
        f"condition is the IRI in {quoted(heading)}, in {unit}{'' if stated else ' (by its size)'}"
    )
    keeps_inches = policy is not None and max(conditions_in(policy), default=0) > ROUGHEST_M_PER_KM
    clues.notes.append(
        words + (", turned into m/km" if unit == "in/mi" and not keeps_inches else "")
    )
    if keeps_inches and unit == "m/km":
        return {"times": [clues.source(heading, "", (0,)), 63.36]}
    return clues.source(heading, "" if keeps_inches else unit, (0, 999, 9999))


def _graded_column(clues: Clues) -> str | None:
    for heading in (*clues.candidates("pci"), *clues.candidates("rating")):
        values = clues.values(heading)
        if 2 * sum(words_of(value) in GRADES for value in values) > len(values):
            return heading
    return None


def _grades(clues: Clues, heading: str) -> Json:
    scores = {
        text: GRADES[words_of(text)] for text in clues.values(heading) if words_of(text) in GRADES
    }
    ordered = sorted(scores.items(), key=lambda pair: -pair[1])
    meanings = ", ".join(f"{quoted(text)} {score}" for text, score in ordered)
    clues.notes.append(f"condition is a PCI for each word in {quoted(heading)}: {meanings}")
    return {"rules": [{"when": {heading: text}, "value": score} for text, score in ordered]}


def _survey_year(clues: Clues, condition: str) -> dict[str, Json]:
    if year := year_of_heading(condition):
        clues.notes.append(f"survey_year is {year}, from the heading {quoted(condition)}")
        return {"survey_year": year}
    index = words_of(condition).split()[0]  # IRI goes with IRI_YEAR, and not with PCI_YEAR.
    headings = sorted(clues.candidates("survey_year"), key=lambda h: index not in words_of(h))
    plain = [heading for name in ("year", "date") if (heading := clues.named(name))]
    if heading := clues.first_dated(headings + plain):
        clues.notes.append(f"survey_year is {quoted(heading)}")
        return {"survey_year": {"column": heading}}
    return {}
