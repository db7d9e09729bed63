"""Waste collection as imports, exports, the command line and the server see it."""

from wayworks.files.contract import Lazy, PageTemplate, ProblemFiles
from wayworks.files.wording.figures import Figure, amount, count, fraction

FILES = ProblemFiles(
    name="waste",
    small_example=Lazy("wayworks.files.waste.examples.small:small_request"),
    town_example=Lazy("wayworks.files.waste.examples.town:town_request"),
    importer=Lazy("wayworks.files.waste.importing.sources:import_waste"),
    plan_reader=Lazy("wayworks.files.waste.importing.plans:read_waste_plan"),
    exporters=Lazy("wayworks.files.waste.export:EXPORTERS"),
    page=PageTemplate("wayworks.files.waste.export", "waste.html", "waste.css"),
    figures=(
        Figure("figures.cost", "cost", amount, headline=True),
        Figure("figures.expected_cost", "expected cost", amount, headline=True),
        Figure("figures.vehicles", "routes", count, headline=True),
        Figure("figures.unserved_tasks", "unserved tasks", count, headline=True),
        Figure("credibility", "credibility", fraction, headline=True),
    ),
    plan_summary=Lazy("wayworks.files.waste.summary:summarise_plan"),
    max_sizes={
        "network.nodes": 2_000_000,
        "network.links": 2_000_000,
        "tasks": 200_000,
        "dumps": 1_000,
        "vehicle_types": 1_000,
    },
    derivations={"replan": Lazy("wayworks.files.waste.replan.derive:derive_replan")},
    plan_suffix="-tasks",
)
