"""What agencies call their columns, classes of road and treatments.

Patterns are searched in `words_of` a text. Words may also run together, as in IRIYEAR.
"""

import re
from functools import lru_cache

from wayworks.files.pavement.importing.units import words_of

_WHEN = r"year|yr\b|date|\bdt\b|jahr|datum|annee|fecha|\bano\b|سال"
_NOT_A_VALUE = (
    rf"{_WHEN}|source|method|deriv|deduct|change|delta|target|goal|predict|project|\bid\b"
)
_KEY = "(id|no|nr|num|number|code|key|ref)"
_PART = "(section|segment|sect|sec|seg|link|asset|abschnitt|tramo|troncon)"
_ROAD = "(street|road|route|highway|st|rd|rte|branch|full|strasse|strassen)"
_START, _END = "(from|beg|begin|start|von|desde)", "(to|end|bis|hasta)"
_MARK = r"(mp|mile ?(post|point)?|km|measure|meas|chainage|ch|station|sta|point|pm|m|ft|mi)\b"
_WORK = r"work|treat|trt|rehab|resurf|pav(ed|ing)|overlay|maint|mn ?r|m r\b|const|improv|repair"
_INDEX = r"pci|iri|oci|pqi|pcr|psi|paser|cond|rat(ed|ing)"

# For each role: the patterns of its headings from the surest on, and a pattern that rules one out.
_HEADINGS: dict[str, tuple[list[str], str]] = {
    "id": (
        [rf"^({_PART} ?{_KEY}?|id|{_KEY} {_PART}|کد|شناسه)$", rf"{_PART} ?{_KEY}$|^{_KEY}$",
         r"(?<!object)(?<!object )(?<!global)(?<!global )(?<!\bf)(?<!\bo)id$", r"id( \d)?$|^$"],
        r"grid|valid|\baid",
    ),
    "name": (
        [rf"^{_ROAD}? ?(name|nam|nm)$", rf"^({_ROAD}|calle|rue|nom|nombre|نام.*)$",
         r"name$|^(description|location)$"],
        rf"^{_START}|^{_END}\b|county|district|ward|city|town|owner|user|file|inspect",
    ),
    "from": ([rf"^{_START} ?(location|loc|desc\w*|limit|{_ROAD})? ?(name)?$"], "$^"),
    "to": ([rf"^{_END} ?(location|loc|desc\w*|limit|{_ROAD})? ?(name)?$"], "$^"),
    "start": ([rf"^{_START} ?{_MARK}|^{_MARK} ?{_START}|^bmp\b", rf"^{_START}$"], "$^"),
    "end": ([rf"^{_END} ?{_MARK}|^{_MARK} ?{_END}|^emp\b", rf"^{_END}$"], "$^"),
    "area": (
        [r"^(true |section |pavement |paved |surface )?area",
         r"area|flae?che|superficie|مساحت|^(surface )?(sq ?(ft|yds?|m)|square \w+|m 2|sy|sf)$"],
        r"shape|\bst area|urban|maint|service|council|crack|patch|distress|cost|name|code|\bid\b",
    ),
    "length": (
        [r"^(section |segment |seg )?(length|len)\b",
         r"length|\blen\b|leng$|lae?nge|longueur|\blongitud\b|comprimento|^طول",
         r"^(center ?line |cl )?(miles|km|distance\b.*)$"],
        r"shape|\bst length|crack|lane|curb|kerb|sidewalk|جغراف",
    ),
    "lane_length": ([r"^lane ?(mi|km|kilom)"], "$^"),
    "width": (
        [r"^(pave\w* |road\w* |surf\w* |carriageway )?width",
         r"width|\bwid\b|wdth|breite|largeur|ancho|largura|^عرض"],
        r"lane|should|shld|median|\brow\b|right of|sidewalk|crack|gutter|جغراف",
    ),
    "lane_width": ([r"lane ?wid"], "$^"),
    "lanes": (
        [r"^((num|number|no|nr|total) ?(of)? ?)?(travel|through|thru)? ?lanes?( count)?$",
         r"lanes$|fahrstreifen|carriles|voies"],
        r"peak|bike|turn|park|hov|opposi",
    ),
    "pci": (
        [r"^(current )?pci$", r"\bpci|pci\b|pavement condition index", r"\b(oci|pqi|pcr)\b"],
        _NOT_A_VALUE,
    ),
    "iri": (
        [r"\biri\b.*\b(avg|mean|average)|(avg|mean|average).*iri\b|\bmri\b", r"^iri$",
         r"\biri|iri\b|roughness"],
        _NOT_A_VALUE,
    ),
    "rating": (
        [r"^condition$", r"paser|\b(psi|psr|psci)\b", r"cond(ition)? ?(index|score|rating)",
         r"condition|\bcond\b|rating|score|zustand|estado|\betat\b|وضعیت"],
        _NOT_A_VALUE,
    ),
    "traffic": (
        [r"^a?adt$", r"\ba?adt|a?adt\b|\b(dtv|tmja|imd)\b", r"traffic|volume|vpd|ترافیک"],
        rf"{_NOT_A_VALUE}|truck|adtt|future|percent|pct|single|combin|index|growth",
    ),
    "class": (
        [r"^(road |street )?class(ification)?$|^func\w* ?(class|cl\b|sys)|^f ?(class|system)$|^fc$",
         r"class|klasse|clase|hierarchy|^(road|street) ?(type|category)$",
         r"^(highway|rank|category)$"],
        r"surf|pave|cond|pci|iri|treat",
    ),
    "surface": ([r"^surf(ace)? ?(type?)?$|^pave?(ment)? ?type?$|material|belag"], "$^"),
    "district": (
        [r"district|^dist$", r"\b(ward|borough|zone|bezirk|distrito)\b|منطقه", r"^(county|region)"],
        "$^",
    ),
    "survey_year": (
        [rf"(survey|insp|measur|collect|assess).*({_WHEN})|({_WHEN}).*(survey|insp|rated)",
         rf"({_INDEX}).*({_WHEN})|({_WHEN}) ?({_INDEX})",
         r"^(surveyed|inspected|rated|last insp\w*)$"],
        "next",
    ),
    "last_work_year": (
        [rf"last.*({_WORK}).*(year|yr\b)", rf"({_WORK}).*({_WHEN})|({_WHEN}).*({_WORK})",
         rf"^(last ?)?({_WORK})\w*$"],
        r"next|plan|propos|sched|recommend|\bage\b|years|since",
    ),
    "last_work_treatment": (
        [rf"last.*({_WORK})", r"treat|\btrt|work ?type"],
        rf"{_WHEN}|next|plan|propos|sched|recommend|cost",
    ),
}  # fmt: skip
_OWN_NAMES = ("family", "weight", "cost factor", "worst allowed")

