"""A tiny instance with every feature, which is solved to compile or load the machine code."""

from wayworks.v1.pavement_pb2 import PavementInstance


def sample_instance() -> PavementInstance:
    """Return six sections over four years, whose budget binds."""
    instance = PavementInstance(
        first_year=2030,
        years=4,
        tail_years=2,
        inflation_rate=0.02,
        discount_rate=0.04,
        worst_allowed=6,
        poor_threshold=3,
        ideal_condition=1.5,
    )
    instance.families.add(id="sealed", growth_rate=0.08)
    asphalt = instance.families.add(id="asphalt")
    for age_years, condition in (0, 1), (10, 2), (20, 5):
        asphalt.curve.add(age_years=age_years, condition=condition)
    instance.treatments.add(
        id="seal",
        cost_per_m2=5,
        energy_mj_per_m2=20,
        improvement=0.4,
        best_result=1.2,
        max_condition=2.8,
        families=["asphalt"],
        next_family="sealed",
        min_gap_years=2,
    )
    instance.treatments.add(
        id="overlay",
        cost_per_m2=30,
        co2_kg_per_m2=8,
        best_result=1,
        min_condition=2,
        next_family="asphalt",
        repeat_gap_years=4,
    )
    for index in range(6):
        instance.sections.add(
            id=f"s{index}",
            area_m2=1000 + 170 * index,
            condition=1.4 + 0.45 * index,
            family="asphalt",
            tags=["north"] * (index % 2),
        )
    instance.sections[0].history.add(year=2029, treatment="seal")
    instance.sections[1].committed.add(year=2031, treatment="seal")
    instance.sections[2].forbidden.add(year=2030)
    instance.budgets.add(id="all", max_amount=65_000)
    instance.budgets.add(id="north", tags=["north"], pooled=True, min_amount=20_000)
    instance.targets.add(id="end", from_year=2033, mean_condition=2.8, max_poor_share=0.5)
    return instance
