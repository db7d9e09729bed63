"""The rules of the road, written the slow and obvious way, to check the real code against."""

from collections import namedtuple
from math import inf

Arc = namedtuple("Arc", "link reverse tail head cost time_s")


class PlainRoads:
    """A truck's state is its node, and the arc by which it came or None if it is free to turn."""

    def __init__(self, instance, banned=()):
        self.rules, self.banned, self.arcs = instance.turn_rules, set(banned), []
        for link in instance.network.links:
            cost = link.cost if link.HasField("cost") else link.time_s
            self.arcs.append(Arc(link.id, False, link.from_node, link.to_node, cost, link.time_s))
            time_s = link.reverse_time_s if link.HasField("reverse_time_s") else link.time_s
            cost = link.cost if link.HasField("cost") else time_s
            cost = link.reverse_cost if link.HasField("reverse_cost") else cost
            if not link.one_way:
                self.arcs.append(Arc(link.id, True, link.to_node, link.from_node, cost, time_s))
        self.listed = {
            (t.from_step.link, t.from_step.reverse, t.to_step.link, t.to_step.reverse): t
            for t in self.rules.turns
        }

    def price(self, state, arc):
        """Return the cost and time of turning onto an arc and driving it; infinite if illegal."""
        (node, before), rules = state, self.rules
        cost = time_s = 0
        if node != arc.tail or arc.link in self.banned:
            return inf, inf
        if before and (turn := self.listed.get((*before[:2], *arc[:2]))):
            if turn.banned:
                return inf, inf
            cost, time_s = turn.cost if turn.HasField("cost") else turn.time_s, turn.time_s
        elif before and before[:2] == (arc.link, not arc.reverse):
            if rules.ban_u_turns and any(a.tail == node and a != arc for a in self.arcs):
                return inf, inf
            time_s = rules.u_turn_time_s
            cost = rules.u_turn_cost if rules.HasField("u_turn_cost") else time_s
        return cost + arc.cost, time_s + arc.time_s

    def drive(self, best, arcs):
        """Given the best cost and time of some states, return those after one of the arcs."""
        after = {}
        for state, (cost, time_s) in best.items():
            for arc in arcs:
                extra = self.price(state, arc)
                found = cost + extra[0], time_s + extra[1]
                if found < after.get((arc.head, arc), (inf, inf)):
                    after[arc.head, arc] = found
        return after

    def roam(self, best):
        """The same, after any number of arcs."""
        best, fresh = dict(best), best
        while fresh:
            after = self.drive(fresh, self.arcs)
            fresh = {
                state: new for state, new in after.items() if new < best.get(state, (inf, inf))
            }
            best |= fresh
        return best


def best_at(best, node):
    return min((found for state, found in best.items() if state[0] == node), default=(inf, inf))
