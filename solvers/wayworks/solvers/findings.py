"""Findings, and the exception that carries those of a refused request."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from wayworks.v1 import solve_pb2
from wayworks.v1.solve_pb2 import Finding

MAX_OF_A_KIND = 100  # Of the faults of a plan.
MAX_NAMED = 5


class InvalidRequestError(ValueError):
    """The request breaks the rules of its messages. `findings` lists every fault."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        super().__init__(findings)
        self.findings = list(findings)

    def __str__(self) -> str:
        first, more = self.findings[0], len(self.findings) - 1
        return f"{first.field}: {first.message}" + (f" (and {more} more)" if more else "")


def error(code: str, message: str, field: str = "", ids: Iterable[str] = ()) -> Finding:
    return Finding(
        code=code, message=message, field=field, ids=ids, severity=solve_pb2.SEVERITY_ERROR
    )


def warning(code: str, message: str, field: str = "", ids: Iterable[str] = ()) -> Finding:
    return Finding(
        code=code, message=message, field=field, ids=ids, severity=solve_pb2.SEVERITY_WARNING
    )


def info(code: str, message: str, field: str = "", ids: Iterable[str] = ()) -> Finding:
    return Finding(
        code=code, message=message, field=field, ids=ids, severity=solve_pb2.SEVERITY_INFO
    )


def errors_in(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity == solve_pb2.SEVERITY_ERROR]


def unsaid(notes: Iterable[Finding], findings: Iterable[Finding]) -> list[Finding]:
    """Return an import's notes, but for those that a solver has found again."""
    said = {(finding.code, finding.message) for finding in findings}
    return [note for note in notes if (note.code, note.message) not in said]


def first_of_kind(rows: list[int]) -> list[int]:
    """Return as many of the places of one kind of fault as `shortened` needs to see."""
    return rows[: MAX_OF_A_KIND + 1]


def shortened(faults: list[Finding]) -> list[Finding]:
    """Keep the first faults of each code, and say so where there are more."""
    seen: Counter[str] = Counter()
    kept = []
    for fault in faults:
        seen[fault.code] += 1
        if seen[fault.code] <= MAX_OF_A_KIND:
            kept.append(fault)
        elif seen[fault.code] == MAX_OF_A_KIND + 1:
            message = f"only the first {MAX_OF_A_KIND} faults of this kind are listed"
            kept.append(error(fault.code, message, fault.field))
    return kept


def quoted(text: str) -> str:
    """Return a user's id as it should stand in a message: on one line, and not too long."""
    escaped = repr(text if len(text) <= 60 else text[:57] + "...")
    # The joiners are a part of ordinary Persian spelling. A pair of backslashes is the user's own.
    return re.sub(
        r"\\(\\|u200[cd])", lambda m: m[0] if m[1] == "\\" else chr(int(m[1][1:], 16)), escaped
    )


def clock(seconds: int) -> str:
    """Write HH:MM, and seconds if there are any. Hours go past 24."""
    minutes, second = divmod(abs(int(seconds)), 60)
    text = f"{'-' * int(seconds < 0)}{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{second:02}" if second else text


def counted(count: float, noun: str) -> str:
    return f"{count:,.10g} {noun}" + ("" if count == 1 else "s")


def listed(items: Iterable[str], most: int = MAX_NAMED) -> str:
    """Join the first few items, and count the rest."""
    items = list(items)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def named(names: Iterable[str], most: int = MAX_NAMED) -> str:
    """List the first few of a user's names."""
    names = list(names)
    return listed([*map(quoted, names[:most]), *names[most:]], most)
