"""Five streets around a block, for three years: small enough to check by hand.

a -- high-west -- b -- high-east -- c
|                 |
mill            church
|                 |
d ---- river ---- e
"""

from wayworks.v1.pavement_pb2 import BETTER_HIGHER
from wayworks.v1.solver_pb2 import SolveRequest

_CORNERS = {  # Longitude and latitude.
    "a": (10.000, 50.002),
    "b": (10.003, 50.002),
    "c": (10.006, 50.002),
    "d": (10.000, 50.000),
    "e": (10.003, 50.000),
}
_SECTIONS = [  # Id, name, ends, square metres, condition, weight.
    ("high-west", "High Street, west", "ab", 2000, 80, 3),
    ("high-east", "High Street, east", "bc", 2000, 60, 3),
    ("mill", "Mill Lane", "ad", 1000, 28, 1),
    ("church", "Church Walk", "be", 1000, 56, 1),
    ("river", "River Road", "de", 1500, 76, 1),
]


def small_request() -> SolveRequest:
    request = SolveRequest()
    request.options.time_limit.FromSeconds(1)
    instance = request.pavement
    instance.better, instance.poor_threshold = BETTER_HIGHER, 40
    instance.first_year, instance.years, instance.tail_years = 2027, 3, 3
    asphalt = instance.families.add(id="asphalt")  # It loses 4 points a year.
    asphalt.curve.add(age_years=0, condition=100)
    asphalt.curve.add(age_years=25, condition=0)
    instance.treatments.add(
        id="seal", cost_per_m2=5, improvement=12, best_result=92, min_condition=68, min_gap_years=4
    )
    instance.treatments.add(
        id="resurface", cost_per_m2=30, best_result=100, min_condition=40, max_condition=64
    )
    instance.treatments.add(id="rebuild", cost_per_m2=70, best_result=100, max_condition=40)
    instance.budgets.add(id="roads", max_amount=75_000)
    for section_id, name, ends, area_m2, condition, weight in _SECTIONS:
        section = instance.sections.add(
            id=section_id,
            name=name,
            area_m2=area_m2,
            condition=condition,
            family=asphalt.id,
            weight=weight,
        )
        line = section.geometry.add()
        for lon, lat in (_CORNERS[end] for end in ends):
            line.points.add(lon=lon, lat=lat)
    return request
