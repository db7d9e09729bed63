"""Longitudes and latitudes as metres on a plane."""

import numpy as np
import pyproj

from wayworks.solvers.arrays import Floats

LonLat = tuple[float, float]


class Plane:
    """A flat map around some places. Within 100 km its lengths are true to 0.01%."""

    def __init__(self, places: Floats) -> None:
        # A median that is one of the values, as a mean fails at the 180th meridian.
        lon, lat = np.quantile(places, 0.5, axis=0, method="lower")
        self._projection = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")

    def metres(self, places: Floats) -> Floats:
        """Turn rows of (lon, lat) into rows of (x, y)."""
        return np.column_stack(self._projection(*places.T))

    def degrees(self, points: Floats) -> Floats:
        return np.column_stack(self._projection(points[:, 0], points[:, 1], inverse=True))


def distance_text(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"
