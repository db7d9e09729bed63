"""Cells that list several names."""

import re
from collections.abc import Collection

from wayworks.files.formats.text import folded

_SURE = re.compile(r"[;|\n]|,(?!\d{3}\b|\d+ ?[%mtl])|(?<!\d),")  # Not a comma in a number.
_LIKELY = re.compile(r"[/&]|\band\b")


def items_in(text: str, known: Collection[str]) -> list[str]:
    """Split at whichever separator the text has. A known name stays whole, whatever it holds."""
    keys = set(map(folded, known))

    def split(part: str, separators: list[re.Pattern[str]]) -> list[str]:
        if folded(part := part.strip()) in keys or not part:
            return [part] if part else []
        if not separators:
            return part.split() if keys.issuperset(map(folded, part.split())) else [part]
        return [item for each in separators[0].split(part) for item in split(each, separators[1:])]

    return split(text, [_SURE, _LIKELY])
