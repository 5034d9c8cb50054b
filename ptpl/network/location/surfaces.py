"""The plane and the sphere. A point is a row of coordinates: two on the plane, and a unit vector on the sphere."""

import numpy as np

from ptpl.base.arrays import Floats


class Plane:
    def distances(self, points: Floats, others: Floats) -> Floats:
        """A row for each of `points`, and a column for each of `others`."""
        squares = sum(np.subtract.outer(points[:, axis], others[:, axis]) ** 2 for axis in range(points.shape[1]))
        return np.sqrt(squares)

    def offsets(self, starts: Floats, ends: Floats) -> Floats:
        """Row by row: the vector that sets out from the start towards the end, and is as long as the way there."""
        return ends - starts

    def nearest_on_it(self, points: Floats) -> Floats:
        return points


class Sphere(Plane):
    """Distances are angles. Unit vectors have no seam at the date line, and no trouble at the poles."""

    def distances(self, points: Floats, others: Floats) -> Floats:
        return 2 * np.arcsin(np.minimum(super().distances(points, others) / 2, 1.0))

    def offsets(self, starts: Floats, ends: Floats) -> Floats:
        chords = ends - starts
        along = np.einsum("ij,ij->i", chords, starts)
        tangents = chords - along[:, None] * starts
        sines = lengths(tangents)
        return np.asarray(tangents * (np.arctan2(sines, 1 + along) / np.maximum(sines, 1e-300))[:, None])

    def nearest_on_it(self, points: Floats) -> Floats:
        return points / np.maximum(lengths(points), 1e-300)[:, None]


def lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)))


def unit_vectors(lat_lon: Floats) -> Floats:
    """From rows of latitude and longitude, in radians."""
    lat, lon = lat_lon.T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def degrees(vectors: Floats) -> Floats:
    """Rows of latitude and longitude."""
    x, y, z = vectors.T
    return np.column_stack([np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))])
