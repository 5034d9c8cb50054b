"""Where to draw each site: by its coordinates if the model has any, and otherwise by echelon."""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ptpl.model.model import AnyModel, NetworkModel
from ptpl.model.network import SiteKind

Point = tuple[float, float]
Volumes = Mapping[tuple[str, str], float]  # by origin and destination


class Placement(NamedTuple):
    points: dict[str, Point]
    is_map: bool
    note: str


def placed(kinds: Mapping[str, int], volumes: Volumes, model: AnyModel | None) -> Placement:
    """A point for each site in `kinds`, which maps the names to be drawn to their SiteKind."""
    points = _coordinates(model, kinds) if isinstance(model, NetworkModel) else {}
    if len(set(points.values())) < 2:
        return Placement(_by_echelon(kinds, volumes), False, "Goods move from left to right.")
    strays = [name for name in kinds if name not in points]
    note = "Sites without coordinates stand at the left." if strays else ""
    return Placement(points | _beside(points.values(), strays), True, note)


def _coordinates(model: NetworkModel, wanted: Collection[str]) -> dict[str, Point]:
    sites = model.network.sites

    def known(xs: list[float], ys: list[float]) -> dict[str, Point]:
        rows = zip(sites.names, xs, ys, strict=True)
        return {name: (x, y) for name, x, y in rows if name in wanted and not math.isnan(x + y)}

    plane = known(sites.x.values.tolist(), sites.y.values.tolist())
    globe = known(sites.lon.values.tolist(), sites.lat.values.tolist())
    if len(plane) >= len(globe):
        return plane
    # A degree of longitude is shorter away from the equator.
    shrink = math.cos(math.radians(sum(lat for _, lat in globe.values()) / len(globe)))
    return {name: (lon * shrink, lat) for name, (lon, lat) in globe.items()}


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
