"""What a problem's files folder tells the shared code, as `FILES` in its problem.py.

Every command and the server read these objects, so each only names the code that is slow to load.
Each problem has its own messages for options, an instance, a plan and a result, so they are Any.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from wayworks.files.inputs import InputFile, Inputs
from wayworks.files.report import Report
from wayworks.files.wording.figures import Figure
from wayworks.v1.solver_pb2 import SolveRequest

if TYPE_CHECKING:
    from wayworks.files.export.subject import Exporters

Target = TypeVar("Target")

Example = Callable[[], SolveRequest]
# Takes the problem's options in ImportRequest. Their fields are the flags of `wayworks import`.
Importer = Callable[[Any, Inputs, Report], SolveRequest]
# Takes a user's table and the instance, and returns the plan as it stands there.
PlanReader = Callable[[InputFile, Any, Report], Any]
# Takes a valid request, one of its plans, and the options in DeriveRequest.
Deriver = Callable[[SolveRequest, Any, Any, Inputs, Report], SolveRequest]
# Takes a result that has plans, and the figures that were optimised. Returns lines, or nothing.
Summariser = Callable[[Any, Sequence[Figure]], str]


class Scored(NamedTuple):
    plan: Any  # With its figures.
    keeps_rules: bool


# Takes a plan, today's if there is one, and the instance if it is at hand. Returns lines.
PlanSummariser = Callable[[Scored, Scored | None, Any], str]


@dataclass(frozen=True)
class Lazy(Generic[Target]):
    """A function or a table that is imported on first use."""

    reference: str  # As an entry point is written: "package.module:name".

    def load(self) -> Target:
        module, name = self.reference.split(":")
        target: Target = getattr(import_module(module), name)
        return target


class PageTemplate(NamedTuple):
    package: str  # Whose folder templates/ has these files, and those that they include.
    html: str  # It extends the frame's page.html.
    css: str


@dataclass(frozen=True)
class ProblemFiles:
    name: str  # As in PROBLEM_NAMES.
    small_example: Lazy[Example]  # To check by hand.
    town_example: Lazy[Example]  # A realistic one, which `wayworks demo` solves.
    importer: Lazy[Importer]
    plan_reader: Lazy[PlanReader]
    exporters: Lazy["Exporters"]
    page: PageTemplate
    figures: Sequence[Figure]  # What the command line prints of a plan, in order.
    # A server's default limits on the instance's repeated fields, by paths such as "network.links".
    max_sizes: Mapping[str, int]
    derivations: Mapping[str, Lazy[Deriver]] = field(default_factory=dict)  # By DeriveRequest.kind.
    # Words a plan in place of the table of its figures, which then serve progress and fronts.
    plan_summary: Lazy[PlanSummariser] | None = None
    summary: Lazy[Summariser] | None = None  # What a summary says after the figures.
    progress_count: Figure | None = None  # Of a search's own, shown in place of its gap.
    # Files in an import's Report that the command line writes beside the request.
    listings: Sequence[str] = ()
    # Where an export's main CSV file is for people alone, what follows the stem of the plan's.
    plan_suffix: str = ""
    # Takes the stem of a table's file, and gives those of other tables that a reader seeks by it.
    companion_tables: Callable[[str], Sequence[str]] = lambda _: ()
    # A folder with a table of this name is one source, and its subfolders are no part of it.
    main_table: str | None = None
