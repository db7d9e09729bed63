"""The track rules of a timetable, checked slowly and plainly, and the best one by enumeration."""

from collections import Counter
from itertools import combinations, product


def times_of(train, departures):
    """Return the arrival and the departure at each call."""
    arrivals = [departures[0]] + [
        t + c.run_s for t, c in zip(departures, train.calls[1:], strict=True)
    ]
    return list(zip(arrivals, [*departures, arrivals[-1]], strict=True))


def legal_runs(instance, train):
    """Return every way to keep the windows. The origin's window and the waits must be bounded."""
    step_s, origin = instance.step_s, train.calls[0]
    runs = [[t] for t in range(origin.earliest_departure_s, origin.latest_departure_s + 1, step_s)]
    for call in train.calls[1:-1]:
        wait_s = call.max_wait_s if call.HasField("max_wait_s") else train.max_wait_s
        latest_s = call.latest_departure_s if call.HasField("latest_departure_s") else 10**9
        runs = [
            [*run, time_s]
            for run in runs
            for waited_s in range(0, wait_s + 1, step_s)
            if call.earliest_departure_s
            <= (time_s := run[-1] + call.run_s + call.dwell_s + waited_s)
            <= latest_s
        ]
    return runs


def broken_track_rules(instance, runs):
    """Return the codes of rules 3 to 6 that the departures of all trains break."""
    codes, passages, held, arrivals = set(), [], Counter(), []
    blocks = {frozenset((b.from_station, b.to_station)): b for b in instance.blocks}
    stations = {station.id: station for station in instance.stations}
    for train, departures in zip(instance.trains, runs, strict=True):
        times, names = times_of(train, departures), [call.station for call in train.calls]
        for at, (name, (came, left)) in enumerate(zip(names, times, strict=True)):
            held.update((name, time_s) for time_s in range(came, left + 1, instance.step_s))
            if at:
                arrivals.append((train.id, name, came))
                block = blocks[frozenset(names[at - 1 : at + 1])]
                passages.append((times[at - 1][1], came, train.id, name, block))

    def works(passage, is_partial):
        return {
            row
            for row, each in enumerate(instance.possessions)
            if (each.block, each.one_track_open) == (passage[4].id, is_partial)
            and passage[0] < each.end_s
            and passage[1] > each.start_s
        }

    if any(works(passage, False) for passage in passages):
        codes.add("BLOCK_CLOSED")
    for a, b in combinations(sorted(passages, key=lambda passage: passage[:2]), 2):
        block = a[4]
        if block.id != b[4].id or a[2] == b[2]:
            continue
        if a[3] == b[3] and block.headway_s:
            clash = min(b[0] - a[0], b[1] - a[1]) < block.headway_s
        else:
            share = a[3] == b[3] or not block.double_track or works(a, True) & works(b, True)
            clash = share and b[0] < a[1] + block.clearance_s
        codes |= {"BLOCK_CONFLICT"} if clash else set()
    if any(0 < stations[name].tracks < count for (name, _), count in held.items()):
        codes.add("STATION_FULL")
    for a, b in combinations(arrivals, 2):
        if a[0] != b[0] and a[1] == b[1] and abs(a[2] - b[2]) < stations[a[1]].arrival_gap_s:
            codes.add("ARRIVALS_TOO_CLOSE")
    return codes


def best_timetable(instance):
    """Return the least makespan and the least weighted delay, or None."""
    choices, best = [legal_runs(instance, train) for train in instance.trains], None
    for runs in product(*choices):
        if not broken_track_rules(instance, runs):
            delay_s = last_s = 0
            for train, run, legal in zip(instance.trains, runs, choices, strict=True):
                times, free = times_of(train, run), times_of(train, min(legal))
                timed = [0, -1, *(at for at, call in enumerate(train.calls) if call.dwell_s)]
                delay_s += (train.weight or 1) * max(times[at][1] - free[at][1] for at in timed)
                last_s = max(last_s, times[-1][0])
            best = tuple(map(min, best or (last_s, delay_s), (last_s, delay_s)))
    return best