_ROAD_CLASSES = {
    "arterial": r"arter|interstate|freeway|express|motorway|trunk|primary|highway|principal|^a$"
    r"|^(major|main)( road| street)?s?$|haupt",
    "collector": r"collect|secondary|tertiary|distribut|^[bc]$|sammel|colect",
    "local": r"resid|local|alley|living|unclass|access|service|minor|^[eru]$|anlieger|wohn",
}
_SURFACES = {
    "unpaved": r"gravel|dirt|unpaved|earth|unsurfaced|^gr$",
    "asphalt": r"asphalt|bitum|overlay|composite|\b(ac|hma)\b",
    "concrete": r"concrete|portland|cement|rigid|beton|\b(pcc|jpcp|jrcp|crcp)\b",
}
_TREATMENTS = {
    "reconstruct": r"recon|rebuil|\bfdr\b|full depth|reclam|new constr",
    "thin_overlay": r"\bthin|light rehab",
    "mill_and_overlay": r"mill|overlay|resurf|rehab|inlay|repav",
    "seal": r"seal|slurry|micro|chip|\bfog|dressing|maint|preserv",
}
# The middle of each band of the PCI's usual scale of words.
GRADES = {
    **{"excellent": 95, "very good": 88, "good": 80, "satisfactory": 75, "fair": 62},
    **{"at risk": 55, "poor": 45, "very poor": 32, "serious": 18, "failed": 5},
}


@lru_cache(maxsize=10_000)
def rank_of(heading: str, role: str) -> int | None:
    """Return 0 for a heading that surely has the role, more for a less sure one, or None."""
    patterns, unless = _HEADINGS[role]
    words = words_of(heading[:200])
    if words and re.search(unless, words):
        return None
    return next((at for at, pattern in enumerate(patterns) if re.search(pattern, words)), None)


def is_heading(text: str) -> bool:
    words = words_of(text[:200])
    roles = (rank_of(text, role) is not None for role in _HEADINGS)
    return bool(words) and (words in _OWN_NAMES or any(roles))


def road_class_of(text: str) -> str:
    return _first_fit(_ROAD_CLASSES, text)


def surface_of(text: str) -> str:
    return _first_fit(_SURFACES, text)


def treatment_of(text: str) -> str:
    """Return the starter policy's treatment that is most like the one named."""
    return _first_fit(_TREATMENTS, text)


def _first_fit(patterns: dict[str, str], text: str) -> str:
    words = words_of(text)
    return next((kind for kind, pattern in patterns.items() if re.search(pattern, words)), "")
