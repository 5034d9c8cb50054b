"""The globe on a page: Mercator's projection, and the outlines of the countries around some places."""

import gzip
import json
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

import numpy as np

from ptpl.base.arrays import Floats

CREDIT = "Coasts and borders: Natural Earth."

_POLAR = 84.0  # the poles themselves are infinitely far away
_STEPS = 2500  # across the network; finer detail would not show
_MARGIN = 3.0  # times the network's size, on each side: what a wide window or a small step back can show


def projected(lon: Floats, lat: Floats) -> Floats:
    """The points as rows of x and y, both in degrees at the equator."""
    y = np.arcsinh(np.tan(np.radians(np.clip(lat, -_POLAR, _POLAR))))
    return np.column_stack([lon, np.degrees(y)])


def in_one_piece(lon: Floats) -> Floats:
    """Longitudes that run on past 180, if that keeps a network around the Pacific within half the globe."""
    eastward = lon % 360
    return eastward if np.ptp(eastward) < 180 <= np.ptp(lon) else lon


def outlines(points: Floats) -> list[list[float]]:
    """The countries around some projected points, as rings of x, y, x, y and so on."""
    size = max(float(np.ptp(points, axis=0).max()), 0.5)
    low, high = points.min(axis=0) - _MARGIN * size, points.max(axis=0) + _MARGIN * size
    step = size / _STEPS
    found = []
    for ring in _rings_within(low, high):
        # What lies outside the window moves to its edge, where no one can look, and most of it then coincides.
        on_grid = np.round(np.clip(ring, low, high) / step)
        is_outside = ((ring < low) | (ring > high)).any(axis=1)
        moves = np.diff(on_grid, axis=0, prepend=np.nan) != 0
        runs_straight = is_outside & (moves.sum(axis=1) < 2) & (moves == np.roll(moves, -1, axis=0)).all(axis=1)
        kept = on_grid[moves.any(axis=1) & ~runs_straight]
        if len(kept) > 3:
            found.append(np.round(kept * step, 1 - int(np.floor(np.log10(step)))).ravel().tolist())
    return found


def _rings_within(low: Floats, high: Floats) -> Iterator[Floats]:
    for ring in _rings():
        for turn in (-360, 0, 360):
            moved = ring + np.array([turn, 0])
            if (moved.max(axis=0) > low).all() and (moved.min(axis=0) < high).all():
                yield moved


@cache
def _rings() -> list[Floats]:
    """Every country's rings, projected. TopoJSON stores each border once, as an arc of steps on a grid."""
    packed = files(__package__).joinpath("atlas", "countries-50m.json.gz").read_bytes()
    topology = json.loads(gzip.decompress(packed))
    scale, translate = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + translate for arc in topology["arcs"]]
    rings = []
    for country in topology["objects"]["countries"]["geometries"]:
        polygons = country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]
        for ring in (ring for polygon in polygons for ring in polygon):
            lon, lat = np.concatenate([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in ring]).T
            lon = np.unwrap(lon, period=360)  # Russia and Fiji cross the date line
            if abs(lon[0] - lon[-1]) < 180:  # Antarctica goes right round, and is left out
                rings.append(projected(lon, lat))
    return rings
