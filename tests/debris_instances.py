"""Debris instances and plans for tests."""

from random import Random

from wayworks.solvers import evaluate, solve
from wayworks.v1.debris_pb2 import CLEARING_INDEPENDENT, DebrisInstance, DebrisPlan
from wayworks.v1.solver_pb2 import Plan, SolveRequest

WEIGHTED = DebrisInstance.OBJECTIVE_WEIGHTED_ARRIVAL


def town(links, crews, sites, **fields):
    """Links are named by their two nodes, as "ab" or "ab2", and have a time and maybe a blockage.

    Crews map to a node or to their fields. Sites are named by their node, as "c" or "c2".
    """
    instance = DebrisInstance(**fields)
    for name, given in links.items():
        time_s, blockage = given if isinstance(given, tuple) else (given, None)
        instance.network.links.add(id=name, from_node=name[0], to_node=name[1], time_s=time_s)
        if blockage is not None:
            state = blockage if isinstance(blockage, dict) else {"clear_s": blockage}
            instance.blockages.add(link=name, **state)
    for name, given in crews.items():
        instance.crews.add(id=name, **given if isinstance(given, dict) else {"start_node": given})
    for name in sites:
        instance.sites.add(id=name, node=name[0], **sites[name] if isinstance(sites, dict) else {})
    ends = {end for name in links for end in name[:2]} | {site.node for site in instance.sites}
    for node in sorted(ends | {crew.start_node for crew in instance.crews}):
        instance.network.nodes.add(id=node)
    return instance


def plan_of(**routes):
    """A route is like "ab* -cb =c cd*": links, reversed with -, cleared with *, and sites."""
    plan = DebrisPlan()
    for crew, words in routes.items():
        route = plan.routes.add(crew=crew)
        for word in words.split():
            if not route.legs or route.legs[-1].site:
                route.legs.add()
            if word[0] == "=":
                route.legs[-1].site = word[1:]
            else:
                route.legs[-1].path.add(link=word.strip("-*"), reverse=word[0] == "-")
                route.clears.extend([word.strip("-*")] * word.endswith("*"))
    return plan


def scored(instance, plan):
    return evaluate(SolveRequest(debris=instance), Plan(debris=plan))


def request_for(instance, iterations=20_000, **options):
    options = {"threads": 1, "iteration_limit": iterations, **options}
    return SolveRequest(debris=instance, options=options)


def solved(instance, iterations=20_000, **options):
    return solve(request_for(instance, iterations, **options))


def codes(response):
    return [finding.code for finding in response.findings]


def score(instance, plan):
    pair = plan.figures.makespan_s, plan.figures.weighted_arrival_s
    return pair[::-1] if instance.objective == WEIGHTED else pair


def useless_help(instance, plan):
    """Return the crews whose last leg serves no site, and opens nothing for another crew."""
    crossed = {r.crew: {step.link for leg in r.legs for step in leg.path} for r in plan.routes}
    useless = []
    for route in plan.routes:
        if route.legs and not route.legs[-1].site:
            last = route.legs[-1].path[-1].link if route.legs[-1].path else None
            is_used = any(last in links for crew, links in crossed.items() if crew != route.crew)
            if instance.clearing == CLEARING_INDEPENDENT or not (is_used and last in route.clears):
                useless.append(route.crew)
    return useless


def random_town(seed, nodes=5, links=7, debris=3, crews=2, sites=3, **fields):
    """It may have loops, parallel links, links of no time, late crews, and parts out of reach."""
    rng, instance = Random(seed), DebrisInstance(**fields)
    names = [instance.network.nodes.add(id=f"n{index}").id for index in range(nodes)]
    with_debris = rng.sample(range(links), debris)
    for index in range(links):
        ends = rng.choices(names, k=2)
        if index + 1 < nodes:
            ends = rng.sample(
                [names[index + 1], rng.choice(names[max(0, index - 2) : index + 1])], 2
            )
        link = instance.network.links.add(id=f"l{index}", from_node=ends[0], to_node=ends[1])
        link.time_s, link.one_way = rng.choice([0, *range(5, 60, 7)]), rng.random() < 0.2
        if rng.random() < 0.2:
            link.reverse_time_s = rng.randrange(60)
        if index in with_debris:
            instance.blockages.add(link=link.id, clear_s=rng.randrange(10, 400))
        elif (luck := rng.random()) < 0.2:
            state = {"impassable": True} if luck < 0.08 else {"opens_s": rng.randrange(300)}
            instance.blockages.add(link=link.id, **state)
    for index in range(crews):
        crew = instance.crews.add(id=f"c{index}", start_node=rng.choice(names[: 1 + nodes // 2]))
        crew.start_s, crew.clearing_rate = rng.choice([0, 0, 70]), rng.choice([0.5, 1, 1, 4])
    for index in range(sites):
        site = instance.sites.add(id=f"s{index}", node=rng.choice(names))
        site.weight, site.service_s = rng.choice([1, 2, 7]), rng.choice([0, 20, 150])
    return instance


def grid(side, sites, crews, seed=1, **fields):
    """A town with debris on half of its streets."""
    rng, instance = Random(seed), DebrisInstance(**fields)
    names = [instance.network.nodes.add(id=f"n{index}").id for index in range(side * side)]
    for index, name in enumerate(names):
        for other in [index + 1] * (index % side < side - 1) + [index + side]:
            if other < len(names):
                link = instance.network.links.add(id=f"{name}-{other}", from_node=name)
                link.to_node, link.time_s = names[other], rng.randrange(10, 40)
                if rng.random() < 0.5:
                    instance.blockages.add(link=link.id, clear_s=20 * link.time_s)
    for index in range(crews):
        instance.crews.add(id=f"c{index}", start_node=rng.choice(names))
    for index, node in enumerate(rng.sample(names, sites)):
        instance.sites.add(id=f"s{index}", node=node, weight=rng.choice([1, 5]), service_s=120)
    return instance
