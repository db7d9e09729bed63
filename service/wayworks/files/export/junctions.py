"""What a driver is told at a junction."""

import math
from typing import NamedTuple

from wayworks.files.export.streets import Point, Streets

METRES_A_DEGREE = 111_320
SIGHT_M = 15  # A street's heading is taken over this length, so that a kink at its end is ignored.
STRAIGHT_DEGREES = 30
BEAR_DEGREES = 55
SHARP_DEGREES = 135
FORK_DEGREES = 40  # Two ways on that are nearer than this are hard to tell apart.


class Turn(NamedTuple):
    words: str  # Empty where the network has no positions to tell by.
    obvious: bool  # A driver who just follows the street takes it without being told.


class Junctions:
    def __init__(self, streets: Streets) -> None:
        self._streets = streets
        self._legal: list[bool] = streets.network.legal.tolist()
        self._headings = [self._heading_of(streets.shape(arc)) for arc in range(len(self._legal))]
        self._leaving: list[list[int]] = [[] for _ in streets.points]
        for arc, node in enumerate(streets.tail):
            if self._legal[arc]:
                self._leaving[node].append(arc)

    def turn(self, before: int, after: int) -> Turn:
        """Describe the turn between two successive arcs."""
        if after == before ^ 1:
            return Turn("Turn round", obvious=False)
        others = [arc for arc in self._ways_on(before) if arc != after]
        angle = self._angle(before, after)
        if angle is None:
            return Turn("", obvious=not others)
        side = "right" if angle > 0 else "left"
        if abs(angle) >= BEAR_DEGREES:
            only_a_bend = len(self._streets.links_at[self._streets.head[before]]) == 2
            words = f"Sharp {side}" if abs(angle) >= SHARP_DEGREES else f"Turn {side}"
            return Turn(words, obvious=only_a_bend)
        rivals = [
            (arc, rival)
            for arc in others
            if (rival := self._angle(before, arc)) is not None
            and (abs(rival - angle) < FORK_DEGREES or abs(rival) < abs(angle))
        ]
        name = self._streets.names[after // 2]
        obvious = all(name and name != self._streets.names[arc // 2] for arc, _ in rivals)
        if rivals:
            sides = {"right" if angle > rival else "left" for _, rival in rivals}
            return Turn(f"Keep {sides.pop()}" if len(sides) == 1 else "Keep to the middle", obvious)
        return Turn("Straight on" if abs(angle) < STRAIGHT_DEGREES else f"Bear {side}", obvious)

    def compass(self, arc: int) -> str:
        """Say which way to set off along an arc."""
        heading = self._headings[arc]
        if heading is None:
            return ""
        points = "north north-east east south-east south south-west west north-west".split()  # noqa: SIM905
        return f"Head {points[round(heading / 45) % 8]}"

    def landmark(self, arc: int) -> str:
        """Name the end of an arc by a street that crosses there, if there is one."""
        streets, node = self._streets, self._streets.head[arc]
        if len(streets.links_at[node]) == 1:
            return "the end of the street"
        if not any(streets.names[link] for link in streets.links_at[node]):
            return "" if streets.in_degrees else streets.place(node)
        names = (streets.names[link] for link in streets.links_at[node])
        return next((name for name in names if name and name != streets.names[arc // 2]), "")

    def _ways_on(self, arc: int) -> list[int]:
        return [each for each in self._leaving[self._streets.head[arc]] if each != arc ^ 1]

    def _angle(self, before: int, after: int) -> float | None:
        """Return the change of heading in degrees, positive to the right."""
        behind, ahead = self._headings[before ^ 1], self._headings[after]
        if behind is None or ahead is None:
            return None
        return (ahead - behind) % 360 - 180

    def _heading_of(self, shape: list[Point]) -> float | None:
        """Return the degrees clockwise from north at which a line sets off."""
        east_m = north_m = 0.0
        for east, north in shape[1:]:
            east_m, north_m = east - shape[0][0], north - shape[0][1]
            if self._streets.in_degrees:
                east_m *= METRES_A_DEGREE * math.cos(math.radians(north))
                north_m *= METRES_A_DEGREE
            if math.hypot(east_m, north_m) >= SIGHT_M:
                break
        return math.degrees(math.atan2(east_m, north_m)) if east_m or north_m else None
