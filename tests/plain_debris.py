"""The optimum of a tiny debris instance, by plain enumeration."""

from functools import cache
from math import inf

from tests.debris_instances import WEIGHTED
from wayworks.v1.debris_pb2 import CLEARING_INDEPENDENT


def plain_optimum(instance):
    """Return the best objective and the other one, over every order of every crew's deeds.

    A deed is to serve a site or to clear a link, having come by the quickest way that is open.
    """
    blockages = {blockage.link: blockage for blockage in instance.blockages}
    work_s = {link: each.clear_s for link, each in blockages.items() if each.clear_s}
    arcs = []
    for link in instance.network.links:
        if link.id not in blockages or not blockages[link.id].impassable:
            back_s = link.reverse_time_s if link.HasField("reverse_time_s") else link.time_s
            arcs.append((link.id, link.from_node, link.to_node, link.time_s))
            arcs.append((link.id, link.to_node, link.from_node, back_s * (1 + link.one_way)))

    @cache
    def arrivals(node, start_s, opened):
        open_s = {link: inf if link in work_s else b.opens_s for link, b in blockages.items()}
        open_s |= dict(opened)
        times_s = {node: start_s}
        for _ in instance.network.nodes:
            for link, tail, head, drive_s in arcs:
                time_s = max(times_s.get(tail, inf), open_s.get(link, 0)) + drive_s
                if time_s < times_s.get(head, inf):
                    times_s[head] = time_s
        return times_s

    all_open = frozenset((link, 0) for link in work_s)
    reached = {node for crew in instance.crews for node in arrivals(crew.start_node, 0, all_open)}
    sites = [site for site in instance.sites if site.node in reached]
    weight, best = sum(site.weight for site in sites) or 1, (inf, inf)

    is_alone = instance.clearing == CLEARING_INDEPENDENT

    @cache
    def go_on(crews, left, makespan_s, cost, cleared_s, movers):
        nonlocal best
        # Links are only cleared for sites that are served later.
        least = cost + min((sites[number].weight * cleared_s for number in left), default=0)
        value = least / weight, max(makespan_s, cleared_s)
        value = value if instance.objective == WEIGHTED else value[::-1]
        if value >= best:
            return
        if not left:
            best = value
        for index in movers if left else ():
            node, now_s, own = crews[index]
            opened = own if is_alone else frozenset().union(*(crew[2] for crew in crews))
            times_s, before, after = (
                arrivals(node, now_s, opened),
                crews[:index],
                crews[index + 1 :],
            )
            for number in left:
                if (site := sites[number]).node in times_s:
                    end_s = times_s[site.node] + site.service_s
                    moved = (*before, (site.node, end_s, own), *after)
                    paid = cost + site.weight * times_s[site.node]
                    go_on(moved, left - {number}, max(makespan_s, end_s), paid, 0, everyone)
            for link, tail, head, drive_s in arcs:
                if link in work_s and link not in dict(opened) and tail in times_s:
                    open_s = times_s[tail] + work_s[link] / (
                        instance.crews[index].clearing_rate or 1
                    )
                    moved = (*before, (head, open_s + drive_s, own | {(link, open_s)}), *after)
                    go_on(moved, left, makespan_s, cost, open_s, (index,) if is_alone else everyone)

    starts = tuple((crew.start_node, crew.start_s, frozenset()) for crew in instance.crews)
    everyone = range(len(starts))
    go_on(starts, frozenset(range(len(sites))), 0, 0, 0, everyone)
    return best
