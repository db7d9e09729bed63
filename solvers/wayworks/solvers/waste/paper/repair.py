"""The repair of a tour that lacks tasks, which the paper does not describe."""

from wayworks.solvers.arrays import NONE, Ints
from wayworks.solvers.compiled import step
from wayworks.solvers.waste.paper.tours import World, leg, measure_day


@step
def cheapest_insertion(
    world: World, tour: Ints, modes: tuple[int, int], price: float
) -> tuple[int, int, int]:
    """Return the best place for one of a range of modes, the mode, and a dump to follow it or NONE.

    The place is NONE if every insertion breaks a rule or costs more than `price`. The tour must be
    tidy, but for empty trucks, and have a truck.
    """
    best_place, best_mode, best_dump, least = NONE, NONE, NONE, price
    kind, trips, depot, day_s, load_kg = 0, 0, tour[0], 0.0, 0.0
    for place in range(1, len(tour) + 1):
        before = tour[place - 1]
        if before >= world.first_depot:
            kind, depot = before - world.first_depot, before
            _, day_s, trips = measure_day(world, tour, place - 1)
        truck = world.kinds[kind]
        at_end = place == len(tour) or tour[place] >= world.first_depot
        if before >= world.first_dump:
            load_kg, ahead = 0.0, place
            while not at_end and tour[ahead] < world.first_dump:
                load_kg, ahead = load_kg + world.stops[tour[ahead]].kg, ahead + 1
        if load_kg + world.stops[modes[0]].kg > truck.capacity_kg:
            continue
        if at_end and trips == truck.max_trips:
            continue
        after = depot if at_end else tour[place]
        saved, saved_s = leg(world, kind, before, after) if trips else (-truck.fixed_cost, 0.0)
        for mode in range(modes[0], modes[1]):
            there, there_s = leg(world, kind, before, mode)
            for index in range(world.first_depot - world.first_dump if at_end else 1):
                dump = world.first_dump + index if at_end else NONE
                via, via_s = leg(world, kind, mode, dump) if at_end else (0.0, 0.0)
                onward, onward_s = leg(world, kind, dump if at_end else mode, after)
                extra, extra_s = there + via + onward - saved, there_s + via_s + onward_s - saved_s
                if extra < least and day_s + extra_s <= truck.shift_s:
                    best_place, best_mode, best_dump, least = place, mode, dump, extra
    return best_place, best_mode, best_dump
