"""Where to draw each site: by its coordinates if it has any, and otherwise by echelon."""

from collections import defaultdict, deque
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ptpl.model.network import SiteKind
from ptpl.report.html.geography import in_one_piece, projected
from ptpl.report.result import Row

Point = tuple[float, float]
Volumes = Mapping[tuple[str, str], float]  # by origin and destination


class Placement(NamedTuple):
    points: dict[str, Point]
    ground: Literal["globe", "plane", "echelons"]
    note: str


def placed(kinds: Mapping[str, int], volumes: Volumes, sites: Sequence[Row]) -> Placement:
    """A point for each site in `kinds`, which maps the names to their SiteKind. `sites` has the coordinates."""
    plane, globe = _known(sites, kinds, "x", "y"), _known(sites, kinds, "lon", "lat")
    is_globe = len(globe) >= max(len(plane), 1)
    points = _on_the_page(globe) if is_globe else plane
    if len(set(points.values())) < 2:
        return Placement(_by_echelon(kinds, volumes), "echelons", "Goods move from left to right.")
    strays = [name for name in kinds if name not in points]
    points |= _at_their_neighbours(strays, volumes, points)
    points |= _beside(points.values(), [name for name in strays if name not in points])
    note = "Sites without coordinates stand by their only neighbour, or at the left." if strays else ""
    return Placement(points, "globe" if is_globe else "plane", note)


def _known(sites: Sequence[Row], wanted: Collection[str], x: str, y: str) -> dict[str, Point]:
    rows = (row for row in sites if row["site"] in wanted and None not in (row[x], row[y]))
    return {row["site"]: (row[x], row[y]) for row in rows}


def _on_the_page(globe: Mapping[str, Point]) -> dict[str, Point]:
    lon, lat = np.array(list(globe.values()), dtype=float).T
    return {name: (x, y) for name, (x, y) in zip(globe, projected(in_one_piece(lon), lat).tolist(), strict=True)}


def _at_their_neighbours(strays: list[str], volumes: Volumes, points: Mapping[str, Point]) -> dict[str, Point]:
    """Places in a small ring around a site those that deal with it alone, such as a plant's lines."""
    neighbours = defaultdict(set)
    for origin, destination in volumes:
        neighbours[origin].add(destination)
        neighbours[destination].add(origin)
    followers = defaultdict(list)
    for name in strays:
        if len(neighbours[name]) == 1 and (neighbour := min(neighbours[name])) in points:
            followers[neighbour].append(name)
    radius = 0.035 * np.ptp(list(points.values()), axis=0).max()
    return {
        name: (points[centre][0] + radius * np.cos(angle), points[centre][1] + radius * np.sin(angle))
        for centre, names in followers.items()
        for name, angle in zip(names, np.linspace(2, 2 + 2 * np.pi, len(names), endpoint=False), strict=True)
    }


def _beside(points: Collection[Point], names: list[str]) -> dict[str, Point]:
    xs, ys = zip(*points, strict=True)
    size = max(max(xs) - min(xs), max(ys) - min(ys))
    top = (max(ys) + min(ys) + size) / 2
    return {name: (min(xs) - 0.3 * size, top - size * (row + 0.5) / len(names)) for row, name in enumerate(names)}


def _by_echelon(kinds: Mapping[str, int], volumes: Volumes) -> dict[str, Point]:
    """Places sites in a column for each echelon, sorted by the height of their main source so that few lanes cross."""
    columns = defaultdict(list)
    for name, echelon in _echelons(kinds, volumes).items():
        columns[echelon].append(name)
    main_source = {destination: origin for origin, destination in sorted(volumes, key=volumes.__getitem__)}
    points: dict[str, Point] = {}

    def source_height(name: str) -> float:
        return points.get(main_source.get(name, name), (0, -1))[1]

    for x, echelon in enumerate(sorted(columns)):
        names = sorted(columns[echelon], key=source_height, reverse=True)
        points |= {name: (x, -(row + 0.5) / len(names)) for row, name in enumerate(names)}
    return points


def _echelons(kinds: Mapping[str, int], volumes: Volumes) -> dict[str, tuple[int, int]]:
    """The echelon of each site: its kind, and then how many sites of that kind the goods pass before it."""
    onward = defaultdict(list)
    waiting = dict.fromkeys(kinds, 0)
    for origin, destination in volumes:
        if kinds[origin] == kinds[destination] != SiteKind.CUSTOMER:
            onward[origin].append(destination)
            waiting[destination] += 1
    depth = dict.fromkeys(kinds, 0)
    done: set[str] = set()
    ready = deque(name for name in kinds if not waiting[name])
    fallback = iter(kinds)
    while len(done) < len(kinds):
        name = ready.popleft() if ready else next(fallback)  # a loop of lanes is entered anywhere
        if name not in done:
            done.add(name)
            for follower in (site for site in onward[name] if site not in done):
                depth[follower] = max(depth[follower], depth[name] + 1)
                waiting[follower] -= 1
                if not waiting[follower]:
                    ready.append(follower)
    return {name: (kinds[name], depth[name]) for name in kinds}
